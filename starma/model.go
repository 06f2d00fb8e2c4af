package starma

import (
	"fmt"
	"io"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/modelfile"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// A Model is a STARMA model with its coefficients. Its methods do not change it,
// so goroutines may share one.
type Model struct {
	W weights.Set
	// Phi[i−1][m] is φ[i,m] and Theta[j−1][n] is θ[j,n]. Rows may be empty or differ
	// in length, and a zero costs nothing.
	Phi, Theta [][]float64
	// Intercept is c, which is not the mean of z; see [Model.Mean]. Sigma2 is σ².
	Intercept, Sigma2 float64
	// Effects holds γ by the name of its covariate.
	Effects map[string]float64
	// MeanPhi[i−1] is the coefficient of the mean of z(t−i) over all sites.
	MeanPhi []float64
	// SiteIntercepts is empty, or holds what each site adds to Intercept.
	SiteIntercepts []float64
	// SitePhi[i−1] is empty, or holds what each site adds to φ[i,0].
	SitePhi [][]float64
	// Innovations says how e differs from independent N(0, σ²).
	Innovations Innovations
	// Uncertainty, if set, makes each path of a forecast draw its own coefficients.
	Uncertainty *Uncertainty
	// SeasonalPhi[i−1][m] and SeasonalTheta[j−1][n] are the coefficients, at time lags i·Period and
	// j·Period, of factors that multiply the two sides from the left. With B the shift back in time,
	//
	//	(I − Σ Φ[i,m] W⁽ᵐ⁾Bⁱˢ)(I − Σ φ[i,m] W⁽ᵐ⁾Bⁱ) z = c + (I + Σ Θ[j,n] W⁽ⁿ⁾Bʲˢ)(I + Σ θ[j,n] W⁽ⁿ⁾Bʲ) e
	//
	// SeasonalPhi cannot go with SitePhi, nor at spatial orders above 0 with MeanPhi.
	SeasonalPhi, SeasonalTheta [][]float64
	Period                     int
	// Exact makes Residuals and Forecast run a Kalman filter from the stationary start, within the
	// limits of [FitML], which sets it. They then use all that a short series or one with gaps says.
	Exact bool
}

type params = model.Params

func (m Model) params() params {
	return params{
		W: m.W, Phi: m.Phi, Theta: m.Theta, Intercept: m.Intercept, Sigma2: m.Sigma2, Effects: m.Effects,
		MeanPhi: m.MeanPhi, SiteIntercepts: m.SiteIntercepts, SitePhi: m.SitePhi,
		Innovations: innovation.Params(m.Innovations), Uncertainty: (*model.Uncertainty)(m.Uncertainty),
		SeasonalPhi: m.SeasonalPhi, SeasonalTheta: m.SeasonalTheta, Period: m.Period, Exact: m.Exact,
	}
}

func init() { bridge.Register(Model.params) }

func modelOf(p params) Model {
	return Model{
		W: p.W, Phi: p.Phi, Theta: p.Theta, Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects,
		MeanPhi: p.MeanPhi, SiteIntercepts: p.SiteIntercepts, SitePhi: p.SitePhi,
		Innovations: Innovations(p.Innovations), Uncertainty: (*Uncertainty)(p.Uncertainty),
		SeasonalPhi: p.SeasonalPhi, SeasonalTheta: p.SeasonalTheta, Period: p.Period, Exact: p.Exact,
	}
}

// SimulateOptions holds the options of a simulation.
type SimulateOptions struct {
	// BurnIn is how many times are run and discarded first. The default is at least
	// 100, and up to 10,000 for a model that forgets its start slowly. With
	// Innovations the default is none, which −1 asks for in any case.
	BurnIn int
	// Covariance, if set, is the N×N covariance of a normal e(t), in place of the model's
	// Sigma2 and Innovations.
	Covariance mat.Symmetric
	// Innovations, if set, is e itself, with BurnIn + times rows. The source is
	// then not used, and may be nil.
	Innovations mat.Matrix
	// Covariates has a row per time for each of the model's Effects. The burn-in
	// repeats the first row.
	Covariates []spacetime.Covariate
}

// Simulate returns a path of the model with the given number of times, run from
// a past of zeros. An explosive model gives [spacetime.ErrDiverged]; a unit root
// is allowed.
func (m Model) Simulate(times int, src rand.Source, opts *SimulateOptions) (path *mat.Dense, err error) {
	defer report.Wrap("starma", &err)
	return m.params().Simulate(times, src, model.SimulateOptions(series.OrZero(opts)))
}

// ResidualOptions holds the options for computing residuals.
type ResidualOptions struct {
	// Covariates has a row per time for each of the model's Effects.
	Covariates []spacetime.Covariate
	// AllowMissing lets a NaN mean a gap, as in [FitOptions]. Its residual is NaN.
	AllowMissing bool
}

// Residuals returns the one-step prediction errors of the model on any series,
//
//	e(t) = z(t) − c − Σ φ[i,m] W⁽ᵐ⁾z(t−i) − Σ θ[j,n] W⁽ⁿ⁾e(t−j) − Σ γₖ xₖ(t)
//
// in the shape of z. The first len(Phi) rows cannot be predicted, and are 0.
// An Exact model gives the Kalman filter's errors at every time instead, each scaled to the
// variance of its site's innovations, as R's arima does.
func (m Model) Residuals(z mat.Matrix, opts *ResidualOptions) (residuals *mat.Dense, err error) {
	defer report.Wrap("starma", &err)
	return m.params().Residuals(z, model.ResidualOptions(series.OrZero(opts)))
}

// Save writes the model, with its weights and site ids, as versioned JSON. Every
// later release loads it, and gives the same forecasts from it.
func (m Model) Save(w io.Writer) (err error) {
	defer report.Wrap("starma", &err)
	return modelfile.Save(w, m.params())
}

// Load reads a saved model of up to 1 GiB. A file that is damaged, is from a newer
// release or has bilinear terms gives [spacetime.ErrFormat].
func Load(r io.Reader) (loaded Model, err error) {
	defer report.Wrap("starma", &err)
	p, err := modelfile.Load(r)
	if len(p.Beta) > 0 {
		return Model{}, fmt.Errorf("%w: the saved model has bilinear terms; use stbl.Load", spacetime.ErrFormat)
	}
	return modelOf(p), err
}
