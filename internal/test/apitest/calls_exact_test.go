package apitest

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/starma"
)

func init() { register(good.exact) }

func (g good) exact() []call {
	gappy := fixture.WithGaps(g.z, 0.1, 1)
	single, arma := mat.Col(nil, 0, gappy), bilinear.Model{Phi: []float64{0.5}, Theta: []float64{0.3}, Intercept: 5, Sigma2: 1}
	gaps, draws := &starma.FitOptions{AllowMissing: true}, &starma.ImputeOptions{Draws: 2}
	return []call{
		do(starma.FitML, g.ctx, gappy, g.w, starma.Order{AR: []int{1}, Intercept: true}, gaps),
		do(starma.Model.Impute, g.linear, g.ctx, gappy, draws),
		do(bilinear.FitML, g.ctx, single, bilinear.Order{MA: 1, Intercept: true}, gaps),
		do(bilinear.Model.Impute, arma, g.ctx, single, draws),
	}
}
