package gee

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Impacts holds the effects on g(μ) of a unit rise in each covariate, averaged over the
// sites. Each list has an entry for each coefficient of a covariate, or for each period
// if π has one. Under a log link [spacetime.Coef.Ratio] turns them into rate ratios.
type Impacts struct {
	// Direct is the effect at a site of a rise there alone, with what returns through
	// its neighbours. Total is the effect of a rise at every site, and Indirect, the
	// spillover, is the difference.
	Direct, Indirect, Total []spacetime.Coef
	Warnings                []spacetime.Warning
}

// Impacts returns the effects of the covariates, which under a spatial lag are not β.
// With S = (I − πW₁)⁻¹ over n sites,
//
//	direct = β·tr(S)/n,   total = β·1ᵀS1/n
//
// as in R's spatialreg::impacts. Their standard errors come from Cov by the delta
// method. Without a lag the direct and total impacts are β. The trace is exact for up
// to 5,000 sites with few neighbours each, and is otherwise estimated from fixed probes.
// A fit that has not converged is refused.
func (r *Result) Impacts(ctx context.Context) (impacts *Impacts, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	if err := cmp.Or(parallel.Ready(ctx), r.checkConverged()); err != nil {
		return nil, err
	}
	f, impacts := r.fit, &Impacts{}
	for _, w := range r.Warnings {
		if w.Kind == spacetime.FewClusters { // The impacts' standard errors are as doubtful as the fit's.
			w.Message, _, _ = strings.Cut(w.Message, "; ") // The remedy is an option of the fit.
			impacts.Warnings = append(impacts.Warnings, w)
		}
	}
	lag, multipliers := term{count: 1}, []lagMultipliers{{direct: multiplier{value: 1}, total: multiplier{value: 1}}}
	if f.model.Lag != nil {
		lag = f.terms[len(f.terms)-1]
		w := (*sparse.Matrix)(f.model.Lag)
		s, pi, process := spatial{w: w, interval: sar.NewInterval(w)}, f.theta[lag.first:], sar.NewProcess(ctx, w)
		if multipliers, err = s.multipliers(ctx, process, pi); err != nil {
			return nil, err
		}
		if s.isRough(process, pi) {
			impacts.Warnings = append(impacts.Warnings, report.Warningf(spacetime.Unreliable,
				"on a map this large the direct impacts are estimated, and only roughly at so high a pi"))
		}
	}
	for _, x := range f.terms {
		if !x.isCovariate {
			continue
		}
		for t, name := range coefNames(f.shape, x.name, max(x.count, lag.count)) {
			m, beta, pi := multipliers[t%lag.count], x.first+t%x.count, lag.first+t%lag.count
			indirect := multiplier{m.total.value - m.direct.value, m.total.slope - m.direct.slope}
			impacts.Direct = append(impacts.Direct, f.impact(name, beta, pi, m.direct))
			impacts.Indirect = append(impacts.Indirect, f.impact(name, beta, pi, indirect))
			impacts.Total = append(impacts.Total, f.impact(name, beta, pi, m.total))
		}
	}
	if impacts.Direct == nil {
		return nil, fmt.Errorf("%w: the model has no covariate to have an impact", spacetime.ErrInvalid)
	}
	return impacts, nil
}

// A multiplier is the ratio of an impact to β, with its derivative in π.
type multiplier struct{ value, slope float64 }

type lagMultipliers struct{ direct, total multiplier }

// multipliers returns those at each π.
func (s spatial) multipliers(
	ctx context.Context, process sar.Process, pis []float64,
) (list []lagMultipliers, err error) {
	n, solver := float64(s.w.Len()), sar.NewSolver(ctx, s.w)
	for _, pi := range pis {
		if !s.interval.Holds(pi, 1) { // Only the plug-in estimate can lie there.
			return nil, fmt.Errorf("%w: π = %.4g is outside the range in which the lag has an effect",
				spacetime.ErrDiverged, pi)
		}
		// These are at π and a step to either side of it.
		var direct, total [3]float64
		step := 1e-4 * s.room(pi)
		for j, at := range []float64{pi, pi - step, pi + step} {
			m, ok := process.Moments(at)
			if !ok {
				return nil, fmt.Errorf("%w: I − πW is singular at π = %v", spacetime.ErrDiverged, pi)
			}
			ones := slices.Repeat([]float64{1}, s.w.Len())
			solver.Solve(at, ones)
			direct[j], total[j] = 1+at*m.Trace/n, floats.Sum(ones)/n
		}
		list = append(list, lagMultipliers{
			direct: multiplier{direct[0], (direct[2] - direct[1]) / (2 * step)},
			total:  multiplier{total[0], (total[2] - total[1]) / (2 * step)},
		})
	}
	return list, nil
}

// impact returns the product of a coefficient and a multiplier. beta and pi are positions in θ.
func (f *fit) impact(name string, beta, pi int, m multiplier) spacetime.Coef {
	inBeta, inPi := m.value, f.theta[beta]*m.slope
	variance := inBeta*inBeta*f.cov.At(beta, beta) + 2*inBeta*inPi*f.cov.At(beta, pi) + inPi*inPi*f.cov.At(pi, pi)
	stdErr := math.Sqrt(max(0, variance))
	if (inBeta != 0 && f.cov.At(beta, beta) == 0) || (inPi != 0 && f.cov.At(pi, pi) == 0) {
		stdErr = math.Inf(1)
	}
	return report.Coef(name, f.theta[beta]*m.value+0, stdErr) // Adding zero turns −0 into 0.
}

// String returns the impacts as a table.
func (m *Impacts) String() string {
	if m == nil {
		return report.Empty
	}
	var rows []spacetime.Coef
	for j, list := range [][]spacetime.Coef{m.Direct, m.Indirect, m.Total} {
		for _, c := range list {
			c.Name = [...]string{"direct ", "indirect ", "total "}[j] + c.Name
			rows = append(rows, c)
		}
	}
	return report.Coefs(rows) + report.Warnings(m.Warnings)
}
