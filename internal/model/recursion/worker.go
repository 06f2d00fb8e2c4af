package recursion

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A worker is one goroutine's scratch space, and does the arithmetic on a tile.
type worker struct {
	*Structure
	zLags, eLags       lagged
	spare, ones, zeros []float64
	columns            [][]float64 // operands of the Gram sums
	weighted           []float64   // room for weighted copies of them
	means              []rowMean
	// served is the sites of all the worker's tiles, if it makes their products in batches.
	served             kernel.Rows
	products           []stepProduct
	batchTo, batchFrom [][]float64
}

// lagged holds what a tile needs of one series, by lag.
type lagged struct {
	*side
	values, store [][]float64
	ahead         []*rowsAhead
	// factors are the values as a bilinear term takes them, and raised is room for those with a level.
	factors, raised [][]float64
	// A gain multiplies a lag of the unknown series. It is constant unless a bilinear term has that lag.
	gains []kernel.Gain
}

func (s *Structure) newWorker(g tiling) *worker {
	cells := g.rows * g.width
	w := &worker{Structure: s, columns: make([][]float64, len(s.terms)+1)}
	w.spare, w.ones, w.zeros = make([]float64, cells), make([]float64, cells), make([]float64, cells)
	kernel.Affine(w.ones, 1, 0, w.zeros)
	w.zLags, w.eLags = s.newLagged(&s.z, cells), s.newLagged(&s.e, cells)
	return w
}

func (s *Structure) newLagged(of *side, cells int) lagged {
	n := len(of.lags)
	l := lagged{side: of, values: make([][]float64, n), store: make([][]float64, n), gains: make([]kernel.Gain, n)}
	l.factors, l.raised, l.ahead = l.values, make([][]float64, n), newRowsAhead(of.lags)
	if of.levels != nil {
		l.factors = make([][]float64, n)
	}
	for i, lag := range of.lags {
		if of.levels != nil && of.levels[i] != nil {
			l.raised[i] = make([]float64, cells)
		}
		if lag.Order != 0 {
			l.store[i] = make([]float64, cells)
		}
		for _, k := range of.users[i] {
			if s.z.of[k] >= 0 && s.e.of[k] >= 0 && l.gains[i].Values == nil {
				l.gains[i].Values = make([]float64, cells)
			}
		}
	}
	return l
}

// load evaluates every lag of a series over the tile.
func (w *worker) load(l *lagged, h *history, t tile) {
	for i, lag := range l.lags {
		switch lag.Order {
		case 0:
			l.values[i] = h.window(t, lag.Time)
		case AllSites:
			l.values[i] = l.store[i][:t.cells()]
			for row := range t.rows {
				kernel.Affine(l.values[i][row*t.width:][:t.width], w.mean(h.from(t.time+row-lag.Time), t), 0, w.zeros)
			}
		default:
			l.values[i] = w.spatialLag(l, i, h, t)
		}
		if l.raised[i] != nil {
			l.factors[i] = l.raised[i][:t.cells()]
			kernel.AddScaled(l.factors[i], l.values[i], 1, t.of(l.levels[i]))
		}
	}
}

// regressor returns term k over the tile, from the lags that are loaded. It
// writes to scratch if the values are not already at hand. center is subtracted
// from a term that is a lag of z alone.
func (w *worker) regressor(k int, t tile, center float64, scratch []float64) []float64 {
	scratch = scratch[:t.cells()]
	z, e, covariate := w.z.of[k], w.e.of[k], &w.covariates[k]
	switch {
	case z >= 0 && e >= 0:
		kernel.AddProduct(scratch, w.zeros, w.zLags.factors[z], w.eLags.values[e])
	case z >= 0 && center != 0:
		kernel.Affine(scratch, -center, 1, w.zLags.values[z])
	case z >= 0:
		return w.zLags.values[z]
	case e >= 0:
		return w.eLags.values[e]
	case covariate.Values == nil:
		return w.ones[:t.cells()]
	case covariate.Sites == w.sites && t.time >= 0:
		return covariate.Values[t.time*w.sites+t.first:][:t.cells()]
	default:
		for row := range t.rows {
			// A burn-in, at negative times, sees the covariate's first row.
			dst, values := scratch[row*t.width:][:t.width], covariate.Row(max(0, t.time+row))
			if len(values) == 1 {
				kernel.Affine(dst, values[0], 0, w.zeros)
			} else {
				copy(dst, values[t.first:])
			}
		}
	}
	return scratch
}

