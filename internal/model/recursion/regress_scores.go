package recursion

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// RegressionScores is [Filter.Scores] for the regression of [Structure.Regress], at the given
// coefficients. It also returns that regression's residuals, from the sample's Start on.
// The matrix is nil if there are no terms.
func (s *Structure) RegressionScores(
	ctx context.Context, sample Sample, e, coefs []float64,
) (outer *mat.SymDense, left series.Data, err error) {
	left = sample.Slice(sample.Start, sample.Times)
	if left.Values = slices.Clone(left.Values); len(coefs) == 0 {
		return nil, left, nil
	}
	g := newTiling(s.sites, true)
	w, zs, es := s.newWorker(g), wholeHistory(sample.Values, s.sites), wholeHistory(e, s.sites)
	outer, score := mat.NewSymDense(len(coefs), nil), make([]float64, len(coefs))
	for time := sample.Start; time < sample.Times && ctx.Err() == nil; time++ {
		clear(score)
		w.beginStep()
		for index := range g.tiles {
			t := g.tile(time, 1, index)
			w.load(&w.zLags, zs, t)
			w.load(&w.eLags, es, t)
			residuals := t.of(left.Row(time - sample.Start))
			for k, coef := range coefs {
				kernel.AddScaled(residuals, residuals, -coef, w.regressor(k, t, 0, w.spare))
			}
			for k := range coefs {
				score[k] += kernel.Dot(residuals, w.regressor(k, t, 0, w.spare))
			}
		}
		outer.SymRankOne(outer, 1, mat.NewVecDense(len(score), score))
	}
	return outer, left, ctx.Err()
}
