package model

import (
	"context"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// minRadiusWork is the least work, in multiply-adds, that a fit allows for each
// spectral radius. A larger fit allows about what one pass over its data takes.
const minRadiusWork = 5e7

// radius returns the spectral radius of one side of a linear model. Once it is
// known to be below limits.Enough, only the result's Upper bound is meaningful.
func (m *Model) radius(side spectral.Side, limits spectral.Limits) (r spectral.Result, err error) {
	if p := ParamsOf(m); side == spectral.AR {
		r, err = spectral.Autoregression{Phi: p.Phi, SitePhi: p.SitePhi, MeanPhi: p.MeanPhi}.Radius(p.W, limits)
	} else {
		r, err = spectral.Radius(side, p.Theta, p.W, limits)
	}
	if err != nil {
		return r, err
	}
	return m.withSeasonalRadius(r, side, limits)
}

// Radius returns the spectral radius of the model's terms in z alone.
func (m *Model) Radius() (spectral.Result, error) { return m.radius(spectral.AR, spectral.Limits{}) }

// A property is stationarity or invertibility.
type property struct {
	name, consequence string
	side              spectral.Side
	warning           spacetime.WarningKind
}

var (
	stationary = property{"stationary", "forecasts do not settle; consider differencing", spectral.AR, spacetime.NotStationary}
	invertible = property{"invertible", "the residuals do not recover the innovations", spectral.MA, spacetime.NotInvertible}
)

// A verdict says whether an estimate has a property. It is neither sound nor
// unsound when that cannot be told.
type verdict struct {
	sound, unsound bool
	evidence       string
}

// soundness warns when an estimate is not stationary or not invertible.
func (p *Problem) soundness(ctx context.Context, fit *Fit) (list []spacetime.Warning) {
	for _, want := range []property{stationary, invertible} {
		switch v := p.judge(ctx, fit.Model, want, fit.Residuals.RawMatrix().Data); {
		case v.unsound:
			list = append(list, report.Warningf(want.warning, "the estimate is not %s (%s): %s", want.name, v.evidence, want.consequence))
		case !v.sound:
			list = append(list, report.Warningf(want.warning, "the estimate may not be %s (%s)", want.name, v.evidence))
		}
	}
	return list
}

// judge tests a model of the problem's terms. Only stationarity needs its residuals.
func (p *Problem) judge(ctx context.Context, m *Model, want property, residuals []float64) verdict {
	if m.IsBilinear() {
		return p.judgeBilinear(ctx, m, want, residuals)
	}
	work := max(minRadiusWork, 10*float64(len(p.Values))*float64(len(p.Terms)))
	switch r, err := m.radius(want.side, spectral.Limits{Enough: 1, Work: work}); {
	case err != nil:
		return verdict{evidence: err.Error()}
	case !r.Certain && !r.Converged:
		return verdict{evidence: fmt.Sprintf("spectral radius between %.4f and %.4f", r.Lower, r.Upper)}
	default:
		return verdict{r.OK, !r.OK, fmt.Sprintf("spectral radius %.4f", r.Radius)}
	}
}

// judgeBilinear measures the Lyapunov exponent along the data or the residuals.
// That costs less than one pass with derivatives, and assumes no distribution.
func (p *Problem) judgeBilinear(ctx context.Context, m *Model, want property, residuals []float64) verdict {
	if p.Times < p.Structure.MinGrowthTimes() {
		return verdict{evidence: fmt.Sprintf("%d times are too few to tell", p.Times)}
	}
	path, measure := p.Data, p.Structure.InvertibilityExponent
	switch {
	case want == stationary:
		path.Values, measure = residuals, p.Structure.WithSites(m.Site).StationarityExponent
		if p.Missing > 0 {
			path.Values = make([]float64, len(residuals))
			recursion.ZeroGaps(path.Values, residuals)
		}
	case p.Missing > 0:
		path.Values = p.Sample.Filled(p.Times)
	}
	l, err := measure(ctx, m.Coefs, path)
	if err != nil {
		return verdict{evidence: err.Error()}
	}
	return verdict{l.OK, l.Exponent > 0, fmt.Sprintf("Lyapunov exponent %.3f ± %.3f along the data", l.Exponent, l.StdErr)}
}

// notInvertible reports whether the coefficients are known not to be. A sum of
// squares is then no guide to the likelihood, and can fall without limit.
func (p *Problem) notInvertible(ctx context.Context, coefs []float64) bool {
	return p.judge(ctx, p.Model(coefs, 0), invertible, nil).unsound
}
