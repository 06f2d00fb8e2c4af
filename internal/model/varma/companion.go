package varma

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// A recursion is stable if a power of its companion matrix, within maxSquarings
	// squarings, has no element above vanished. That admits a radius of 1 − 2·10⁻⁸.
	maxSquarings = 30
	vanished     = 1e-9
	exploded     = 1e30
)

// stacked returns the N × (depth·N) matrix [A₁ᵀ A₂ᵀ …] of the terms.
func stacked(terms []Term, sites, depth int) matrix {
	m := newMatrix(sites, depth*sites)
	for _, term := range terms {
		for i := range sites {
			term.eachWeight(i, sites, func(col int, weight float64) {
				m.row(col)[(term.Time-1)*sites+i] += term.coef(i) * weight
			})
		}
	}
	return m
}

// companion returns the matrix with the stacked lags, times sign, in its first
// block column and identities above its diagonal blocks.
func companion(lags matrix, sign float64) matrix {
	f := newMatrix(lags.cols, lags.cols)
	f.add(sign, lags.transposed())
	for i := range lags.cols - lags.rows {
		f.row(i)[i+lags.rows] = 1
	}
	return f
}

// powers holds F, F², F⁴, … for a square matrix F.
type powers []matrix

// square returns the powers of f until they vanish, and whether they do.
func square(ctx context.Context, f matrix) (p powers, stable bool) {
	for len(p) < maxSquarings && ctx.Err() == nil {
		size := floats.Norm(f.data, math.Inf(1))
		if !(vanished < size && size < exploded) {
			return p, size <= vanished
		}
		p = append(p, f)
		f = largeProduct(ctx, f, f)
	}
	return p, false
}

func (p powers) transposed() (t powers) {
	for _, f := range p {
		t = append(t, f.transposed())
	}
	return t
}

// sum returns Σₖ FᵏQFᵏᵀ for a symmetric Q, which solves X = FXFᵀ + Q if F is
// stable. Each power doubles the number of terms.
func (p powers) sum(ctx context.Context, q matrix) matrix {
	x := q.clone()
	for _, f := range p {
		if ctx.Err() == nil {
			x.add(1, largeProduct(ctx, f, largeProduct(ctx, f, x).transposed().clone()))
		}
	}
	x.symmetrize()
	return x
}

// largeProduct is product, but leaves its result unfinished once ctx is done.
func largeProduct(ctx context.Context, a, b matrix) matrix {
	const rowsPerCheck = 32
	m := newMatrix(a.rows, b.cols)
	for i := 0; i < a.rows && ctx.Err() == nil; i += rowsPerCheck {
		rows := min(rowsPerCheck, a.rows-i)
		m.block(i, 0, rows, m.cols).addProduct(1, a.block(i, 0, rows, a.cols), b)
	}
	return m
}

// Invertible reports whether the innovations can be recovered from the series.
func (s System) Invertible(ctx context.Context) bool {
	lags := stacked(s.MA, s.sites(), depth(s.MA))
	rowSums := make([]float64, lags.rows)
	for k, v := range lags.data {
		rowSums[k%lags.rows] += math.Abs(v)
	}
	if floats.Max(rowSums) < 0.999 {
		return true
	}
	_, stable := square(ctx, companion(lags, -1))
	return stable
}

// Barrier returns log Σₖ‖Lᵏ‖², where L is the companion matrix of the inverse of the
// moving average, and its gradient by MA term and site. It is smooth, and grows
// without bound towards the edge of the invertible region. The system must be
// invertible and have an MA term.
func (s System) Barrier(ctx context.Context) (value float64, gradient [][]float64) {
	l := companion(stacked(s.MA, s.sites(), depth(s.MA)), -1)
	p, _ := square(ctx, l)
	right, left := p.sum(ctx, identity(l.rows)), p.transposed().sum(ctx, identity(l.rows))
	trace := 0.0
	for i := range l.rows {
		trace += right.at(i, i)
	}
	byLags := newMatrix(s.sites(), l.rows)
	byLags.addProduct(-2/trace, product(right.block(0, 0, s.sites(), l.rows), l.transposed().clone()), left)
	return math.Log(trace), byTerm(s.MA, byLags)
}

// byTerm turns a gradient by the stacked lags into one by each term's coefficient at each site.
func byTerm(terms []Term, byLags matrix) [][]float64 {
	sites, gradient := byLags.rows, make([][]float64, len(terms))
	for k, term := range terms {
		gradient[k] = make([]float64, sites)
		for i := range sites {
			term.eachWeight(i, sites, func(col int, weight float64) {
				gradient[k][i] += weight * byLags.at(col, (term.Time-1)*sites+i)
			})
		}
	}
	return gradient
}
