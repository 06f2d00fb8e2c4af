package forecast

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/methods"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// STARMA is the [Method] of [starma.Fit]. Its [Fitted] prints as the table of coefficients, and
// repeats the warnings of the fit in each forecast.
type STARMA struct {
	W     weights.Set
	Order starma.Order
	// Transforms are estimated on the fitted series, and undone in each path of a forecast.
	Transforms []panel.Transform
	// Covariates enter the model of the transformed series, and are taken as known in advance.
	// Their rows start at the first time of the whole series, before any difference or window,
	// and reach at least to the last step forecast. One that is zero at all the fitted times has
	// no effect, and a warning says so. They are kept, not copied. [Extend] adds later rows.
	Covariates []spacetime.Covariate
	// Seasons add their waves to the covariates.
	Seasons []Season
	// FitOptions are passed on, with gaps allowed. Their Covariates are added to those above.
	// A backtest runs several fits at once, so use its Progress and not theirs.
	FitOptions starma.FitOptions
	// ForecastOptions are passed on, but for the covariates, the gaps and the fields of [Options].
	ForecastOptions starma.ForecastOptions
}

// A Season stands for the covariates of [starma.Harmonics], computed for any row t, so that they never run out:
//
//	sin(2πkt/Period), cos(2πkt/Period),    k = 1, …, Harmonics
//
// The Period is in rows, need not be whole, and must be more than twice Harmonics.
type Season struct {
	Period    float64
	Harmonics int
}

func newSpec(transforms []panel.Transform, seasons []Season, covariates ...[]spacetime.Covariate) pipeline.Spec {
	spec := pipeline.Spec{Transforms: transforms, Covariates: slices.Concat(covariates...)}
	for _, s := range seasons {
		spec.Seasons = append(spec.Seasons, pipeline.Season(s))
	}
	return spec
}

// Fit estimates the transforms and then the model.
func (m STARMA) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	spec := newSpec(m.Transforms, m.Seasons, m.Covariates, m.FitOptions.Covariates)
	return fitPipeline(ctx, z, m.W, spec, func(ctx context.Context, h forecaster.History) (pipeline.Estimate, error) {
		m.FitOptions.Covariates, m.FitOptions.AllowMissing = pipeline.Listed(h.Covariates, spec.Names()), true
		r, err := starma.Fit(ctx, h.Matrix(), m.W, m.Order, &m.FitOptions)
		if err != nil {
			return pipeline.Estimate{}, err
		}
		return methods.Recursion(r.Model, h.Rows, m.ForecastOptions, r, r.Warnings)
	})
}

// String returns the order.
func (m STARMA) String() string { return m.Order.String() }

// STBL is the [Method] of [stbl.Fit]. Its fields are as in [STARMA].
type STBL struct {
	W               weights.Set
	Order           stbl.Order
	Transforms      []panel.Transform
	Covariates      []spacetime.Covariate
	Seasons         []Season
	FitOptions      stbl.FitOptions
	ForecastOptions stbl.ForecastOptions
}

// Fit estimates the transforms and then the model.
func (m STBL) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	spec := newSpec(m.Transforms, m.Seasons, m.Covariates, m.FitOptions.Covariates)
	return fitPipeline(ctx, z, m.W, spec, func(ctx context.Context, h forecaster.History) (pipeline.Estimate, error) {
		m.FitOptions.Covariates, m.FitOptions.AllowMissing = pipeline.Listed(h.Covariates, spec.Names()), true
		r, err := stbl.Fit(ctx, h.Matrix(), m.W, m.Order, &m.FitOptions)
		if err != nil {
			return pipeline.Estimate{}, err
		}
		return methods.Recursion(r.Model, h.Rows, m.ForecastOptions, r, r.Warnings)
	})
}

// String returns the order.
func (m STBL) String() string { return m.Order.String() }

// Posterior is the [Method] of [bayes.FitExact], whose forecasts allow for the uncertainty in the
// parameters. Its fields are as in [STARMA].
type Posterior struct {
	W               weights.Set
	Order           stbl.Order
	Transforms      []panel.Transform
	Covariates      []spacetime.Covariate
	Seasons         []Season
	FitOptions      bayes.Options
	ForecastOptions stbl.ForecastOptions
	// Seed seeds the chains of every fit. It is not a source, since fits run at the same time.
	Seed uint64
}

// Fit estimates the transforms and then draws from the posterior.
func (m Posterior) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	spec := newSpec(m.Transforms, m.Seasons, m.Covariates, m.FitOptions.Covariates)
	return fitPipeline(ctx, z, m.W, spec, func(ctx context.Context, h forecaster.History) (pipeline.Estimate, error) {
		m.FitOptions.Covariates, m.FitOptions.AllowMissing = pipeline.Listed(h.Covariates, spec.Names()), true
		p, err := bayes.FitExact(ctx, h.Matrix(), m.W, m.Order, rand.NewPCG(m.Seed, 0), &m.FitOptions)
		if err != nil {
			return pipeline.Estimate{}, err
		}
		fitted := bridge.Convert[model.Posterior](p).Forecaster(h.Data, model.ForecastOptions(m.ForecastOptions))
		return pipeline.Estimate{Model: fitted, Text: p.String(), Warnings: p.Warnings}, nil
	})
}

// String returns the order.
func (m Posterior) String() string { return "posterior of " + m.Order.String() }
