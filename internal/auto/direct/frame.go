package direct

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/auto/scale"
)

// A role says how a feature is used. Its values may be combined.
type role uint8

const (
	// inMean puts a feature in the regression, inSpread in that of the errors' size, and inTrees in the trees.
	inMean role = 1 << iota
	inSpread
	inTrees
	// shared marks one that is the same at all sites, and so has only the time steps behind it.
	shared
	// bounded marks one that needs no clipping.
	bounded

	inBoth = inMean | inTrees
)

// A group gathers features for the account of which mattered.
type group uint8

const (
	ownPast group = iota
	seasons
	neighbours
	allSites
	covariates
	relatedSeries
	steps
)

var groupNames = [...]string{
	"own past", "seasons", "neighbours", "all sites", "covariates", "related series", "the step",
}

// A feature describes a column of a frame.
type feature struct {
	Role  role
	Group group
}

// A frame holds the features of all sites, for one origin and one step. Amounts are in each site's unit.
type frame struct {
	*Model
	scale    *scale.Scale
	past     *tracker
	columns  [][]float32
	features []feature
	// used counts the columns that are set, atOrigin those that serve every step, and group is that of the next.
	used, atOrigin int
	group          group
	// The target is (x − reference)/unit.
	reference, unit, perUnit, scratch []float64
	// active marks the sites whose values are fresh enough to learn from and to average.
	active []bool
}

func (m *Model) newFrame(past *tracker, s *scale.Scale) *frame {
	n := len(past.Age)
	return &frame{
		Model: m, scale: s, past: past, active: make([]bool, n),
		reference: past.Means[0], unit: make([]float64, n), perUnit: make([]float64, n), scratch: make([]float64, n),
	}
}

// add returns the next column, for the caller to fill.
func (f *frame) add(r role, g group) []float32 {
	if f.used == len(f.columns) {
		f.columns, f.features = append(f.columns, make([]float32, len(f.unit))), append(f.features, feature{r, g})
	}
	f.used++
	return f.columns[f.used-1]
}

// difference adds a − b in each site's unit.
func (f *frame) difference(r role, a, b []float64) []float32 {
	c := f.add(r, f.group)
	for i := range c {
		c[i] = float32((a[i] - b[i]) * f.perUnit[i])
	}
	return c
}

// amount adds a in each site's unit.
func (f *frame) amount(r role, a []float64) []float32 {
	c := f.add(r, f.group)
	for i := range c {
		c[i] = float32(a[i] * f.perUnit[i])
	}
	return c
}

// plain adds a as it is.
func (f *frame) plain(r role, a []float64) {
	c := f.add(r, f.group)
	for i := range c {
		c[i] = float32(a[i])
	}
}

func (f *frame) constant(r role, g group, v float64) {
	c := f.add(r, g)
	for i := range c {
		c[i] = float32(v)
	}
}

// pooled adds the mean of a column over the active sites, and returns the column.
func (f *frame) pooled(r role, c []float32) []float32 {
	sum, n := 0.0, 0.0
	for i, v := range c {
		if f.active[i] && !isNaN(v) {
			sum, n = sum+float64(v), n+1
		}
	}
	g := allSites
	if f.group == relatedSeries {
		g = relatedSeries
	}
	f.constant(r|shared, g, sum/n)
	return c
}

// nearby adds the mean of a column over each site's active neighbours, or the site's own value if it has none.
func (f *frame) nearby(c []float32) {
	if f.W == nil {
		return
	}
	out := f.add(inBoth, neighbours)
	for i := range out {
		sites, weights := f.W.Row(i)
		sum, total := 0.0, 0.0
		for k, j := range sites {
			if v := c[j]; f.active[j] && !isNaN(v) {
				sum, total = sum+weights[k]*float64(v), total+math.Abs(weights[k])
			}
		}
		if out[i] = c[i]; total > 0 {
			out[i] = float32(sum / total)
		}
	}
}

// spatial adds both of a column's means over other sites.
func (f *frame) spatial(c []float32) { f.nearby(f.pooled(inBoth, c)) }

// row copies a site's features to dst.
func (f *frame) row(dst []float32, site int) {
	for j, c := range f.columns {
		dst[j] = c[site]
	}
}

func isNaN(v float32) bool { return math.IsNaN(float64(v)) }
