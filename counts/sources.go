package counts

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// allSites is the spatial order that stands for the sum over all sites.
const allSites = -1

// sources holds the counts that reach each site, by spatial order, for one filling of
// the gaps. It computes each on first use, so it serves one goroutine.
type sources struct {
	spread
	scale   []float64
	counts  series.Data
	totals  []float64
	columns map[int]likelihood.Column
}

func (p *problem) newSources(filled series.Data, scaled bool) *sources {
	s := &sources{counts: filled, totals: make([]float64, filled.Times), columns: map[int]likelihood.Column{}}
	if scaled {
		s.scale = p.longRunMeans()
	}
	if p.y.Missing == 0 && p.exposure.Values == nil { // the response is then the counts themselves
		s.columns[0] = likelihood.Column{Values: p.response.Values, Stride: filled.Times}
	}
	s.spread = newSpread(p.w, 0, s.scale)
	for t := range s.totals {
		s.totals[t] = floats.Sum(filled.Row(t))
	}
	return s
}

func (s *sources) of(order int) likelihood.Column {
	column, found := s.columns[order]
	if found {
		return column
	}
	times := s.counts.Times
	if order == 0 {
		column = bySite(s.counts, times)
		column.Stride = times
	} else {
		column = likelihood.Column{Values: make([]float64, times*s.counts.Sites), Stride: times}
		own := s.of(0).Values
		for i := range s.counts.Sites {
			dst := column.Values[i*times:][:times]
			if order == allSites {
				kernel.Affine(dst, 0, s.shares[i], s.totals)
				continue
			}
			neighbors, weights := s.orders[order].Row(i)
			for k, j := range neighbors {
				kernel.AddScaled(dst, dst, weights[k], own[int(j)*times:])
			}
		}
	}
	s.columns[order] = column
	return column
}

// bySite returns a copy of x with each site's series in one piece. A single row is repeated over the times.
func bySite(x series.Data, times int) likelihood.Column {
	column := likelihood.Column{Values: make([]float64, times*x.Sites)}
	if x.Sites > 1 {
		column.Stride = times
	}
	const tile = 16 // sites that are copied together, so that whole cache lines are read
	for first := 0; first < x.Sites; first += tile {
		for t := range times {
			for i, v := range x.Row(min(t, x.Times-1))[first:min(first+tile, x.Sites)] {
				column.Values[(first+i)*times+t] = v
			}
		}
	}
	return column
}

// carryForward returns y with each gap filled by the count before it, or by its site's first.
func carryForward(y series.Input) series.Data {
	filled := y.Data
	if y.Missing == 0 {
		return filled
	}
	filled.Values = slices.Clone(y.Values)
	first := firstCounts(y.Data)
	for k, v := range filled.Values {
		switch {
		case !math.IsNaN(v):
		case k < y.Sites:
			filled.Values[k] = first[k]
		default:
			filled.Values[k] = filled.Values[k-y.Sites]
		}
	}
	return filled
}