// drive sets dst to from plus sign times the terms that lack the unknown series.
func (w *worker) drive(dst, from []float64, unknown *lagged, sign float64, coefs []float64, t tile) {
	for k, coef := range coefs {
		if unknown.of[k] < 0 && coef != 0 {
			kernel.AddScaled(dst, from, sign*coef, w.regressor(k, t, 0, w.spare))
			from = dst
		}
	}
	assign(dst, from)
	w.driveSites(dst, unknown, sign, t)
}

// assign copies src to dst unless they are the same memory.
func assign(dst, src []float64) {
	if &dst[0] != &src[0] {
		kernel.Affine(dst, 0, 1, src) // faster than copy at these lengths
	}
}

// setGains works out, over the tile, sign times the multiplier of each lag of
// the unknown series. The known series must be loaded.
func (w *worker) setGains(unknown, known *lagged, sign float64, coefs []float64, t tile) {
	for i, users := range unknown.users {
		g := &unknown.gains[i]
		g.Constant = 0
		for _, k := range users {
			if known.of[k] < 0 {
				g.Constant += sign * coefs[k]
			}
		}
		first := true
		for _, k := range users {
			switch factor := known.of[k]; {
			case factor < 0:
			case first:
				kernel.Affine(g.Values[:t.cells()], g.Constant, sign*coefs[k], known.factors[factor])
				first = false
			default:
				kernel.AddScaled(g.Values[:t.cells()], g.Values, sign*coefs[k], known.factors[factor])
			}
		}
	}
}

// feed adds Σ gain ∘ W·src(t−lag) to each series of dst. It goes row by row, so
// src may be dst itself.
func (w *worker) feed(l *lagged, dst, src *history, t tile) {
	if len(l.lags) == 0 || dst.count == 0 {
		return
	}
	if t.width == 1 && t.rows > 1 && len(w.w) == 1 && !slices.ContainsFunc(l.siteGains, func(gain []float64) bool { return gain != nil }) {
		for i := range dst.count {
			feedOneSite(l, dst.from(t.time - l.depth)[i*dst.stride:][:l.depth+t.rows])
		}
		return
	}
	for row := range t.rows {
		out := kernel.Vectors{Data: dst.from(t.time + row)[t.first:], Stride: dst.stride}
		for i, lag := range l.lags {
			past, gain := kernel.Vectors{Data: src.from(t.time + row - lag.Time), Stride: src.stride}, l.gains[i]
			if gain.Values != nil {
				gain.Values = gain.Values[row*t.width:]
			}
			switch product, made := w.product(src, lag, t); {
			case made:
				for k := range dst.count {
					gain.Add(out.Data[k*out.Stride:][:t.width], product.Data[k*product.Stride:])
				}
			case lag.Order == AllSites: // No bilinear term has such a lag, so its gain is constant.
				for k := range dst.count {
					u := out.Data[k*out.Stride:][:t.width]
					kernel.Affine(u, gain.Constant*w.mean(past.Data[k*past.Stride:], t), 1, u)
				}
			case lag.Order > 0 || (dst.count > 1 && t.width < wideRow):
				w.w[lag.Order].AddMany(out, past, dst.count, t.sites(), gain, w.spare)
			default:
				feedOwn(out, past, dst.count, t, gain)
			}
			if l.siteGains != nil && l.siteGains[i] != nil {
				feedOwn(out, past, dst.count, t, kernel.Gain{Values: l.siteGains[i][t.first:]})
			}
		}
	}
}

// feedOwn adds gain times each site's own past to one row of the tile, in count series.
func feedOwn(out, past kernel.Vectors, count int, t tile, gain kernel.Gain) {
	for k := range count {
		gain.Add(out.Data[k*out.Stride:][:t.width], past.Data[k*past.Stride+t.first:])
	}
}

// feedOneSite is feed for a single series, whose rows are too short for kernels.
// u holds the past and then the tile.
func feedOneSite(l *lagged, u []float64) {
	if l.depth == 1 && l.gains[0].Values == nil {
		// The commonest case keeps the last value in a register.
		last, gain := u[0], l.gains[0].Constant
		for i := 1; i < len(u); i++ {
			last = u[i] + gain*last
			u[i] = last
		}
		return
	}
	for row := range len(u) - l.depth {
		now := l.depth + row
		sum := u[now]
		for i := len(l.lags) - 1; i >= 0; i-- {
			gain := l.gains[i].Constant
			if l.gains[i].Values != nil {
				gain = l.gains[i].Values[row]
			}
			sum += gain * u[now-l.lags[i].Time]
		}
		u[now] = sum
	}
}
