package bayes

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/stbl"
)

// A Comparison holds the WAIC of several fits over the same cells.
type Comparison struct {
	// Scores is in the order of the fits, and Best indexes the one with the lowest WAIC.
	Scores []Score
	Best   int
	// Start is the first time in the sums, and Observations their number of cells.
	Start, Observations int
	Warnings            []spacetime.Warning
}

// A Score is one fit's line in a [Comparison].
type Score struct {
	// Name gives the order and the sampler.
	Name string
	// WAIC is on the scale of AIC. Parameters is its effective number of parameters.
	WAIC, Parameters float64
	// Difference is WAIC less the best fit's. Its standard error takes the times as
	// independent, but not the sites.
	Difference, StdErr float64
}

// Compare scores fits to the series z by the widely applicable information
// criterion. With ℓᵢ the normal log density of cell i given the past,
//
//	WAIC = −2 Σᵢ (log E[exp ℓᵢ] − Var[ℓᵢ])
//
// where the moments are over at most 1,000 evenly spaced draws, and ℓᵢ comes from the
// model's recursion whichever sampler made them. Models of different orders start
// their likelihoods at different times, so the sum is over the times that all share.
// It warns when some Var[ℓᵢ] is above 0.4, a sign that WAIC is too hopeful.
//
// opts must hold every covariate that any of the fits has.
func Compare(ctx context.Context, z mat.Matrix, fits []*Posterior, opts *stbl.ResidualOptions) (comparison *Comparison, err error) {
	defer report.Wrap("bayes", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	if len(fits) == 0 {
		return nil, fmt.Errorf("%w: there are no fits to compare", spacetime.ErrInvalid)
	}
	c, problems := &Comparison{Scores: make([]Score, len(fits))}, make([]*model.Problem, len(fits))
	for i, fit := range fits {
		if problems[i], err = fit.problem(z, series.OrZero(opts)); err != nil {
			return nil, fmt.Errorf("fit %d: %w", i, err)
		}
		if start := problems[i].Sample.Start; start >= c.Start {
			c.Start, c.Observations = start, problems[i].Observations
		}
	}
	if times := problems[0].Sample.Times; times-c.Start < 2 {
		return nil, fmt.Errorf("%w: a comparison of these fits needs %d times, and z has %d", spacetime.ErrTooFew, c.Start+2, times)
	}
	parts := make([]waicParts, len(fits))
	err = parallel.For(ctx, parallel.Workers(len(fits)), len(fits), func(_, i int) (err error) {
		if parts[i], err = waic(ctx, problems[i], fits[i].list(), c.Start); err != nil {
			return fmt.Errorf("fit %d: %w", i, err)
		}
		c.Scores[i] = Score{Name: fmt.Sprintf("%v, %s", fits[i].Order, fits[i].method), WAIC: floats.Sum(parts[i].byTime), Parameters: parts[i].parameters}
		return nil
	})
	if err != nil {
		return nil, err
	}
	c.rank(parts)
	return c, nil
}

// rank finds the best score, sets the others' distance from it and adds the warnings.
func (c *Comparison) rank(parts []waicParts) {
	c.Best = slices.Index(c.Scores, slices.MinFunc(c.Scores, func(a, b Score) int { return cmp.Compare(a.WAIC, b.WAIC) }))
	best := parts[c.Best].byTime
	for i, part := range parts {
		s, differences := &c.Scores[i], floats.SubTo(make([]float64, len(best)), part.byTime, best)
		s.Difference, s.StdErr = floats.Sum(differences), math.Sqrt(float64(len(best))*stat.Variance(differences, nil))
		if part.doubtful > 0 {
			c.Warnings = append(c.Warnings, report.Warningf(spacetime.Unreliable,
				"%s: the log density has a posterior variance above %v in %d of the cells, so WAIC may be too low", s.Name, doubtfulVariance, part.doubtful))
		}
	}
}

// problem sets up again the problem that p was fitted to.
func (p *Posterior) problem(z mat.Matrix, opts stbl.ResidualOptions) (*model.Problem, error) {
	if p.isEmpty() {
		return nil, errNoDraws
	}
	var terms []recursion.Term
	settings := model.FitOptions{AllowMissing: opts.AllowMissing}
	for _, term := range p.model.Terms {
		if term.Covariate == "" {
			terms = append(terms, term)
			continue
		}
		i := slices.IndexFunc(opts.Covariates, func(c spacetime.Covariate) bool { return c.Name == term.Covariate })
		if i < 0 {
			return nil, fmt.Errorf("%w: the model needs covariate %q; pass it in Covariates", spacetime.ErrInvalid, term.Covariate)
		}
		settings.Covariates = append(settings.Covariates, opts.Covariates[i])
	}
	problem, err := model.NewProblem(z, model.ParamsOf(p.model).W, terms, settings)
	if err == nil && checksum(problem.Sample.Values) != p.checksum {
		return nil, fmt.Errorf("%w: z is not the series that was fitted", spacetime.ErrInvalid)
	}
	return problem, err
}

// checksum tells apart series that differ by accident. All NaNs count as one.
func checksum(values []float64) uint64 {
	const multiplier = 0x9e3779b97f4a7c15
	sum := uint64(len(values))
	for _, v := range values {
		if !math.IsNaN(v) {
			sum ^= math.Float64bits(v)
		}
		sum = bits.RotateLeft64(sum, 29) * multiplier
	}
	return sum
}

// String returns the table of scores and the warnings.
func (c *Comparison) String() string {
	if c == nil || len(c.Scores) == 0 {
		return report.Empty
	}
	t := table.New("model", "WAIC", "parameters", "difference", "std err")
	for _, s := range c.Scores {
		t.Add(s.Name, fmt.Sprintf("%.1f", s.WAIC), fmt.Sprintf("%.1f", s.Parameters), fmt.Sprintf("%.1f", s.Difference), fmt.Sprintf("%.1f", s.StdErr))
	}
	return fmt.Sprintf("WAIC over %d observations\n%v%s", c.Observations, t, report.Warnings(c.Warnings))
}
