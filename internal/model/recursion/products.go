package recursion

import (
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// On an irregular map a sparse product with eight vectors costs about as much as three with
// one. So a worker makes its products in batches, over all the sites that it serves, before
// the tiles need them. The values are the same as those made tile by tile.

const (
	// maxAhead bounds the lags × sites for which a worker holds the products of later times.
	maxAhead = 1 << 20
	// A step of more than maxStepRows rows is a batch by itself.
	maxStepRows = kernel.Interleaved / 2
)

// A stepProduct holds one spatial lag of every series in a history, for the step in progress.
type stepProduct struct {
	of     *history
	lag    spacetime.Lag
	values []float64 // by series, then served site
	// If isMade, the values are those of the history's row at this time.
	time   int
	isMade bool
}

// A rowsAhead holds a spatial lag of a complete series, from one time up to another.
// It serves the time lags from lag to lag+back.
type rowsAhead struct {
	lag, back int
	from, to  int
	values    []float64 // by time, then served site
}

// newRowsAhead returns one for each lag. Those of one order and nearby times share it.
func newRowsAhead(lags []spacetime.Lag) []*rowsAhead {
	list := make([]*rowsAhead, len(lags))
	for i, lag := range lags {
		list[i] = &rowsAhead{lag: lag.Time}
		for j, a := range list[:i] {
			if shift := lag.Time - a.lag; lags[j].Order == lag.Order && shift > 0 && shift <= maxShift {
				list[i], a.back = a, max(a.back, shift)
				break
			}
		}
	}
	return list
}

// moveTo makes the rows from time−back until some times after time, keeping those that it has.
func (a *rowsAhead) moveTo(time int, matrix *kernel.Sparse, h *history, served kernel.Rows) {
	from, width, kept := time-a.back, served.Count, 0
	if a.values == nil {
		a.values = make([]float64, (a.back+maxStepRows+kernel.Interleaved)*width)
	}
	if a.from <= from && from < a.to {
		kept = a.to - from
		copy(a.values, a.values[(from-a.from)*width:][:kept*width])
	}
	a.from, a.to = from, min(max(time, from+kept)+kernel.Interleaved, h.rows)
	matrix.MulMany(kernel.Vectors{Data: a.values[kept*width:], Stride: width},
		kernel.Vectors{Data: h.from(from + kept), Stride: h.sites}, a.to-from-kept, served)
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
	w.reuseProducts(time)
	for order, matrix := range w.w {
		w.batchTo, w.batchFrom = w.batchTo[:0], w.batchFrom[:0]
		for k := range w.products {
			p := &w.products[k]
			if p.lag.Order != order || p.holds(time-p.lag.Time) {
				continue
			}
			p.time, p.isMade = time-p.lag.Time, true
			for i := range p.of.count {
				to, past := p.values[i*w.served.Count:][:w.served.Count], p.of.from(p.time)
				if j, known := p.of.spatialLags[i]; known && j < p.of.count {
					assign(to, past[j*p.of.stride+w.served.First:][:len(to)])
					continue
				}
				w.batchTo, w.batchFrom = append(w.batchTo, to), append(w.batchFrom, past[i*p.of.stride:])
			}
		}
		if len(w.batchTo) > 0 {
			matrix.MulEach(w.batchTo, w.batchFrom, w.served)
		}
	}
}

func (p *stepProduct) holds(time int) bool { return p.isMade && p.time == time }

// reuseProducts gives each product the values that an earlier step made for a shorter time lag.
func (w *worker) reuseProducts(time int) {
	for i := range w.products {
		p := &w.products[i]
		for j := 0; p.lag.Time > 1 && j < len(w.products); j++ {
			if q := &w.products[j]; q.of == p.of && q.lag.Order == p.lag.Order && q.holds(time-p.lag.Time) {
				*p, *q = *q, *p
				p.lag, q.lag = q.lag, p.lag
				break
			}
		}
	}
}

// forgetProducts keeps those of an earlier pass from being reused.
func (w *worker) forgetProducts() {
	all := w.products[:cap(w.products)]
	for i := range all {
		all[i].isMade = false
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
	if !h.whole || !w.isBatched(lag) || t.rows > maxStepRows || len(l.lags)*w.served.Count > maxAhead {
		matrix.MulMany(kernel.Vectors{Data: l.store[i], Stride: t.width}, past, t.rows, t.sites())
		return l.store[i][:t.cells()]
	}
	ahead, width := l.ahead[i], w.served.Count
	if now := t.time - ahead.lag; now-ahead.back < ahead.from || now+t.rows > ahead.to {
		ahead.moveTo(now, matrix, h, w.served)
	}
	return ahead.values[(t.time-lag.Time-ahead.from)*width+t.first-w.served.First:][:t.cells()]
}

// multiplyStep makes a worker's products for the step in progress, if that has one row. With
// more rows, the later ones depend on the earlier.
func (f *Filter) multiplyStep(w *worker) {
	if f.rows > 1 || w.served.Count < wideRow {
		return
	}
	// With one time lag, z rides in the batch of the derivatives. Several share their rows ahead.
	if (f.derivatives && f.layout.maxShift == 0) || f.sample.Fill != nil {
		w.request(&w.zLags, f.zs)
	}
	w.request(&w.eLags, f.es)
	if f.derivatives {
		w.request(&w.eLags, f.de)
		w.request(&w.zLags, f.dz)
	}
	w.multiply(f.time)
}

// batchesSteps reports whether [Filter.multiplyStep] saves more than steps of several rows do:
// the recursion has products on an irregular map, whose rows are wide enough to repay a call each.
func (s *Structure) batchesSteps() bool {
	return s.sites >= 2*wideRow && slices.ContainsFunc(s.e.lags, func(lag spacetime.Lag) bool {
		return lag.Order > 0 && s.w[lag.Order].IsIrregular()
	})
}
