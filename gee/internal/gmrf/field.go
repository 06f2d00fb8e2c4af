// Package gmrf conditions a Gaussian field over periods and sites on data. The
// field x has the sparse precision
//
//	Q = Bᵀ(Σ⁻¹ ⊗ I)B,   Bₜ = (I − ρ₂ₜW₂)(I − ρ₁ₜW₁)
//
// with up to two spatial factors. Vectors hold one period after another.
package gmrf

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/envelope"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// Precision holds the parameters of Q.
type Precision struct {
	Rho  [][]float64 // by factor, then period
	Time []float64   // Σ⁻¹, row-major
}

// A Structure says where Q can be non-zero, and which cells are unknown.
type Structure struct {
	Periods, Sites int
	Weights        []*sparse.Matrix
	// Band is the most periods apart at which Σ⁻¹ is non-zero.
	Band int
	// Free marks the unknown cells; nil marks all.
	Free []bool
}

// A Field factorises the block of Q that belongs to some free cells, plus a
// diagonal. Between factorisations, Filter, Mul, Solve and Fill may run concurrently.
// Its long loops are interrupted by the context that it was made with.
type Field struct {
	ctx                     context.Context
	periods, n, band, terms int
	weights, transposes     []*sparse.Matrix
	sites                   []site
	cells, first            []int // for each row of the factor, its cell and first column
	factor, inverse         *envelope.Matrix
}

// New refuses a field whose factorisation would take more than maxWork operations.
func New(ctx context.Context, s Structure, maxWork float64) (*Field, error) {
	f := &Field{ctx: ctx, periods: s.Periods, n: s.Sites, band: s.Band, terms: 1 << len(s.Weights), weights: s.Weights}
	if err := f.arrange(s.Free, maxWork); err != nil {
		return nil, err
	}
	for _, w := range s.Weights {
		f.transposes = append(f.transposes, w.Transpose())
	}
	f.factor = envelope.New(f.first)
	return f, nil
}

// Free returns the number of free cells.
func (f *Field) Free() int { return len(f.cells) }

// Filter multiplies x by B.
func (f *Field) Filter(p Precision, x []float64) {
	for k, w := range f.weights {
		Filter(w, p.Rho[k], x)
	}
}

// Filter multiplies period t of x by I − rho[t]·w.
func Filter(w *sparse.Matrix, rho, x []float64) {
	n := w.Len()
	lag := make([]float64, n)
	for t, r := range rho {
		row := x[t*n : (t+1)*n]
		w.MulVec(lag, row)
		kernel.AddScaled(row, row, -r, lag)
	}
}

// inBand returns the range of periods that Σ⁻¹ links with period s.
func (f *Field) inBand(s int) (from, to int) { return max(0, s-f.band), min(f.periods, s+f.band+1) }

// Fill sets the free cells of x to their expectations given the others, under the
// precision p that was last factorised.
func (f *Field) Fill(p Precision, x []float64) {
	packed := make([]float64, len(f.cells))
	if len(f.weights) > 0 {
		product := f.Mul(p, x)
		for k, cell := range f.cells {
			packed[k] = product[cell]
		}
	} else { // Sites are independent, so Q·x is needed at the free cells only.
		for k, cell := range f.cells {
			interrupt.Check(f.ctx)
			s, i := cell/f.n, cell%f.n
			for t, end := f.inBand(s); t < end; t++ {
				packed[k] += p.Time[s*f.periods+t] * x[t*f.n+i]
			}
		}
	}
	f.factor.Solve(packed)
	for k, cell := range f.cells {
		x[cell] -= packed[k]
	}
}

// MulTime returns (Σ⁻¹ ⊗ I)·x.
func (f *Field) MulTime(p Precision, x []float64) []float64 {
	product := make([]float64, len(x))
	for s := range f.periods {
		interrupt.Check(f.ctx)
		row := product[s*f.n:][:f.n]
		for t, end := f.inBand(s); t < end; t++ {
			kernel.AddScaled(row, row, p.Time[s*f.periods+t], x[t*f.n:])
		}
	}
	return product
}

// Mul returns Q·x, over all cells.
func (f *Field) Mul(p Precision, x []float64) []float64 {
	filtered := slices.Clone(x)
	f.Filter(p, filtered)
	product := f.MulTime(p, filtered)
	for k, w := range slices.Backward(f.transposes) {
		Filter(w, p.Rho[k], product)
	}
	return product
}

