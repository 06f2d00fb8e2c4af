package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// An anchor is a fit from which the same terms can be fitted to a slightly longer series in about one
// pass, where a fit from nothing takes five or more.
type anchor struct {
	model *Model
	times int
	// normal holds JᵀJ, and curvature the rest of the Hessian of ½Σe² divided by the number of
	// observations. Both are laid out as in an lsq.Gram.
	normal, curvature []float64
}

// canAnchor reports whether fits of this problem are worth sharing, and safe to share: they iterate,
// on a linear model, with enough cells that a few more times barely move the optimum.
func (p *Problem) canAnchor() bool {
	const manyCells = 1 << 15
	return p.isPlain() && !p.isRegression() && !recursion.AnyBilinear(p.Terms) && len(p.Terms) > 0 &&
		p.Observations >= manyCells && p.basis(p.Terms).center == 0
}

// newAnchor returns the anchor of a fit of p, without its curvature. It is nil if the fit is unfit to start from.
func (p *Problem) newAnchor(fit *Fit) *anchor {
	var inverse mat.Dense
	if !p.canAnchor() || !fit.Converged || inverse.Inverse(fit.Cov) != nil {
		return nil
	}
	k := len(p.Terms)
	normal := mat.NewDense(k+1, k+1, nil)
	normal.Copy(&inverse)
	normal.Scale(fit.Model.Sigma2, normal)
	return &anchor{model: fit.Model, times: p.Times, normal: normal.RawMatrix().Data}
}

// curvature measures the field of that name at an anchor of p, by differences of the gradient.
func (p *Problem) curvature(ctx context.Context, a *anchor) ([]float64, error) {
	// Each coefficient moves by this share of its standard error given the others. The last pass moves none.
	const share = 1e-3
	k := len(p.Terms)
	grams, moves := make([]lsq.Gram, k+1), make([]float64, k)
	err := parallel.For(ctx, parallel.Workers(k+1), k+1, func(_, j int) (err error) {
		coefs := slices.Clone(a.model.Coefs)
		if j < k {
			moves[j] = share * math.Sqrt(a.model.Sigma2/a.normal[j*(k+2)])
			coefs[j] += moves[j]
		}
		grams[j], err = normalEquations(ctx, p.Structure.NewFilter(p.Sample), coefs)
		return err
	})
	if err != nil {
		return nil, err
	}
	curvature, base := make([]float64, len(a.normal)), grams[k].Cross()
	for j, move := range moves {
		for i, cross := range grams[j].Cross()[:j+1] {
			at := i*(k+1) + j
			curvature[at] = ((base[i]-cross)/move - grams[k].Values[at]) / float64(p.Observations)
		}
	}
	return curvature, nil
}

func normalEquations(ctx context.Context, filter *recursion.Filter, coefs []float64) (lsq.Gram, error) {
	values, err := filter.Normal(ctx, coefs)
	return lsq.Gram{K: len(coefs), Values: values}, err
}

// refit returns the optimum of p, as the next anchor, by Newton's method from one at an earlier time.
// It is nil if that does not converge briskly. The gradient at the anchor comes from the new times alone, so the
// first step needs no pass over the others.
func (p *Problem) refit(ctx context.Context, from *anchor) (*anchor, error) {
	const (
		mostPasses = 4
		// accuracy is the error, in standard errors, that a fit from nothing is about left with.
		accuracy = 1e-3
	)
	if !p.canAnchor() || !slices.Equal(p.Terms, from.model.Terms) {
		return nil, nil
	}
	// The residuals get an eighth of the series, and at least 30 times, to forget that they start from 0.
	recent, burnIn := p.Sample, max(30, from.times/8)
	recent.Begin, recent.Start = max(recent.Begin, from.times-burnIn), from.times
	coefs := slices.Clone(from.model.Coefs)
	gram, err := normalEquations(ctx, p.Structure.NewFilter(recent), coefs)
	if err != nil {
		return nil, err
	}
	k := len(coefs)
	for i := range k {
		floats.Add(gram.Values[i*(k+1):][:k], from.normal[i*(k+1):][:k])
	}
	filter, previous := p.Structure.NewFilter(p.Sample), math.Inf(1)
	for pass := 0; ; pass++ {
		normal := slices.Clone(gram.Values)
		floats.AddScaled(gram.Values, float64(p.Observations), from.curvature)
		if !gram.IsFinite() || !gram.Factorize(0).IsDefinite() {
			return nil, nil
		}
		step, fall := gram.Regress()
		floats.Add(coefs, step)
		sigma2 := (gram.SumSquares() - fall) / float64(p.Observations)
		// Steps shrink by a steady ratio, so length²/previous is about the error that this one leaves.
		length := math.Sqrt(fall / from.model.Sigma2)
		if pass > 0 && sigma2 > 0 && length*min(1, length/previous) <= accuracy {
			return &anchor{model: p.Model(coefs, sigma2), times: p.Times, normal: normal, curvature: from.curvature}, nil
		}
		if pass == mostPasses || (pass > 1 && !(length < previous/2)) {
			return nil, nil
		}
		if gram, err = normalEquations(ctx, filter, coefs); err != nil {
			return nil, err
		}
		previous = length
	}
}

// warningsAt returns the warnings of a fit that converged to m, for a problem that [Problem.canAnchor].
func (p *Problem) warningsAt(ctx context.Context, m *Model) ([]spacetime.Warning, error) {
	residuals := kernel.Make(len(p.Values))
	if _, err := checkedResiduals(ctx, p.Structure.NewFilter(p.Sample), m.Coefs, residuals); err != nil {
		return nil, err
	}
	// Only the warnings about site terms read the Coefs.
	return p.warnings(ctx, &Fit{
		Model: m, Coefs: make([]spacetime.Coef, len(p.Terms)),
		Residuals: mat.NewDense(p.Times, p.Sites, residuals), Summary: Summary{Converged: true},
	})
}
