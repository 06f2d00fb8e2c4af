package gee

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/series"
)

// The limits on fitting a latent error for a prediction.
const (
	// latentPredictionWork bounds one factorisation, which keeps the fit to about two seconds.
	latentPredictionWork = 1 << 27
	// cellsPerParameter is the least number of observed cells for each parameter.
	cellsPerParameter = 10
)

// predictCounts predicts counts after [FitGEE] through a latent error about the fitted
// trend. The working correlation mixes that error with counting noise in one proportion
// for all cells, whereas a large count says more of its neighbours than a small one.
// So the error's variance, α and ψ are fitted to the observed cells as by [FitML].
// It reports whether the data allowed that.
func (p *problem) predictCounts(f *fit, targets []int, z float64) ([]Prediction, bool) {
	_, independent := p.correlation.(Independence)
	if (independent && p.spatialError.w == nil) || p.siteEffects || !p.hasWholeCounts() || p.isBinary() {
		return nil, false
	}
	trend := p.field()
	p.setTrend(trend, f.theta)
	around := p.aroundTrend(trend)
	l, err := around.newLikelihood(true, latentPredictionWork)
	if err != nil || p.observed < cellsPerParameter*l.coordinates.size() {
		return nil, false
	}
	best, err := l.maximize(series.DefaultIterations, func(int) {})
	if err != nil || !best.converged {
		return nil, false
	}
	e, _ := l.coordinates.estimates(best.point.X)
	d := around.priorAt(e)
	if _, ok := l.posterior.findMode(d, 1); !ok || l.errorHasVanished(e) || l.posterior.hasRunAway(best.point.Value) {
		return nil, false
	}
	predictions := l.posterior.predict(d, p.derivatives(nil, f.theta, trend), f.cov, 1, targets, z)
	for n, c := range predictions {
		predictions[n].Eta = p.link.apply(c.Mean)
	}
	return predictions, true
}

// aroundTrend returns the problem in which the trend is known but for its level.
func (p *problem) aroundTrend(trend []float64) *problem {
	around := *p
	around.offset = slices.Clone(trend)
	if p.offset != nil {
		floats.Add(around.offset, p.offset)
	}
	around.columns = [][]float64{slices.Repeat([]float64{1}, p.cells)}
	around.names, around.lag = []string{"level"}, spatial{}
	return &around
}

// hasWholeCounts reports whether the responses are counts, whose noise the family describes.
func (p *problem) hasWholeCounts() bool {
	if !p.family.traits().counts {
		return false
	}
	for k, y := range p.y {
		if count := y * p.weight(k); math.Abs(count-math.Round(count)) > 1e-9*count {
			return false
		}
	}
	return true
}
