package gee

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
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
	// Lower and Upper bound the response with the stated probability. They come from
	// the gamma distribution with those moments for the gamma and inverse Gaussian
	// families, and otherwise from the normal, cut to the range of the response.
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
// After [FitGEE], Σ is the working covariance, which includes observation noise,
// and the link is taken as linear about the fitted mean: Eta predicts g(y) and
// Mean is the best linear predictor of y. After [FitML], Eta is the mode of the
// latent predictor and Mean averages g⁻¹ over its uncertainty.
//
// data has the periods and covariates of the fit. To predict at new sites, add
// them to data and pass weights that cover old and new. To predict a new period,
// include it in the fit as a row of NaN. The predictions are in order of period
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
		return nil, fmt.Errorf("%w: there is nothing to predict; set Y to NaN at cells whose other data are known", spacetime.ErrInvalid)
	}
	predict := p.predictWorking
	if r.fit.likelihood {
		predict = p.predictLatent
	}
	predictions, err = predict(r.fit, targets)
	if err != nil {
		return nil, err
	}
	for j, k := range targets {
		c := &predictions[j]
		if !series.IsFinite(c.Eta + c.EtaStdDev + c.Mean + c.StdDev) {
			return nil, fmt.Errorf("%w: the predicted mean at %s is out of range", spacetime.ErrDiverged, p.cell(k))
		}
		c.Period, c.Site = k/p.sites, k%p.sites
		c.setInterval(p.family.traits(), level)
	}
	return predictions, nil
}

// problemFor checks that new data are of the kind that was fitted.
func (f *fit) problemFor(ctx context.Context, data Data, opts PredictOptions) (*problem, error) {
	model := f.model
	if (opts.Lag != nil && model.Lag == nil) || (opts.Error != nil && model.Error == nil) {
		return nil, fmt.Errorf("%w: weights are given for a spatial term that the model lacks", spacetime.ErrInvalid)
	}
	model.Lag, model.Error = cmp.Or(opts.Lag, model.Lag), cmp.Or(opts.Error, model.Error)
	p, err := observe(ctx, model, data, f.estimator, true)
	switch {
	case err != nil:
		return nil, err
	case p.periods != f.shape.Times || series.FirstDifference(p.shape.Labels, f.shape.Labels) >= 0:
		return nil, fmt.Errorf("%w: the data must have the %d periods of the fit", spacetime.ErrShape, f.shape.Times)
	case !slices.Equal(p.terms, f.terms):
		return nil, fmt.Errorf("%w: the data give the coefficients %v and the fit has %v", spacetime.ErrShape, p.names, f.names)
	case optionalDataOf(data) != f.has:
		return nil, fmt.Errorf("%w: the data must have an Offset, Trials and PriorWeights just where the fit had", spacetime.ErrInvalid)
	case p.lag.excludes(p.pi(f.theta)) || p.spatialError.excludes(f.psi):
		return nil, fmt.Errorf("%w: π or ψ is out of range for the new weights; standardise them like the old", spacetime.ErrInvalid)
	}
	return p, nil
}

