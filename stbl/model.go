package stbl

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/modelfile"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// The types that this package shares with package starma.
type (
	// SimulateOptions holds the options of a simulation.
	SimulateOptions = starma.SimulateOptions
	// ResidualOptions holds the options for computing residuals.
	ResidualOptions = starma.ResidualOptions
	// ForecastOptions holds the options of a forecast.
	ForecastOptions = starma.ForecastOptions
	// FitOptions holds the options of a fit.
	FitOptions = starma.FitOptions
	// SearchOptions holds the options of a search.
	SearchOptions = starma.SearchOptions
	// BacktestOptions holds the options of a backtest.
	//
	// Deprecated: Use forecast.Backtest and forecast.BacktestOptions.
	BacktestOptions = starma.BacktestOptions
)

// A Term is one bilinear term, Coef · (W⁽ᶻᴼʳᵈᵉʳ⁾z(t−ZLag)) ∘ (W⁽ᴱᴼʳᵈᵉʳ⁾e(t−ELag)).
type Term struct {
	ZLag, ZOrder, ELag, EOrder int
	Coef                       float64
}

// A Model is an STBL model with its coefficients. Its methods do not change it,
// so goroutines may share one.
type Model struct {
	W weights.Set
	// Phi[i−1][m] is φ[i,m] and Theta[j−1][n] is θ[j,n]. Rows may be empty or differ
	// in length.
	Phi, Theta [][]float64
	Beta       []Term
	// Intercept is c, which is not the mean of z. Sigma2 is σ².
	Intercept, Sigma2 float64
	// Effects holds γ by the name of its covariate.
	Effects map[string]float64
	// The other fields are as in [starma.Model].
	MeanPhi        []float64
	SiteIntercepts []float64
	SitePhi        [][]float64
	Innovations    starma.Innovations
	Uncertainty    *starma.Uncertainty
}

// IsDiagonal reports whether every non-zero β has ZLag = ELag.
func (m Model) IsDiagonal() bool { return m.IsSubdiagonal() && m.IsSuperdiagonal() }

// IsSubdiagonal reports whether every non-zero β has ZLag ≥ ELag.
func (m Model) IsSubdiagonal() bool {
	return !slices.ContainsFunc(m.Beta, func(t Term) bool { return t.Coef != 0 && t.ZLag < t.ELag })
}

// IsSuperdiagonal reports whether every non-zero β has ZLag ≤ ELag.
func (m Model) IsSuperdiagonal() bool {
	return !slices.ContainsFunc(m.Beta, func(t Term) bool { return t.Coef != 0 && t.ZLag > t.ELag })
}

// IsPure reports whether every φ and θ is zero.
func (m Model) IsPure() bool {
	return !slices.ContainsFunc(slices.Concat(slices.Concat(m.Phi, m.Theta)...), func(c float64) bool { return c != 0 })
}

// Simulate returns a path of the model with the given number of times, run from
// a past of zeros. A path that overflows, or that grows large under a positive
// Lyapunov exponent, gives [spacetime.ErrDiverged].
func (m Model) Simulate(times int, src rand.Source, opts *SimulateOptions) (path *mat.Dense, err error) {
	defer report.Wrap("stbl", &err)
	return m.params().Simulate(times, src, model.SimulateOptions(series.OrZero(opts)))
}

// Residuals returns the one-step prediction errors of the model on any series,
//
//	e(t) = z(t) − c − Σ φ W z(t−i) − Σ θ W e(t−j) − Σ β (W z(t−i)) ∘ (W e(t−j)) − Σ γₖ xₖ(t)
//
// in the shape of z. The first rows, as many as the longest lag on z, cannot be
// predicted, and are 0.
func (m Model) Residuals(z mat.Matrix, opts *ResidualOptions) (residuals *mat.Dense, err error) {
	defer report.Wrap("stbl", &err)
	return m.params().Residuals(z, model.ResidualOptions(series.OrZero(opts)))
}

// Forecast returns the distribution of the horizon times that follow z, which
// need not be the series that the model was fitted to. The first step is exact:
// normal, with variance σ² about the recursion with e = 0. Later steps are not,
// because E[z∘e] ≠ 0, so they are the mean and quantiles of simulated paths.
// With no β it is [starma.Model.Forecast].
func (m Model) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *ForecastOptions) (forecast *spacetime.Forecast, err error) {
	defer report.Wrap("stbl", &err)
	return m.params().Forecast(ctx, z, horizon, model.ForecastOptions(series.OrZero(opts)))
}

// Save writes the model, with its weights and site ids, as versioned JSON. Every
// later release loads it, and gives the same forecasts from it.
func (m Model) Save(w io.Writer) (err error) {
	defer report.Wrap("stbl", &err)
	return modelfile.Save(w, m.params())
}

// Load reads a model of up to 1 GiB that this package, starma or bilinear saved.
// A file that is damaged or is from a newer release gives [spacetime.ErrFormat].
func Load(r io.Reader) (loaded Model, err error) {
	defer report.Wrap("stbl", &err)
	p, err := modelfile.Load(r)
	if p.IsSeasonal() || p.Exact {
		return Model{}, fmt.Errorf("%w: the saved model is seasonal or exact; use starma.Load", spacetime.ErrFormat)
	}
	return modelOf(p), err
}
