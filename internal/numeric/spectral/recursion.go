package spectral

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/polyroot"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// A recursion is z(t) = Σᵢ own[i]·z(t−1−i) + Σₘ Wₘ Σᵢ coefs[i]·z(t−1−i), with one
// part for each Wₘ. All its lists of coefficients have the same length.
type recursion struct {
	sites int
	own   []float64
	parts []part
}

type part struct {
	w     *sparse.Matrix
	norm  float64 // no eigenvalue of w is larger
	coefs []float64
}

// newRecursion checks and gathers the non-zero terms. Their lags are divided by
// stride, the greatest common divisor, which raises the radius to that power.
func newRecursion(side Side, coefs [][]float64, w weights.Set) (r recursion, stride int, err error) {
	set, err := orders.Check(w)
	if err != nil {
		return r, 0, err
	}
	longest, norms := 0, map[int]float64{}
	err = side.Each(coefs, func(lag, order int, c float64) error {
		if order >= len(set) {
			return fmt.Errorf("%w: %s needs spatial order %d and the weights stop at %d", spacetime.ErrShape, side.Name(lag, order), order, len(set)-1)
		}
		if _, known := norms[order]; !known {
			norms[order] = set[order].MaxRowSum()
		}
		if math.Abs(c)*norms[order] > maxTerm {
			return fmt.Errorf("%w: %s, times its weights, is past %g", spacetime.ErrTooLarge, side.Name(lag, order), maxTerm)
		}
		longest, stride = lag, gcd(stride, lag)
		return nil
	})
	if err != nil {
		return r, 0, err
	}
	stride = max(stride, 1)
	column := func(order int) []float64 {
		column := make([]float64, longest/stride)
		for i := range column {
			if row := coefs[(i+1)*stride-1]; order < len(row) {
				column[i] = side.Sign() * row[order]
			}
		}
		return column
	}
	r = recursion{sites: set.Sites(), own: column(0)}
	for order := 1; order < len(set); order++ {
		if norms[order] > 0 {
			r.parts = append(r.parts, part{set[order], norms[order], column(order)})
		}
	}
	return r, stride, nil
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (r recursion) lags() int { return len(r.own) }

// states returns the number of rows of the companion matrix.
func (r recursion) states() float64 { return float64(r.sites) * float64(r.lags()) }

// radiusAt returns the radius along an eigenvector that the parts share, given
// its eigenvalue in each. Those left out are zero.
func (r recursion) radiusAt(eigenvalues ...complex128) float64 {
	a := make([]complex128, r.lags())
	for i, c := range r.own {
		a[i] = complex(c, 0)
		for m, value := range eigenvalues {
			a[i] += complex(r.parts[m].coefs[i], 0) * value
		}
	}
	return polyroot.Radius(a)
}

// scaled returns the recursion whose radius is that of r divided by factor.
func (r recursion) scaled(factor float64) recursion {
	scale := func(coefs []float64) []float64 {
		coefs = slices.Clone(coefs)
		for i, c := range coefs {
			if c != 0 {
				coefs[i] = c / math.Pow(factor, float64(i+1))
			}
		}
		return coefs
	}
	r.own, r.parts = scale(r.own), slices.Clone(r.parts)
	for m := range r.parts {
		r.parts[m].coefs = scale(r.parts[m].coefs)
	}
	return r
}

// merged returns r with a single part of norm 1, if every lag mixes the parts in
// the same proportions. That is so whenever only one lag or one order has
// spatial terms.
func (r recursion) merged() (reduced recursion, ok bool) {
	first := r.parts[0].coefs
	lead := 0
	for i, c := range first {
		if math.Abs(c) > math.Abs(first[lead]) {
			lead = i
		}
	}
	norm := 0.0
	for _, p := range r.parts {
		norm += math.Abs(p.coefs[lead]) * p.norm
		for i, c := range p.coefs {
			if math.Abs(c-first[i]/first[lead]*p.coefs[lead]) > 1e-15*math.Abs(c) {
				return r, false
			}
		}
	}
	if norm < 1e-200 {
		return r, false
	}
	coefs := make([]float64, len(first))
	for i, c := range first {
		coefs[i] = c / first[lead] * norm
	}
	mix := sparse.FromRows(r.sites, func(i int, add func(int32, float64)) {
		for _, p := range r.parts {
			cols, values := p.w.Row(i)
			for k, j := range cols {
				add(j, p.coefs[lead]*values[k]/norm)
			}
		}
	})
	r.parts = []part{{mix, 1, coefs}}
	return r, true
}