// predictWorking predicts the Pearson residuals under the working correlation.
func (p *problem) predictWorking(f *fit, targets []int) ([]Prediction, error) {
	w, err := p.newWhitener(f.time, f.psi)
	if err != nil {
		return nil, err
	}
	if err := w.condition(); err != nil {
		return nil, err
	}
	m := p.newMean()
	if p.setTrend(m.trend, f.theta); !p.setMean(m) {
		return nil, fmt.Errorf("%w: the fitted mean of an observed cell is out of range", spacetime.ErrDiverged)
	}
	p.standardize(m)
	w.complete(m.pearson)
	derivs := p.derivatives(nil, f.theta, m.trend)
	filled := make([][]float64, len(derivs))
	for j, deriv := range derivs {
		filled[j] = p.field()
		multiply(filled[j], deriv, m.slope)
		w.complete(filled[j])
	}
	variances, gradient := w.gaps.Spread().Variances, mat.NewVecDense(len(derivs), nil)
	predictions := make([]Prediction, len(targets))
	low, high := p.support.bounds()
	for n, k := range targets {
		eta := m.trend[k] + p.offsetAt(k)
		mu, slope := p.link.invert(eta)
		if mu < low || mu > high {
			mu = math.NaN()
		}
		unit := math.Sqrt(p.variance.at(mu)/p.weight(k)) / w.sdAt(k) // of y, per unit of the completed fields
		for j, deriv := range derivs {
			gradient.SetVec(j, slope*deriv[k]-unit*filled[j][k])
		}
		shift, sd := unit*m.pearson[k], math.Sqrt(f.scale*unit*unit*variances[k]+mat.Inner(gradient, f.cov, gradient))
		predictions[n] = Prediction{Eta: eta + shift/slope, EtaStdDev: sd / math.Abs(slope), Mean: min(max(mu+shift, low), high), StdDev: sd}
	}
	return predictions, nil
}

// predictLatent predicts from the normal approximation to η given the data.
func (p *problem) predictLatent(f *fit, targets []int) ([]Prediction, error) {
	q, err := p.newPosterior(f.scale > 0)
	if err != nil {
		return nil, err
	}
	d := p.priorAt(f.estimates)
	if _, ok := q.findMode(d, f.scale); !ok {
		return nil, fmt.Errorf("%w: the latent error has no mode given these data", spacetime.ErrDiverged)
	}
	var responses [][]float64 // the derivative of the mode in each coefficient
	for _, deriv := range p.derivatives(nil, f.theta, d.mean) {
		responses = append(responses, q.latent.Solve(q.latent.Mul(d.precision, deriv)))
	}
	variances, gradient := q.latent.Spread().Variances, mat.NewVecDense(len(responses), nil)
	nodes, masses := make([]float64, 20), make([]float64, 20)
	quad.Hermite{}.FixedLocations(nodes, masses, math.Inf(-1), math.Inf(1))
	predictions := make([]Prediction, len(targets))
	for n, k := range targets {
		for j, response := range responses {
			gradient.SetVec(j, response[k])
		}
		c := &predictions[n]
		c.Eta, c.EtaStdDev = q.mode[k]+p.offsetAt(k), math.Sqrt(variances[k]+mat.Inner(gradient, f.cov, gradient))
		c.Mean, c.StdDev = p.responseMoments(*c, f.scale/p.weight(k), nodes, masses)
	}
	return predictions, nil
}

// responseMoments integrates over a normal η by Gauss-Hermite quadrature, leaving
// out the values at which the mean is out of range.
func (p *problem) responseMoments(c Prediction, scale float64, nodes, masses []float64) (mean, sd float64) {
	low, high := p.support.bounds()
	center, _ := p.link.invert(c.Eta)
	var total, shift, squares float64
	for i, x := range nodes {
		if mu, _ := p.link.invert(c.Eta + math.Sqrt2*c.EtaStdDev*x); mu > low && mu < high {
			total += masses[i]
			shift += masses[i] * (mu - center)
			squares += masses[i] * ((mu-center)*(mu-center) + scale*p.variance.at(mu))
		}
	}
	shift /= total
	return center + shift, math.Sqrt(max(0, squares/total-shift*shift))
}

func (c *Prediction) setInterval(family familyTraits, level float64) {
	tail, shape := (1-level)/2, c.Mean*c.Mean/(c.StdDev*c.StdDev)
	if family.support == positives && !family.counts && shape > 0.01 && shape < 1e6 {
		c.Lower = c.Mean / shape * mathext.GammaIncRegInv(shape, tail)
		c.Upper = c.Mean / shape * mathext.GammaIncRegCompInv(shape, tail)
		return
	}
	low, high := family.support.bounds()
	margin := -mathext.NormalQuantile(tail) * c.StdDev
	c.Lower, c.Upper = max(low, c.Mean-margin), min(high, c.Mean+margin)
}
