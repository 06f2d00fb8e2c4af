package gee

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/gee/internal/margin"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// PredictOptions adjusts [Result.Predict]. nil and the zero value give the defaults.
type PredictOptions struct {
	// Lag and Error replace the model's weights when the data have other sites than
	// the fit had. They must be built in the same way, and cover all those sites.
	Lag, Error *weights.Matrix
	Level      float64 // the probability of the intervals; default 0.95
}

// A Prediction is for the response at one cell.
type Prediction struct {
	Period, Site int // the row and column in the data
	// Eta is the prediction on the scale of the link, with the offset.
	Eta, EtaStdDev float64
	// Mean and StdDev are those of the response, per trial if it is binomial.
	Mean, StdDev float64
	// Lower and Upper bound the response with the stated probability. They lie in the
	// range of the family, and are not rounded to whole counts.
	Lower, Upper float64
}

// Predict predicts the response wherever data.Y is NaN and the rest of data is
// not, from the covariates and from the cells that are observed:
//
//	η̃ = X⁰β + CᵀΣ⁻¹(η − Xβ),   Var = Σ⁰⁰ − CᵀΣ⁻¹C
//
// where Σ⁰⁰ is the covariance of the cells to predict, Σ that of the observed ones
// and C that between them. The variance also includes that of β and π.
//
// After [FitML], Eta is the mode of the latent predictor and Mean averages g⁻¹ over
// its uncertainty. After [FitGEE], Eta is g(Mean), and there are two methods:
//
//   - For overdispersed whole counts with a working correlation, a latent error about the
//     fitted trend is estimated from the observed cells of data, as by FitML. This needs
//     at most 50,000 cells, and a sixteenth of FitML's limit on the work.
//   - Otherwise the formula is applied to normal scores Φ⁻¹(F(y)) under the working
//     correlation. F has the fitted mean and variance, and is normal, gamma or beta, as
//     the family's range asks. A binary response is predicted linearly, within (0, 1).
//
// data has the periods and covariates of the fit. To predict at new sites, add
// them to data and pass weights that cover old and new. To predict a new period,
// include it in the fit as a row of NaN. A fit with SiteEffects predicts only at the
// sites that have one. The predictions are in order of period
// and then site.
func (r *Result) Predict(ctx context.Context, data Data, opts *PredictOptions) (predictions []Prediction, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	if err := cmp.Or(parallel.Ready(ctx), r.check()); err != nil {
		return nil, err
	}
	o := series.OrZero(opts)
	level, err := series.Level(o.Level)
	if err != nil {
		return nil, err
	}
	p, err := r.fit.problemFor(ctx, data, o)
	if err != nil {
		return nil, err
	}
	var targets []int
	for k, missing := range p.missing {
		if missing && !p.isUnknown(k) && p.weight(k) > 0 {
			targets = append(targets, k)
		}
	}
	if targets == nil {
		return nil, fmt.Errorf("%w: there is nothing to predict; set Y to NaN at cells whose other data are known",
			spacetime.ErrInvalid)
	}
	if predictions, err = p.predict(r.fit, targets, -mathext.NormalQuantile((1-level)/2)); err != nil {
		return nil, err
	}
	resolution := p.resolution()
	for j, k := range targets {
		c := &predictions[j]
		if !series.IsFinite(c.Eta + c.EtaStdDev + c.Mean + c.StdDev + c.Lower + c.Upper) {
			return nil, fmt.Errorf("%w: the predicted mean at %s is out of range", spacetime.ErrDiverged, p.cell(k))
		}
		c.Period, c.Site = k/p.sites, k%p.sites
		c.includeEnds(p.family.traits(), min(resolution(k), 0.5))
	}
	return predictions, nil
}

