package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A likelihood is the exact Gaussian log-likelihood of a problem, with σ² at its best value.
//
// Its argument x holds the shared coefficients in a centred basis. Then, for each term that
// varies by site, it holds what all sites but the last add; the last makes the sum zero.
type likelihood struct {
	problem     *Problem
	basis       basis
	innovations innovation.Params
	filter      *varma.Filter
	drive       series.Data
}

func (p *Problem) newLikelihood(start *Model) *likelihood {
	l := &likelihood{problem: p, basis: p.basis(p.Terms), innovations: start.Innovations, filter: varma.NewFilter(p.Data)}
	if l.basis.intercept >= 0 {
		l.basis.center = p.Mean
	}
	l.drive = series.Data{Times: p.Times, Sites: p.Sites, Values: make([]float64, len(p.Values))}
	return l
}

// model returns the model at x, without its σ².
func (l *likelihood) model(x []float64) *Model {
	shared, sites := len(l.basis.terms), l.problem.Sites
	m := l.problem.Model(l.basis.original(x[:shared]), 0)
	m.Innovations, m.Exact = l.innovations, true
	for k, term := range l.problem.siteTerms {
		free := x[shared+k*(sites-1):][:sites-1]
		m.Site.Set(term, append(slices.Clone(free), -floats.Sum(free)))
	}
	for _, phi := range m.Site.Phi {
		if len(phi) > 0 && len(m.Site.Intercepts) > 0 {
			floats.AddScaled(m.Site.Intercepts, -l.basis.center, phi)
		}
	}
	return m
}

// argument is the reverse of [likelihood.model].
func (l *likelihood) argument(m *Model) []float64 {
	reverse := l.basis
	reverse.center = -reverse.center
	x := reverse.original(m.Coefs)
	for _, term := range l.problem.siteTerms {
		bySite := slices.Clone(m.Site.Of(term))
		for _, phi := range m.Site.Phi {
			if len(phi) > 0 && term.IsIntercept() {
				floats.AddScaled(bySite, l.basis.center, phi)
			}
		}
		x = append(x, bySite[:len(bySite)-1]...)
	}
	return x
}

// termAt returns the term that element k of x belongs to.
func (l *likelihood) termAt(k int) recursion.Term {
	if shared := len(l.basis.terms); k >= shared {
		return l.problem.siteTerms[(k-shared)/(l.problem.Sites-1)]
	}
	return l.basis.terms[k]
}

// units returns a rough standard error for each element of x.
func (l *likelihood) units(count int, sigma2 float64) []float64 {
	p, units := l.problem, make([]float64, count)
	for k := range units {
		units[k] = 1 / math.Sqrt(float64(len(p.Values)-p.Missing))
		if k >= len(l.basis.terms) {
			units[k] *= math.Sqrt(float64(p.Sites))
		}
		switch term := l.termAt(k); kindOf(term) {
		case intercept:
			units[k] *= math.Sqrt(sigma2)
		case covariate:
			values := p.Covariates[term.Covariate].Values
			units[k] *= math.Sqrt(sigma2*float64(len(values))) / floats.Norm(values, 2)
		}
	}
	return units
}

// run filters the series under the model, and returns an error if that is not stationary.
func (l *likelihood) run(ctx context.Context, m *Model, system varma.System) error {
	m.setDrive(l.drive, l.problem.Covariates)
	return l.filter.Run(ctx, system, l.drive.Values, nil)
}

// A region says where a likelihood is defined.
type region struct {
	// invertible leaves out models that are not. barrier is the weight of a penalty that keeps
	// the optimum away from them.
	invertible bool
	barrier    float64
}

// within returns the function over a region of the stationary models.
func (l *likelihood) within(ctx context.Context, r region) bfgs.Func {
	return func(x []float64) (point bfgs.Point, ok bool) {
		m := l.model(x)
		system := m.system()
		if (r.invertible && !system.Invertible(ctx)) || l.run(ctx, m, system) != nil {
			return point, false
		}
		value, _ := l.filter.LogLikelihood()
		score, err := l.filter.Score(ctx)
		if err != nil {
			return point, false
		}
		if r.barrier > 0 {
			penalty, slopes := system.Barrier(ctx)
			value -= r.barrier * penalty
			for k := range slopes {
				floats.AddScaled(score.MA[k], -r.barrier, slopes[k])
			}
		}
		point = bfgs.Point{X: x, Value: value, Gradient: l.chain(x, m, l.scoreByTerm(m, score))}
		return point, series.IsFinite(value + floats.Sum(point.Gradient))
	}
}

