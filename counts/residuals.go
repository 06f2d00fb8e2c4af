package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ResidualOptions holds the options for running a model over a series. They are as in [FitOptions].
type ResidualOptions struct {
	Covariates   []spacetime.Covariate
	Exposure     mat.Matrix
	AllowMissing bool
}

// open checks a series for the model to run over and then to continue by some steps.
func (m *Model) open(y mat.Matrix, steps int, o ResidualOptions) (*process, series.Input, error) {
	w, err := m.check()
	if err != nil {
		return nil, series.Input{}, err
	}
	in, err := readCounts(y, w, o.AllowMissing)
	if err != nil {
		return nil, in, err
	}
	if in.Times < m.depth() {
		return nil, in, fmt.Errorf("%w: the model needs at least %d times, and y has %d",
			spacetime.ErrTooFew, m.depth(), in.Times)
	}
	span := "the times of y"
	if steps > 0 {
		span += " and then of the forecast"
	}
	k, err := readKnown(o.Covariates, o.Exposure, w, in.Times+steps, span)
	if err != nil {
		return nil, in, err
	}
	if err := series.CheckExposed("y", in.Data, k.exposure); err != nil {
		return nil, in, err
	}
	p, err := newProcess(m, w, k)
	return p, in, err
}

// eachPrediction calls visit with the one-step prediction of each row of y that has one.
func (p *process) eachPrediction(ctx context.Context, y series.Input, visit func(s *state)) (err error) {
	stopped := p.filter(ctx, y, func(s *state) {
		if s.predict() && err == nil {
			err = errOverflow(y.Data, s.Time)
		}
		visit(s)
	})
	return cmp.Or(stopped, err)
}

// Means holds the three parts of each one-step mean, in the shape of the series. They sum
// to the mean. The first Start rows cannot be predicted, and are 0.
type Means struct {
	Endemic, Own, Neighbor *mat.Dense
	Start                  int
}

// Means splits the model's one-step mean at each cell of any series into its three parts.
func (m Model) Means(y mat.Matrix, opts *ResidualOptions) (means *Means, err error) {
	defer report.Wrap("counts", &err)
	p, in, err := m.open(y, 0, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	var parts [3]*mat.Dense
	for i := range parts {
		parts[i] = mat.NewDense(in.Times, in.Sites, nil)
	}
	err = p.eachPrediction(context.Background(), in, func(s *state) {
		for i, part := range parts {
			part.SetRow(s.Time, s.parts[i])
		}
	})
	if err != nil {
		return nil, err
	}
	return &Means{parts[endemic], parts[own], parts[neighbor], p.depth}, nil
}

// Residuals returns the Pearson residuals of the model on any series,
//
//	(y − μ) / √(μ + μ²/size)
//
// in the shape of y. The first rows, which cannot be predicted, are 0, and a gap is NaN.
func (m Model) Residuals(y mat.Matrix, opts *ResidualOptions) (residuals *mat.Dense, err error) {
	defer report.Wrap("counts", &err)
	return m.residuals(y, series.OrZero(opts), distribution.pearson)
}

func (d distribution) pearson(y float64) float64 {
	if y == d.mean {
		return 0
	}
	return (y - d.mean) / math.Sqrt(max(d.variance(), 1e-200))
}

// QuantileResiduals is [Model.Residuals] for the randomised quantile residuals of Dunn and Smyth,
//
//	Φ⁻¹(u),    u uniform between F(y−1) and F(y)
//
// which are independent and standard normal under the true model with no Shock, however
// small the counts. They suit acf.Portmanteau and stplot.QQ.
func (m Model) QuantileResiduals(y mat.Matrix, src rand.Source, opts *ResidualOptions) (residuals *mat.Dense, err error) {
	defer report.Wrap("counts", &err)
	if err := random.Require(src); err != nil {
		return nil, err
	}
	rng := rand.New(src)
	return m.residuals(y, series.OrZero(opts), func(d distribution, y float64) float64 {
		const least = 1e-300
		lowerBefore, upperBefore := d.tails(y - 1)
		lower, upper := d.tails(y)
		u := rng.Float64()
		if p := lowerBefore + u*(lower-lowerBefore); p < 0.5 {
			return mathext.NormalQuantile(max(p, least))
		}
		return -mathext.NormalQuantile(min(max(upperBefore+u*(upper-upperBefore), least), 1))
	})
}

func (m *Model) residuals(
	y mat.Matrix, o ResidualOptions, residual func(d distribution, y float64) float64,
) (*mat.Dense, error) {
	p, in, err := m.open(y, 0, o)
	if err != nil {
		return nil, err
	}
	residuals := mat.NewDense(in.Times, in.Sites, nil)
	err = p.eachPrediction(context.Background(), in, func(s *state) {
		for i, v := range in.Row(s.Time) {
			if !math.IsNaN(v) {
				v = residual(distribution{s.mean[i], m.size(i, s.mean[i])}, v)
			}
			residuals.Set(s.Time, i, v)
		}
	})
	if err != nil {
		return nil, err
	}
	return residuals, nil
}
