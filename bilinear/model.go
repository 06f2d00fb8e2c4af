package bilinear

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/modelfile"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// The types that this package shares with packages starma and stbl.
type (
	// SimulateOptions holds the options of a simulation.
	SimulateOptions = starma.SimulateOptions
	// ResidualOptions holds the options for computing residuals.
	ResidualOptions = starma.ResidualOptions
	// ForecastOptions holds the options of a forecast.
	ForecastOptions = starma.ForecastOptions
	// FitOptions holds the options of a fit.
	FitOptions = starma.FitOptions
	// LyapunovOptions holds the options for estimating an exponent.
	LyapunovOptions = stbl.LyapunovOptions
)

// A Term is one bilinear term, Coef · z(t−ZLag) · e(t−ELag).
type Term struct {
	ZLag, ELag int
	Coef       float64
}

// A Model is a BL model with its coefficients. Its methods do not change it, so
// goroutines may share one.
type Model struct {
	// Phi[i−1] is φ[i] and Theta[j−1] is θ[j].
	Phi, Theta []float64
	Beta       []Term
	// Intercept is c, which is not the mean of z. Sigma2 is σ².
	Intercept, Sigma2 float64
	// Effects holds γ by the name of its covariate.
	Effects map[string]float64
	// SeasonalPhi[i−1] and SeasonalTheta[j−1] are the coefficients, at lags i·Period and j·Period, of
	// factors that multiply the two sides. They and Exact are as in [starma.Model], and cannot go with Beta.
	SeasonalPhi, SeasonalTheta []float64
	Period                     int
	Exact                      bool
}

type params = model.Params

func oneSite() weights.Set { return weights.Set{(*weights.Matrix)(sparse.Identity(1, nil))} }

// column returns z as a series of one site, sharing its memory.
func column(z []float64) *mat.Dense {
	if len(z) == 0 {
		return new(mat.Dense)
	}
	return mat.NewDense(len(z), 1, z)
}

func values(column *mat.Dense, err error) ([]float64, error) {
	if err != nil {
		return nil, err
	}
	return column.RawMatrix().Data, nil
}

func products(terms []Term) (out []model.Product) {
	for _, t := range terms {
		out = append(out, model.Product{ZLag: t.ZLag, ELag: t.ELag, Coef: t.Coef})
	}
	return out
}

func (m Model) params() params {
	rows := func(coefs []float64) (table [][]float64) {
		for _, coef := range coefs {
			table = append(table, []float64{coef})
		}
		return table
	}
	return params{
		W: oneSite(), Phi: rows(m.Phi), Theta: rows(m.Theta), Beta: products(m.Beta),
		Intercept: m.Intercept, Sigma2: m.Sigma2, Effects: m.Effects,
		SeasonalPhi: rows(m.SeasonalPhi), SeasonalTheta: rows(m.SeasonalTheta), Period: m.Period, Exact: m.Exact,
	}
}

func modelOf(p params) Model {
	firsts := func(table [][]float64) (coefs []float64) {
		for i, row := range table {
			coefs = append(coefs, 0)
			copy(coefs[i:], row)
		}
		return coefs
	}
	m := Model{Phi: firsts(p.Phi), Theta: firsts(p.Theta), Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects}
	m.SeasonalPhi, m.SeasonalTheta, m.Period, m.Exact = firsts(p.SeasonalPhi), firsts(p.SeasonalTheta), p.Period, p.Exact
	for _, t := range p.Beta {
		m.Beta = append(m.Beta, Term{t.ZLag, t.ELag, t.Coef})
	}
	return m
}

// Simulate returns a path of the model with the given number of times, as
// [stbl.Model.Simulate] does.
func (m Model) Simulate(times int, src rand.Source, opts *SimulateOptions) (path []float64, err error) {
	defer report.Wrap("bilinear", &err)
	return values(m.params().Simulate(times, src, model.SimulateOptions(series.OrZero(opts))))
}

// Residuals returns the one-step prediction errors of the model on any series:
// its equation solved for e(t). The first ones, as many as the longest lag on z,
// cannot be predicted, and are 0.
func (m Model) Residuals(z []float64, opts *ResidualOptions) (residuals []float64, err error) {
	defer report.Wrap("bilinear", &err)
	return values(m.params().Residuals(column(z), model.ResidualOptions(series.OrZero(opts))))
}

// Forecast returns the distribution of the horizon times that follow z, in one
// column. It is exact for an ARMA model and for the first step of any, and
// otherwise simulated, as in [stbl.Model.Forecast].
func (m Model) Forecast(ctx context.Context, z []float64, horizon int, opts *ForecastOptions) (forecast *spacetime.Forecast, err error) {
	defer report.Wrap("bilinear", &err)
	return m.params().Forecast(ctx, column(z), horizon, model.ForecastOptions(series.OrZero(opts)))
}

// Save writes the model as versioned JSON. Every later release loads it, and
// gives the same forecasts from it.
func (m Model) Save(w io.Writer) (err error) {
	defer report.Wrap("bilinear", &err)
	return modelfile.Save(w, m.params())
}

// Load reads a saved model. A file that is damaged, is from a newer release or
// has spatial weights gives [spacetime.ErrFormat].
func Load(r io.Reader) (loaded Model, err error) {
	defer report.Wrap("bilinear", &err)
	p, err := modelfile.Load(r)
	if err != nil {
		return Model{}, err
	}
	if sites, _ := p.W[0].Dims(); sites != 1 || len(p.W) != 1 {
		return Model{}, fmt.Errorf("%w: the saved model is spatial; use stbl.Load", spacetime.ErrFormat)
	}
	if !p.IsPlain() {
		return Model{}, fmt.Errorf("%w: the saved model has site terms, features or uncertainty; use stbl.Load", spacetime.ErrFormat)
	}
	return modelOf(p), nil
}
