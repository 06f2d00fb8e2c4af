package recursion

import (
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// On an irregular map a sparse product with eight vectors costs about as much as three with
// one. So a worker makes its products in batches, over all the sites that it serves, before
// the tiles need them. The values are the same as those made tile by tile.

// maxAhead bounds the lags × sites for which a worker holds the products of later times.
const maxAhead = 1 << 20

// A stepProduct holds one spatial lag of every series in a history, for the step in progress.
type stepProduct struct {
	of     *history
	lag    spacetime.Lag
	values []float64 // by series, then served site
}

// A rowsAhead holds a spatial lag of a complete series, for the steps from one time to another.
type rowsAhead struct {
	from, to int
	values   []float64 // by time, then served site
}

// isBatched reports whether the worker makes the products of a lag in batches.
func (w *worker) isBatched(lag spacetime.Lag) bool {
	return w.served.Count > 0 && lag.Order > 0 && w.w[lag.Order].IsIrregular()
}

// request adds the spatial lags of a history to those that [worker.multiply] makes.
func (w *worker) request(l *lagged, h *history) {
	for _, lag := range l.lags {
		if w.isBatched(lag) {
			w.products = slices.Grow(w.products, 1)[:len(w.products)+1]
			p, size := &w.products[len(w.products)-1], h.count*w.served.Count
			p.of, p.lag, p.values = h, lag, slices.Grow(p.values[:0], size)[:size]
		}
	}
}

// multiply makes the requested products for a step of one row, a spatial order at a time.
func (w *worker) multiply(time int) {
	for order, matrix := range w.w {
		w.batchTo, w.batchFrom = w.batchTo[:0], w.batchFrom[:0]
		for _, p := range w.products {
			for i := 0; p.lag.Order == order && i < p.of.count; i++ {
				w.batchTo = append(w.batchTo, p.values[i*w.served.Count:])
				w.batchFrom = append(w.batchFrom, p.of.from(time - p.lag.Time)[i*p.of.stride:])
			}
		}
		if len(w.batchTo) > 0 {
			matrix.MulEach(w.batchTo, w.batchFrom, w.served)
		}
	}
}

// product returns, from the tile's first site on, a spatial lag of each series in a history,
// if [worker.multiply] made it.
func (w *worker) product(h *history, lag spacetime.Lag, t tile) (values kernel.Vectors, made bool) {
	for i := range w.products {
		if p := &w.products[i]; p.of == h && p.lag == lag {
			return kernel.Vectors{Data: p.values[t.first-w.served.First:], Stride: w.served.Count}, true
		}
	}
	return kernel.Vectors{}, false
}

// spatialLag returns lag i of a series over the tile.
func (w *worker) spatialLag(l *lagged, i int, h *history, t tile) []float64 {
	lag := l.lags[i]
	if values, made := w.product(h, lag, t); made {
		return values.Data[:t.cells()]
	}
	matrix, past := w.w[lag.Order], kernel.Vectors{Data: h.from(t.time - lag.Time), Stride: h.sites}
	if !h.whole || !w.isBatched(lag) || 2*t.rows > kernel.Interleaved || len(l.lags)*w.served.Count > maxAhead {
		matrix.MulMany(kernel.Vectors{Data: l.store[i], Stride: t.width}, past, t.rows, t.sites())
		return l.store[i][:t.cells()]
	}
	ahead := &l.ahead[i]
	if t.time < ahead.from || t.time+t.rows > ahead.to {
		rows := min(kernel.Interleaved/t.rows*t.rows, h.rows-t.time)
		ahead.from, ahead.to = t.time, t.time+rows
		ahead.values = slices.Grow(ahead.values[:0], kernel.Interleaved*w.served.Count)[:rows*w.served.Count]
		matrix.MulMany(kernel.Vectors{Data: ahead.values, Stride: w.served.Count}, past, rows, w.served)
	}
	return ahead.values[(t.time-ahead.from)*w.served.Count+t.first-w.served.First:][:t.cells()]
}

// multiplyStep makes a worker's products for the step in progress, if that has one row. With
// more rows, the later ones depend on the earlier.
func (f *Filter) multiplyStep(w *worker) {
	if f.rows > 1 || w.served.Count < wideRow {
		return
	}
	if f.derivatives || f.sample.Fill != nil {
		w.request(&w.zLags, f.zs)
	}
	w.request(&w.eLags, f.es)
	if f.derivatives {
		w.request(&w.eLags, f.de)
		w.request(&w.zLags, f.dz)
	}
	w.multiply(f.time)
}
