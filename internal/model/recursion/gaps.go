package recursion

import (
	"math"
	"slices"
)

// Filled returns a copy of the first times, in which a gap repeats the value
// before it, or has Fill if there is none.
func (s Sample) Filled(times int) []float64 {
	values := slices.Clone(s.Values[:times*s.Sites])
	for i, v := range values {
		switch {
		case !math.IsNaN(v):
		case i < s.Sites:
			values[i] = s.Fill[i]
		default:
			values[i] = values[i-s.Sites]
		}
	}
	return values
}

// ZeroGaps copies observed to dst with 0 in the gaps.
func ZeroGaps(dst, observed []float64) {
	for i, v := range observed {
		if math.IsNaN(v) {
			v = 0
		}
		dst[i] = v
	}
}

// fillGaps moves the prediction, and its derivatives, from e to z in each gap of
// the tile. The zeros that it leaves drop the gap from the sums.
func (f *Filter) fillGaps(w *worker, t tile, observed []float64) {
	z, e := f.zs.window(t, 0), f.es.window(t, 0)
	if f.derivatives {
		for k := range f.terms {
			clear(f.dz.column(t, k, 0))
		}
	}
	for i, v := range observed {
		if !math.IsNaN(v) {
			continue
		}
		z[i], e[i] = -e[i], 0
		if f.residuals != nil {
			f.residuals[t.time*f.sites+t.first+i] = v
		}
		if f.derivatives {
			for k := range f.terms {
				f.dz.column(t, k, 0)[i], w.columns[k][i] = w.columns[k][i], 0
			}
		}
	}
}
