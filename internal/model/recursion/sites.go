package recursion

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// AllSites is the spatial order of a lag that is the mean over all sites.
const AllSites = -1

// SiteCoefs holds what each site adds to the coefficients that all share.
type SiteCoefs struct {
	// Intercepts is empty, or has a value per site.
	Intercepts []float64
	// Phi[i−1] is empty, or holds each site's coefficient on its own z(t−i).
	Phi [][]float64
}

// Of returns what the sites add to the coefficient of a term, or nil.
func (c SiteCoefs) Of(term Term) []float64 {
	switch lag := term.Z.Time; {
	case term.IsIntercept() && len(c.Intercepts) > 0:
		return c.Intercepts
	case term == OwnLag(lag) && lag > 0 && lag <= len(c.Phi) && len(c.Phi[lag-1]) > 0:
		return c.Phi[lag-1]
	}
	return nil
}

// Set makes values what the sites add to the coefficient of the intercept or an [OwnLag].
func (c *SiteCoefs) Set(term Term, values []float64) {
	if term.IsIntercept() {
		c.Intercepts = values
		return
	}
	for len(c.Phi) < term.Z.Time {
		c.Phi = append(c.Phi, nil)
	}
	c.Phi[term.Z.Time-1] = values
}

// OwnLag returns the term in a site's own z(t−time).
func OwnLag(time int) Term { return Term{Z: spacetime.Lag{Time: time}} }

// WithSites returns the structure with the site coefficients of its terms, which it may keep.
func (s *Structure) WithSites(c SiteCoefs) *Structure {
	with := *s
	with.intercepts, with.z.siteGains = s.tiled(c.Intercepts), make([][]float64, len(s.z.lags))
	for i, lag := range s.z.lags {
		with.z.siteGains[i] = s.tiled(c.Of(Term{Z: lag}))
	}
	return &with
}

// WithLevels returns the structure for a series from which each site's level has been
// subtracted. Bilinear terms add it back to their factor in z, so the subtraction changes
// no coefficient but the intercepts.
func (s *Structure) WithLevels(levels []float64) *Structure {
	with := *s
	with.z.levels = make([][]float64, len(s.z.lags))
	for k, term := range s.terms {
		if term.IsBilinear() {
			with.z.levels[s.z.of[k]] = s.tiled(s.Spread(term.Z.Order, levels))
		}
	}
	return &with
}

// Spread returns the product of a row with the weights of an order that some term has.
func (s *Structure) Spread(order int, row []float64) []float64 {
	product := make([]float64, s.sites)
	if order == AllSites {
		floats.AddConst(floats.Sum(row)/float64(s.sites), product)
	} else {
		s.w[order].Mul(product, row, 0)
	}
	return product
}

// tiled repeats a row as often as a tile has rows, so that [tile.of] can cut from it.
func (s *Structure) tiled(row []float64) []float64 {
	if len(row) == 0 {
		return nil
	}
	if rows := newTiling(s.sites, false).rows; rows > 1 {
		return slices.Repeat(row, rows)
	}
	return row
}

// of returns the part of a tiled row that matches the tile's cells.
func (t tile) of(tiled []float64) []float64 { return tiled[t.first:][:t.cells()] }

// use switches to a structure that differs in its site coefficients alone.
func (w *worker) use(s *Structure) { w.Structure, w.zLags.side, w.eLags.side = s, &s.z, &s.e }

// Use switches to a structure from [Structure.WithSites].
func (s *Simulator) Use(with *Structure) { s.use(with) }

// SetSites replaces the site coefficients.
func (f *Filter) SetSites(c SiteCoefs) {
	f.Structure = f.WithSites(c)
	for _, w := range f.workers {
		if w != nil {
			w.use(f.Structure)
		}
	}
}

// A rowMean is the mean of the row that starts at the given address.
type rowMean struct {
	start *float64
	mean  float64
}

// mean returns the mean of the row at the start of values. Where a row has many tiles,
// the worker remembers it until [worker.beginStep], which keeps the cost linear.
func (w *worker) mean(values []float64, t tile) float64 {
	for _, known := range w.means {
		if known.start == &values[0] {
			return known.mean
		}
	}
	mean := floats.Sum(values[:w.sites]) / float64(w.sites)
	if t.width < w.sites {
		w.means = append(w.means, rowMean{&values[0], mean})
	}
	return mean
}

// beginStep must precede a worker's first tile of each step.
func (w *worker) beginStep() { w.means, w.products = w.means[:0], w.products[:0] }

// driveSites adds sign times the site terms that lack the unknown series to dst.
func (w *worker) driveSites(dst []float64, unknown *lagged, sign float64, t tile) {
	if w.intercepts != nil {
		kernel.AddScaled(dst, dst, sign, t.of(w.intercepts))
	}
	for i, gain := range w.z.siteGains {
		if gain != nil && unknown == &w.eLags {
			kernel.AddProduct(w.spare[:len(dst)], w.zeros, t.of(gain), w.zLags.values[i])
			kernel.AddScaled(dst, dst, sign, w.spare)
		}
	}
}
