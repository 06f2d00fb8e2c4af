package gee

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Dispersion is a model for the scale φ of each cell.
type Dispersion struct {
	// Model may have its own correlation and spatial terms. A nil Family means
	// [Gamma], whose link is [Log].
	Model Model
	X     []Covariate
	// Pearson fits squared Pearson residuals, whose mean is φ, in place of deviance
	// components, whose mean is only near φ but which vary less.
	Pearson bool
}

// A JointResult is a fitted model of mean and dispersion.
type JointResult struct {
	// Dispersion.Fitted holds φ for each cell. Mean is the fit with its prior weights
	// divided by those, so its Scale is near 1 and its Predict needs such weights.
	Mean, Dispersion *Result
	// ExtendedQL is the extended quasi-likelihood, −½·Σ(d/φ + log(2πφ·v(y))), with y
	// adjusted in v as for [PlugIn]. Higher is better. For a Gaussian response with
	// independent cells it is the log-likelihood.
	ExtendedQL float64
	Converged  bool
	Iterations int
	// Warnings concerns the alternation; each part has its own.
	Warnings []spacetime.Warning
}

// FitJoint fits a model in which the scale varies from cell to cell:
//
//	Var(y) = φ·v(μ),   log φₜ = Uₜγ + ϱₜW₁ log φₜ + εₜ
//
// It alternates [FitGEE] of the mean, weighted by 1/φ, with FitGEE of the deviance
// components d on the dispersion's covariates U. Components below 10⁻⁸ of the
// average are raised to that. opts applies to both fits and to the alternation.
//
// The source is Melo, Mateu and Melo, "A generalised linear space-time
// autoregressive model with space-time autoregressive disturbances", section 6.
func FitJoint(
	ctx context.Context, model Model, data Data, dispersion Dispersion, opts *Options,
) (fitted *JointResult, err error) {
	defer report.Wrap("gee", &err)
	defer interrupt.Recover(&err)
	o := series.OrZero(opts)
	limit, err := series.Iterations(o.MaxIterations)
	if err != nil {
		return nil, err
	}
	count := report.Counter(o.Progress, limit)
	o.Progress = nil
	if series.IsNil(dispersion.Model.Family) {
		dispersion.Model.Family = Gamma{}
	}
	if f, ok := byValue(model.Family).(NegativeBinomial); ok && f.EstimateSize {
		return nil, fmt.Errorf("%w: EstimateSize and a model of the dispersion explain the same variance; give a Size",
			spacetime.ErrInvalid)
	}
	p, mean, err := fitGEE(ctx, model, data, o)
	if err != nil {
		return nil, err
	}
	r, given, phi := &JointResult{Mean: mean}, p.givenWeights(), p.field()
	for settled := false; !settled && r.Iterations < limit; r.Iterations++ {
		components := labeled{p.components(r.Mean, dispersion.Pearson), p.shape}
		if _, r.Dispersion, err = fitGEE(ctx, dispersion.Model, Data{Y: components, X: dispersion.X}, o); err != nil {
			return nil, fmt.Errorf("%w (in the dispersion model)", err)
		}
		settled = true
		weights := p.field()
		for k, next := range r.Dispersion.Fitted.RawMatrix().Data {
			settled = settled && !(math.Abs(next-phi[k]) > 1e-6*next)
			phi[k], weights[k] = next, given[k]/next
		}
		data.PriorWeights = mat.NewDense(p.periods, p.sites, weights)
		if _, r.Mean, err = fitGEE(ctx, model, data, o); err != nil {
			return nil, err
		}
		r.Converged = settled && r.Mean.Converged && r.Dispersion.Converged
		count(1)
	}
	if !r.Converged {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.NotConverged,
			"the mean and dispersion stopped short of a joint solution after %d rounds", r.Iterations))
	}
	if r.ExtendedQL = p.extendedQL(r.Mean, phi); !series.IsFinite(r.ExtendedQL) {
		return nil, errOverflow
	}
	return r, nil
}

// givenWeights returns the caller's prior weights, without the trials.
func (p *problem) givenWeights() []float64 {
	given := p.field()
	for k := range given {
		if given[k] = p.weight(k); p.trials != nil && given[k] > 0 {
			given[k] /= p.trials[k]
		}
	}
	return given
}

// labeled is a matrix with the ids and labels of a series.
type labeled struct {
	*mat.Dense
	shape series.Data
}

func (m labeled) Sites() []string { return m.shape.IDs }
func (m labeled) Times() []string { return m.shape.Labels }

// components returns the response of the dispersion model.
func (p *problem) components(mean *Result, pearson bool) *mat.Dense {
	d, total := p.field(), 0.0
	for k, mu := range mean.Fitted.RawMatrix().Data {
		if p.isMissing(k) || math.IsNaN(mu) {
			continue
		}
		if d[k] = p.weight(k) * p.family.deviance(p.y[k], mu); pearson {
			d[k] = p.weight(k) * (p.y[k] - mu) * (p.y[k] - mu) / p.variance.at(mu)
		}
		total += d[k]
	}
	for k := range d {
		d[k] = max(d[k], 1e-8*total/float64(p.observed))
	}
	return p.matrix(d)
}

func (p *problem) extendedQL(mean *Result, phi []float64) float64 {
	sum, interior := mean.Deviance, p.interior()
	for k, residual := range mean.Pearson.RawMatrix().Data {
		if !math.IsNaN(residual) {
			sum += math.Log(2 * math.Pi * phi[k] * p.variance.at(interior(k)) / p.weight(k))
		}
	}
	return -sum / 2
}

// String returns both fits as tables.
func (r *JointResult) String() string {
	if r == nil {
		return report.Empty
	}
	return fmt.Sprintf("Mean: %v\nDispersion: %v\nextended quasi-likelihood %.2f\n%s",
		r.Mean, r.Dispersion, r.ExtendedQL, report.Warnings(r.Warnings))
}