// predict predicts the target cells, with intervals that reach z standard deviations.
func (p *problem) predict(f *fit, targets []int, z float64) ([]Prediction, error) {
	if f.likelihood != nil {
		return p.predictLatent(f, targets, z)
	}
	if predictions, ok := p.predictCounts(f, targets, z); ok {
		return predictions, nil
	}
	return p.predictWorking(f, targets, z)
}

// problemFor checks that new data are of the kind that was fitted.
func (f *fit) problemFor(ctx context.Context, data Data, opts PredictOptions) (*problem, error) {
	model := f.model
	if (opts.Lag != nil && model.Lag == nil) || (opts.Error != nil && model.Error == nil) {
		return nil, fmt.Errorf("%w: weights are given for a spatial term that the model lacks", spacetime.ErrInvalid)
	}
	model.Lag, model.Error = cmp.Or(opts.Lag, model.Lag), cmp.Or(opts.Error, model.Error)
	p, err := observe(ctx, model, data, reading{
		estimator: f.estimator, allowMissing: true, labels: f.shape.Labels, levels: f.levels, effects: f.siteEffects,
	})
	switch {
	case err != nil:
		return nil, err
	case p.periods != f.shape.Times || series.FirstDifference(p.shape.Labels, f.shape.Labels) >= 0:
		return nil, fmt.Errorf("%w: the data must have the %d periods of the fit", spacetime.ErrShape, f.shape.Times)
	case p.siteEffects && series.FirstDifference(p.shape.IDs, f.shape.IDs) >= 0:
		return nil, fmt.Errorf("%w: a fit with SiteEffects predicts only at its own sites, in their order",
			spacetime.ErrIDs)
	case !slices.Equal(p.terms, f.terms):
		return nil, fmt.Errorf("%w: the data give the coefficients %v and the fit has %v",
			spacetime.ErrShape, p.names, f.names)
	case optionalDataOf(data) != f.has:
		return nil, fmt.Errorf("%w: the data must have an Offset, Trials and PriorWeights just where the fit had",
			spacetime.ErrInvalid)
	case p.lag.excludes(p.pi(f.theta)) || p.spatialError.excludes(f.psi):
		return nil, fmt.Errorf("%w: π or ψ is out of range for the new weights; standardise them like the old",
			spacetime.ErrInvalid)
	}
	if p.estimatesSize() {
		p.family = NegativeBinomial{Size: p.size()} // The fit has settled it.
	}
	return p, nil
}

// marginAt returns a distribution for a response with the mean mu and the variance scale·v(mu).
func (p *problem) marginAt(mu, scale float64) margin.Margin {
	low, high := p.family.traits().support.bounds()
	return margin.New(low, high, mu, scale*p.variance.at(mu))
}

// includeEnds moves a limit for a count to the end of the range if it would round to
// that, as a continuous distribution would otherwise leave out every zero.
func (c *Prediction) includeEnds(family familyTraits, resolution float64) {
	if low, high := family.support.bounds(); family.counts {
		if c.Lower < low+resolution {
			c.Lower = low
		}
		if c.Upper > high-resolution {
			c.Upper = high
		}
	}
}

// hermite holds the nodes and weights of Gauss-Hermite quadrature.
var hermite = sync.OnceValues(func() (nodes, weights []float64) {
	nodes, weights = make([]float64, 24), make([]float64, 24)
	quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
	return nodes, weights
})

// normalMoments returns the mean and standard deviation of a response, from its mean
// and variance given a standard normal x. It leaves out the x at which the mean is NaN.
func normalMoments(given func(x float64) (mean, variance float64)) (mean, sd float64) {
	center, _ := given(0)
	var total, shift, squares float64
	nodes, weights := hermite()
	for i, x := range nodes {
		if mu, variance := given(math.Sqrt2 * x); !math.IsNaN(mu) {
			total += weights[i]
			shift += weights[i] * (mu - center)
			squares += weights[i] * ((mu-center)*(mu-center) + variance)
		}
	}
	shift /= total
	return center + shift, math.Sqrt(max(0, squares/total-shift*shift))
}