// expand writes Q's block for periods s and t as Σ c[k,l]·MₖᵀMₗ, and returns the
// coefficients by s, t, k and l.
func (p Precision) expand(periods int) []float64 {
	if len(p.Rho) == 0 {
		return p.Time
	}
	terms := 1 << len(p.Rho)
	filter := slices.Repeat([]float64{1}, periods*terms)
	for tk := range filter {
		for factor, rho := range p.Rho {
			if tk%terms>>factor&1 == 1 {
				filter[tk] *= -rho[tk/terms]
			}
		}
	}
	c := make([]float64, 0, len(p.Time)*terms*terms)
	for st, v := range p.Time {
		for _, left := range filter[st/periods*terms:][:terms] {
			for _, right := range filter[st%periods*terms:][:terms] {
				c = append(c, v*left*right)
			}
		}
	}
	return c
}

// eachEntry visits the entries of m's lower triangle at which Q can be non-zero,
// with their pair of periods s·T+t and their sites' products.
func (f *Field) eachEntry(m *envelope.Matrix, visit func(value *float64, diagonal bool, st int, products []float64)) {
	for index, a := range f.sites {
		interrupt.Check(f.ctx)
		for _, l := range a.links {
			b, from := &f.sites[l.to], 0
			for i, s := range a.periods {
				for from < len(b.periods) && b.periods[from] < s-f.band {
					from++
				}
				last := s + f.band
				if int(l.to) == index {
					last = s
				}
				for j := from; j < len(b.periods) && b.periods[j] <= last; j++ {
					row, col := max(a.rows[i], b.rows[j]), min(a.rows[i], b.rows[j])
					visit(&m.Row(row, col)[0], row == col, s*f.periods+b.periods[j], l.products)
				}
			}
		}
	}
}

// Factorize factorises H, the free block of Q + diag(extra), and reports whether
// it is positive definite. extra covers all cells, or is nil.
func (f *Field) Factorize(p Precision, extra []float64) bool {
	c := p.expand(f.periods)
	f.factor.Zero()
	f.eachEntry(f.factor, func(value *float64, _ bool, st int, products []float64) {
		*value = kernel.Dot(products, c[st*len(products):])
	})
	if extra != nil {
		for k, cell := range f.cells {
			f.factor.Row(k, k)[0] += extra[cell]
		}
	}
	return f.factor.Factorize(f.ctx)
}

// LogDet returns log|H|.
func (f *Field) LogDet() float64 { return f.factor.LogDet() }

// LogPivots returns each cell's term of log|H|. Where sites are independent, those
// of a site add up to the log-determinant of its block.
func (f *Field) LogPivots() []float64 {
	terms := make([]float64, f.periods*f.n)
	for k, cell := range f.cells {
		terms[cell] = 2 * math.Log(f.factor.Row(k, k)[0])
	}
	return terms
}

// Solve returns H⁻¹ times the free cells of b, with zeros at the other cells.
func (f *Field) Solve(b []float64) []float64 {
	packed, x := make([]float64, len(f.cells)), make([]float64, len(b))
	for k, cell := range f.cells {
		packed[k] = b[cell]
	}
	f.factor.Solve(packed)
	for k, cell := range f.cells {
		x[cell] = packed[k]
	}
	return x
}

// Spread summarises H⁻¹, the covariance of the free cells given the data.
type Spread struct {
	Variances []float64 // the variance of each cell; zero where it is not free
	periods   int
	terms     int
	half      []float64 // the moments from the lower triangle of H⁻¹
}

// Spread returns the summary for the last factorisation.
func (f *Field) Spread() Spread {
	if f.inverse == nil {
		f.inverse = envelope.New(f.first)
	}
	f.factor.InverseTo(f.ctx, f.inverse)
	s := Spread{
		Variances: make([]float64, f.periods*f.n), periods: f.periods, terms: f.terms,
		half: make([]float64, f.periods*f.periods*f.terms*f.terms),
	}
	for k, cell := range f.cells {
		s.Variances[cell] = f.inverse.Row(k, k)[0]
	}
	f.eachEntry(f.inverse, func(value *float64, diagonal bool, st int, products []float64) {
		share, sums := *value, s.half[st*len(products):][:len(products)]
		if diagonal {
			share /= 2
		}
		kernel.AddScaled(sums, sums, share, products)
	})
	return s
}

// Moment returns the sum over sites of the covariance of Mₖxₛ and Mₗxₜ, where M₀
// is I, M₁ is W₁, M₂ is W₂ and M₃ is W₂W₁. It is zero outside the band.
func (z Spread) Moment(k, s, l, t int) float64 {
	return z.half[((s*z.periods+t)*z.terms+k)*z.terms+l] + z.half[((t*z.periods+s)*z.terms+l)*z.terms+k]
}

// Trace returns tr(Q·H⁻¹) for the Q of any parameters.
func (z Spread) Trace(p Precision) float64 { return 2 * kernel.Dot(z.half, p.expand(z.periods)) }
