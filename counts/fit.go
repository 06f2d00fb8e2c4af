package counts

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// FitOptions holds the options of a fit.
type FitOptions struct {
	// Covariates each have a row per time of y. The order's parts choose among them by name.
	Covariates []spacetime.Covariate
	// Exposure is the population at risk, which multiplies the endemic part. It has a column
	// per site or one for all, and a row per time or one for all. Where it is 0 the mean is 0.
	Exposure mat.Matrix
	// AllowMissing lets a NaN mean a gap. A gap is left out of the likelihood, and later
	// times see its one-step mean.
	AllowMissing bool
	// Clustered asks for the sandwich covariance over times, which stays valid when the
	// sites' counts move together or the variance is wrong. It also sets the criteria; see [Result].
	Clustered bool
	// Start is the earliest row that may enter the likelihood. AIC and BIC compare only
	// between fits with the same [Result].Start.
	Start int
	// MaxIterations bounds the search. The default is 200, and the most 10,000.
	MaxIterations int
	// Progress counts iterations.
	Progress spacetime.Progress
}

// Fit estimates a model by maximum likelihood, given the first rows, as many as the longest
// lag. It uses Newton's method with exact derivatives, at a cost in proportion to the cells
// whether or not there are site effects. Standard errors come from the observed information.
//
// Shrunk effects maximise the penalised likelihood, and their variances Laplace's
// approximation to the marginal one, as in hhh4. A Shock is estimated afterwards, from how
// far the sums over sites lie from their means.
//
// A coefficient that the data put at zero is returned as 0 with a [spacetime.Boundary]
// warning. A fit that does not converge is returned with a warning too.
func Fit(ctx context.Context, y mat.Matrix, w weights.Set, order Order, opts *FitOptions) (fit *Result, err error) {
	defer report.Wrap("counts", &err)
	p, err := newProblem(ctx, y, w, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	if order, err = p.complete(order); err != nil {
		return nil, err
	}
	return p.fit(ctx, order, p.opts.Progress)
}

func (p *problem) fit(ctx context.Context, order Order, progress spacetime.Progress) (*Result, error) {
	count := report.Counter(progress, p.opts.MaxIterations)
	o, err := p.optimize(ctx, order, p.opts.Start, func() { count(1) })
	if err != nil {
		return nil, err
	}
	fit, err := o.result(ctx)
	if err != nil {
		return nil, err
	}
	count(p.opts.MaxIterations)
	return fit, nil
}

// An optimum is an estimate with its criteria, which is all that a search needs.
type optimum struct {
	*layout
	estimate  *likelihood.Estimate
	inference *likelihood.Inference
	// values holds the shared parameters as they are reported, and scales their
	// derivatives by those that were searched over.
	values, scales []float64
	cells          int
	aic, bic       float64
	// iterations is summed over the rounds that fill the gaps, and lastChange is how far the
	// last round moved the log-likelihood.
	iterations int
	lastChange float64
}

// optimize fits a complete order, from start or the first row that it can predict.
func (p *problem) optimize(ctx context.Context, order Order, start int, onStep func()) (o *optimum, err error) {
	// With gaps, each round fills them with the last one's means.
	const rounds, settled = 8, 1e-3
	start = max(start, order.depth())
	o = &optimum{}
	var cases float64
	if o.cells, cases = p.observations(start); o.cells == 0 {
		return nil, fmt.Errorf("%w: the likelihood starts at row %d, and y has no count from there on in its %d times",
			spacetime.ErrTooFew, start, p.y.Times)
	}
	if cases == 0 {
		return nil, fmt.Errorf("%w: y has no case from row %d on, where the likelihood starts",
			spacetime.ErrConstant, start)
	}
	filled := carryForward(p.y)
	for round := 1; ; round++ {
		o.layout = p.newLayout(order, start, p.newSources(filled, order.Scaled))
		if err := o.checkParameters(); err != nil {
			return nil, err
		}
		previous := o.estimate
		settings := likelihood.Settings{MaxIterations: p.opts.MaxIterations, From: previous, OnStep: onStep}
		if o.estimate, err = likelihood.Maximize(ctx, &o.Design, settings); err != nil {
			return nil, err
		}
		if err := o.store(); err != nil {
			return nil, err
		}
		if o.iterations += o.estimate.Iterations; previous != nil {
			o.lastChange = math.Abs(o.estimate.LogLik - previous.LogLik)
		}
		if p.y.Missing == 0 || round == rounds || (previous != nil && o.lastChange < settled) {
			break
		}
		if filled, err = o.fillGaps(ctx); err != nil {
			return nil, err
		}
	}
	if o.inference, err = o.estimate.Infer(ctx, p.opts.Clustered); err != nil {
		return nil, err
	}
	o.setCriteria()
	return o, nil
}

// checkParameters returns an error unless the data can bear the parameters, and their names are distinct.
func (o *optimum) checkParameters() error {
	if len(o.Shared) > maxTerms {
		return fmt.Errorf("%w: the model has %d coefficients, above %d", spacetime.ErrTooLarge, len(o.Shared), maxTerms)
	}
	if len(o.constant) > 0 {
		return fmt.Errorf("%w: %s is constant over the fitted times", spacetime.ErrCollinear, o.constant[0])
	}
	free, seen := len(o.Shared), map[string]bool{}
	for _, local := range o.Locals {
		if !local.Shrunk {
			free += o.Sites
		}
	}
	for _, param := range o.Shared {
		if seen[param.Name] {
			return fmt.Errorf("%w: two coefficients are named %q; rename the covariate", spacetime.ErrInvalid, param.Name)
		}
		seen[param.Name] = true
	}
	if times := o.Times - o.Start; o.opts.Clustered && times <= len(o.Shared) {
		return option.Errorf("%w: {Clustered} needs more times (%d) than coefficients (%d)",
			spacetime.ErrTooFew, times, len(o.Shared))
	}
	if o.cells <= free {
		return fmt.Errorf("%w: %d cells are present for %d coefficients", spacetime.ErrTooFew, o.cells, free)
	}
	return nil
}

// store fills in the model, after undoing the centring of the covariates and the exposure.
func (o *optimum) store() error {
	shifts := o.logOffsets
	for slot, param := range o.params {
		shifts[param.part] += param.center * o.estimate.Shared[slot]
	}
	for part, shift := range shifts {
		if part != endemic && math.Abs(shift) > 300 {
			return fmt.Errorf("%w: the %s part overflows where its covariates are zero; centre them",
				spacetime.ErrDiverged, partNames[part])
		}
	}
	o.values, o.scales = slices.Clone(o.estimate.Shared), slices.Repeat([]float64{1}, len(o.params))
	for slot, param := range o.params {
		if param.role == intercept {
			o.values[slot] -= shifts[endemic]
		} else if o.absorbsCentring(param) {
			o.scales[slot] = math.Exp(-shifts[param.part])
			o.values[slot] *= o.scales[slot]
		}
		param.store(o.values[slot])
	}
	for l, meaning := range o.locals {
		values := make([]float64, o.Sites)
		for i, site := range o.estimate.Locals {
			switch values[i] = site[l]; {
			case meaning.part == likelihood.None:
				values[i] = math.Exp(min(max(site[l], -100), 100))
			case !o.Locals[l].Shrunk:
				values[i] -= shifts[meaning.part]
			}
		}
		if meaning.part == likelihood.None {
			o.model.Size = values
		} else {
			o.model.predictors()[meaning.part].Sites = values
		}
	}
	return nil
}

// absorbsCentring reports whether a parameter is, or multiplies, the constant of its part.
func (o *optimum) absorbsCentring(param parameter) bool {
	return param.role != plain && o.order.parts()[param.part].Sites != Fixed
}

func (o *optimum) process() (*process, error) {
	// A candidate of a search that lacks a part lacks its covariates too.
	used := known{series.Covariates{}, o.exposure}
	for _, part := range o.order.parts() {
		for _, name := range part.Covariates {
			used.covariates[name] = o.covariates[name]
		}
	}
	return newProcess(o.model, o.w[:len(o.model.W)], used)
}

// fillGaps returns y with the model's one-step means in its gaps.
func (o *optimum) fillGaps(ctx context.Context) (series.Data, error) {
	filled := carryForward(o.y)
	p, err := o.process()
	if err != nil {
		return filled, err
	}
	return filled, p.eachPrediction(ctx, o.y, func(s *state) {
		for i, v := range o.y.Row(s.Time) {
			if math.IsNaN(v) {
				filled.Row(s.Time)[i] = s.mean[i]
			}
		}
	})
}

func (o *optimum) setCriteria() {
	k, n := o.inference.SharedCount+o.inference.LocalCount, o.cells
	for _, local := range o.Locals {
		if local.Shrunk {
			k++
		}
	}
	if o.opts.Clustered {
		n = o.Times - o.Start
	}
	o.aic, o.bic = 2*k-2*o.estimate.LogLik, k*math.Log(float64(n))-2*o.estimate.LogLik
}
