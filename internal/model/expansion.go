package model

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// An expansion is the Gauss-Newton approximation, about one point, to the sum of squares of
// a plain problem. That of any smaller model follows from it, with no pass over the data.
// For a regression it is exact.
type expansion struct {
	problem *Problem
	x       []float64 // the point, in the problem's basis
	gram    lsq.Gram
}

// expandRegression returns the expansion of a regression about zero.
func (p *Problem) expandRegression(ctx context.Context) (e *expansion, err error) {
	values, err := p.Structure.Regress(ctx, p.basis(p.Terms).centered(p.Sample), nil)
	return &expansion{p, make([]float64, len(p.Terms)), lsq.Gram{K: len(p.Terms), Values: values}}, err
}

// expand returns the expansion about x.
func (p *Problem) expand(ctx context.Context, x []float64) (e *expansion, err error) {
	b := p.basis(p.Terms)
	gram, err := b.normal(ctx, p.Structure.NewFilter(b.centered(p.Sample)), x)
	return &expansion{p, x, gram}, err
}

// A minimum is the optimum of an expansion over some of its terms.
type minimum struct {
	x          []float64
	sumSquares float64
	// rounding is about the most that rounding has added to sumSquares.
	rounding float64
	// unique says that the terms are not collinear.
	unique bool
}

// minimize returns the optimum when the terms other than the given ones are zero. Those
// must be in the order of the problem's.
func (e *expansion) minimize(terms []recursion.Term) minimum {
	const precision = 1e-14 // of a long sum of products
	k := e.gram.K
	at := func(i, j int) float64 { return e.gram.Values[min(i, j)*(k+1)+max(i, j)] }
	// The residuals become e + Σ xⱼJⱼ over the dropped terms, and cross holds their products with [J e].
	cross, dropped, kept := append(e.gram.Cross(), e.gram.SumSquares()), make([]float64, k), make([]int, 0, len(terms))
	for j, term := range e.problem.Terms {
		if len(kept) < len(terms) && terms[len(kept)] == term {
			kept = append(kept, j)
		} else if dropped[j] = e.x[j]; dropped[j] != 0 {
			for i := range cross {
				cross[i] += dropped[j] * at(i, j)
			}
		}
	}
	n := len(kept)
	part := lsq.Gram{K: n, Values: make([]float64, (n+1)*(n+1))}
	for row, i := range kept {
		for column := row; column < n; column++ {
			part.Values[row*(n+1)+column] = at(i, kept[column])
		}
		part.Values[row*(n+1)+n] = cross[i]
	}
	factor, total := part.Factorize(0), cross[k]+kernel.Dot(dropped, cross)
	m := minimum{x: factor.Solve(part.Cross()), rounding: precision * total, unique: factor.IsDefinite()}
	m.sumSquares = total - kernel.Dot(m.x, part.Cross())
	for row, i := range kept {
		m.rounding += precision * m.x[row] * m.x[row] * at(i, i)
		m.x[row] += e.x[i]
	}
	return m
}

// earlierStart returns the change in the sum of squares of a smaller problem, at x, because its
// residuals begin earlier than the expansion's. The error of starting from e = 0 has then had
// longer to fade.
func (e *expansion) earlierStart(ctx context.Context, p *Problem, x []float64) (change float64, err error) {
	const fading = 24 // times over which that error is followed
	if p.Sample.Begin == e.problem.Sample.Begin || !slices.ContainsFunc(p.Terms, recursion.Term.HasE) {
		return 0, nil
	}
	coefs, sample := p.basis(p.Terms).original(x), p.Sample
	sample.Data = p.Slice(0, min(p.Times, sample.Start+fading))
	own, err := p.Structure.NewFilter(sample).SumSquares(ctx, coefs)
	if err != nil || math.IsInf(own, 1) {
		return 0, err
	}
	sample.Begin = e.problem.Sample.Begin
	shared, err := p.Structure.NewFilter(sample).SumSquares(ctx, coefs)
	return own - shared, err
}

// coordinates is the reverse of [basis.original], which only shifts the intercept.
func (b basis) coordinates(coefs []float64) []float64 {
	x := slices.Clone(coefs)
	if b.center != 0 {
		x[b.intercept] += coefs[b.intercept] - b.original(coefs)[b.intercept]
	}
	return x
}
