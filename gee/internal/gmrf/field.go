// Package gmrf conditions a Gaussian field over periods and sites on data. The
// field x has the sparse precision
//
//	Q = Bᵀ(Σ⁻¹ ⊗ I)B,   Bₜ = (I − ρ₂ₜW₂)(I − ρ₁ₜW₁)
//
// with up to two spatial factors. Vectors hold one period after another.
package gmrf

import (
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/envelope"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// Precision holds the parameters of Q.
type Precision struct {
	Rho  [][]float64 // by factor, then period
	Time []float64   // Σ⁻¹, row-major
}

// A Field factorises the block of Q that belongs to some free cells, plus a
// diagonal. Between factorisations, Filter, Mul and Solve may run concurrently.
type Field struct {
	periods, n, terms   int
	weights, transposes []*sparse.Matrix
	sites               []site
	cells, first        []int // for each row of the factor, its cell and first column
	factor, inverse     *envelope.Matrix
}

// New returns a field over periods × n cells, of which those marked in free are
// unknown; nil marks all. It refuses one whose factorisation would take more
// than maxWork operations.
func New(periods, n int, weights []*sparse.Matrix, free []bool, maxWork float64) (*Field, error) {
	f := &Field{periods: periods, n: n, terms: 1 << len(weights), weights: weights}
	if err := f.arrange(free, maxWork); err != nil {
		return nil, err
	}
	for _, w := range weights {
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

// Mul returns Q·x, over all cells.
func (f *Field) Mul(p Precision, x []float64) []float64 {
	filtered, product := slices.Clone(x), make([]float64, len(x))
	f.Filter(p, filtered)
	for st, v := range p.Time {
		if v != 0 {
			row := product[st/f.periods*f.n:][:f.n]
			kernel.AddScaled(row, row, v, filtered[st%f.periods*f.n:])
		}
	}
	for k, w := range slices.Backward(f.transposes) {
		Filter(w, p.Rho[k], product)
	}
	return product
}

// expand writes Q's block for periods s and t as Σ c[k,l]·MₖᵀMₗ, and returns the
// coefficients by s, t, k and l.
func (p Precision) expand(periods int) []float64 {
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
	for _, a := range f.sites {
		for _, l := range a.links {
			b := &f.sites[l.to]
			for i, s := range a.periods {
				row := m.Row(a.start+i, b.start)
				for j, t := range b.periods[:min(len(row), len(b.periods))] {
					visit(&row[j], j == len(row)-1, s*f.periods+t, l.products)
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
	return f.factor.Factorize()
}

// LogDet returns log|H|.
func (f *Field) LogDet() float64 { return f.factor.LogDet() }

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
	Variances []float64 // by cell; zero where it is not free
	periods   int
	terms     int
	half      []float64 // the moments from the lower triangle of H⁻¹
}

// Spread returns the summary for the last factorisation.
func (f *Field) Spread() Spread {
	if f.inverse == nil {
		f.inverse = envelope.New(f.first)
	}
	f.factor.InverseTo(f.inverse)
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
// is I, M₁ is W₁, M₂ is W₂ and M₃ is W₂W₁.
func (z Spread) Moment(k, s, l, t int) float64 {
	return z.half[((s*z.periods+t)*z.terms+k)*z.terms+l] + z.half[((t*z.periods+s)*z.terms+l)*z.terms+k]
}

// Trace returns tr(Q·H⁻¹) for the Q of any parameters.
func (z Spread) Trace(p Precision) float64 { return 2 * kernel.Dot(z.half, p.expand(z.periods)) }