// scoreByTerm returns the derivative by the coefficient of each of the model's terms at each site.
func (l *likelihood) scoreByTerm(m *Model, score varma.Score) [][]float64 {
	flat, cross := m.multipliedOut()
	drive, byTerm := l.drive, make([][]float64, len(flat.Terms))
	drive.Values = score.Drive
	for k, term := range flat.Terms {
		switch kindOf(term) {
		case autoregressive:
			byTerm[k], score.AR = score.AR[0], score.AR[1:]
		case movingAverage:
			byTerm[k], score.MA = score.MA[0], score.MA[1:]
		default:
			byTerm[k] = driveScore(drive, l.problem.Covariates[term.Covariate])
		}
	}
	for k, c := range cross {
		c.Fold(byTerm, byTerm[len(m.Terms)+k], m.Coefs)
	}
	return byTerm[:len(m.Terms)]
}

// driveScore sums, by site, the derivatives by the drive times a covariate, or times 1 if that is empty.
func driveScore(drive, x series.Data) []float64 {
	sums := make([]float64, drive.Sites)
	switch {
	case drive.Sites == 1 && x.Values == nil:
		sums[0] = floats.Sum(drive.Values)
	case drive.Sites == 1:
		sums[0] = kernel.Dot(drive.Values, x.Values)
	default:
		for t := range drive.Times {
			switch x.Sites {
			case 0:
				floats.Add(sums, drive.Row(t))
			case 1:
				kernel.AddScaled(sums, sums, x.Values[t], drive.Row(t))
			default:
				kernel.AddProduct(sums, sums, x.Row(t), drive.Row(t))
			}
		}
	}
	return sums
}

// eachMoved visits the model with each element of x in turn moved by a step. The model is linear
// in any one element, so its change over the step gives its exact derivative.
func (l *likelihood) eachMoved(x []float64, visit func(k int, moved *Model, step float64)) {
	moved := slices.Clone(x)
	for k, v := range x {
		step := 1.0
		if !l.termAt(k).HasZ() {
			step = max(l.problem.sd, math.Abs(v), math.Abs(l.problem.Mean))
		}
		moved[k] = v + step
		visit(k, l.model(moved), step)
		moved[k] = v
	}
}

// chain turns the derivatives by the coefficients of m, the model at x, into those by x.
func (l *likelihood) chain(x []float64, m *Model, byTerm [][]float64) []float64 {
	gradient, totals := make([]float64, len(x)), make([]float64, len(byTerm))
	for j, bySite := range byTerm {
		totals[j] = floats.Sum(bySite)
	}
	l.eachMoved(x, func(k int, moved *Model, step float64) {
		for j, term := range m.Terms {
			gradient[k] += totals[j] * ((moved.Coefs[j] - m.Coefs[j]) / step)
			before := m.Site.Of(term)
			for i, after := range moved.Site.Of(term) {
				gradient[k] += byTerm[j][i] * ((after - before[i]) / step)
			}
		}
	})
	return gradient
}

// shrunk returns x with the roots of one side of the model multiplied by factor.
func (l *likelihood) shrunk(x []float64, side kind, factor float64) []float64 {
	x = slices.Clone(x)
	for k := range x {
		if term := l.termAt(k); kindOf(term) == side {
			x[k] *= math.Pow(factor, float64(term.Z.Time+term.E.Time))
		}
	}
	return x
}

// enter returns the point at x, after shrinking it until it is stationary and invertible.
func (l *likelihood) enter(ctx context.Context, x []float64) (point bfgs.Point, ok bool) {
	f := l.within(ctx, region{invertible: true})
	for shrinkage := 0.01; shrinkage < 1 && ctx.Err() == nil; shrinkage *= 1.5 {
		if point, ok = f(x); ok {
			break
		}
		side := autoregressive
		if !l.model(x).system().Invertible(ctx) {
			side = movingAverage
		}
		x = l.shrunk(x, side, 1-shrinkage)
	}
	return point, ok
}
