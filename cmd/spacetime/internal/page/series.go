package page

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
)

// A series is the past and the forecast of a site, or of a set of sites.
type series struct {
	label
	// past has a value for each complete time, and soFar for each incomplete one.
	past, soFar []float64
	// latest is the last row of past that has a value, or −1.
	latest int
	// lacking lists the members of a set that have no value in that row.
	lacking []string
	// partial says that some row of past has the values of only some members.
	partial bool
	outlook
	// comparable is the median of the members that the latest value covers, and chance the probability that they
	// pass it, by step. The chance is NaN if there is no value to pass.
	comparable, chance []float64
	// exposure is by step, or nil.
	exposure []float64
	whole    bool
}

// An outlook is the quantiles of one series, by step.
type outlook struct {
	lower, innerLower, median, innerUpper, upper []float64
}

// outlooks returns the outlook of each column. The inner range is the middle half, unless the interval is no wider.
func outlooks(f *spacetime.Forecast) (all []outlook, err error) {
	innerLower, innerUpper := f.Median, f.Median
	if f.Level > 0.5 {
		if innerLower, err = f.Quantile(0.25); err != nil {
			return nil, err
		}
		if innerUpper, err = f.Quantile(0.75); err != nil {
			return nil, err
		}
	}
	for i := range f.Sites {
		column := func(m *mat.Dense) []float64 { return mat.Col(nil, i, m) }
		all = append(all, outlook{
			column(f.Lower), column(innerLower), column(f.Median), column(innerUpper), column(f.Upper),
		})
	}
	return all, nil
}

// siteSeries returns a series for each site.
func (v *view) siteSeries() ([]*series, error) {
	all, err := outlooks(v.Forecast)
	if err != nil {
		return nil, err
	}
	sites, thresholds := make([]*series, len(all)), make([]float64, len(all))
	for i, id := range v.Forecast.Sites {
		s := &series{label: v.label(id), outlook: all[i], comparable: all[i].median, whole: v.Counted}
		s.past = mat.Col(nil, i, v.Data.Series)
		s.latest = lastPresent(s.past)
		if s.latest >= 0 {
			thresholds[i] = s.past[s.latest]
		}
		if v.Incomplete != nil {
			s.soFar = mat.Col(nil, i, v.Incomplete)
		}
		if v.Data.Exposure != nil {
			s.exposure = mat.Col(nil, i, v.Data.Exposure)[len(s.past):]
		}
		sites[i] = s
	}
	chances, err := v.Forecast.Exceedance(thresholds...)
	if err != nil {
		return nil, err
	}
	for i, s := range sites {
		s.chance = mat.Col(nil, i, chances)
		for h, median := range s.median {
			// A median may be exact while the chance is simulated, and the two must not contradict each other.
			if median <= thresholds[i] {
				s.chance[h] = min(s.chance[h], 0.5)
			}
		}
		if s.latest < 0 || slices.Contains(v.Totals.Closed, s.ID) {
			floats.AddConst(math.NaN(), s.chance)
		}
	}
	return sites, nil
}

// totalSeries returns a series for the headline, and then for each group.
func (v *view) totalSeries(sites []*series) ([]*series, error) {
	all, err := outlooks(v.Totals.Forecast)
	if err != nil {
		return nil, err
	}
	columnOf, totals := siteids.Positions(v.Forecast.Sites), make([]*series, len(all))
	for k, name := range v.Totals.Forecast.Sites {
		s := &series{label: label{ID: name}, outlook: all[k], whole: v.Counted && !v.Totals.Averaged}
		var members []*series
		for _, id := range v.Totals.Members[k] {
			members = append(members, sites[columnOf[id]])
		}
		s.past, s.partial = combine(members, v.Totals.Averaged, func(m *series) []float64 { return m.past })
		s.soFar, _ = combine(members, v.Totals.Averaged, func(m *series) []float64 { return m.soFar })
		s.exposure, _ = combine(members, v.Totals.Averaged, func(m *series) []float64 { return m.exposure })
		s.latest = lastPresent(s.past)
		var reporting []int
		for _, m := range members {
			if s.latest < 0 || math.IsNaN(m.past[s.latest]) {
				s.lacking = append(s.lacking, m.ID)
			} else {
				reporting = append(reporting, int(columnOf[m.ID]))
			}
		}
		v.compareWithLatest(s, k, reporting)
		totals[k] = s
	}
	return totals, nil
}

// combine sums or averages a part of each member over those that have a value, and reports whether any row has
// only some of them.
func combine(members []*series, averaged bool, part func(*series) []float64) (combined []float64, partial bool) {
	if len(members) == 0 || part(members[0]) == nil {
		return nil, false
	}
	combined = make([]float64, len(part(members[0])))
	present := make([]int, len(combined))
	for _, m := range members {
		for t, value := range part(m) {
			if !math.IsNaN(value) {
				combined[t] += value
				present[t]++
			}
		}
	}
	for t, n := range present {
		if averaged || n == 0 {
			combined[t] /= float64(n)
		}
		partial = partial || 0 < n && n < len(members)
	}
	return combined, partial
}

// compareWithLatest sets a total's forecast beside its latest value, over the sites that this value covers.
func (v *view) compareWithLatest(s *series, column int, reporting []int) {
	draws := make(sample.Sorted, len(v.Totals.Forecast.Paths))
	for h := range s.median {
		for k := range draws {
			draws[k] = v.Totals.Forecast.Paths[k].At(h, column)
			if s.lacking != nil {
				draws[k] = v.totalOf(v.Forecast.Paths[k].RawRowView(h), reporting)
			}
		}
		sample.Sort(draws)
		upTo := math.NaN()
		if s.latest >= 0 {
			_, upTo = draws.Below(s.past[s.latest])
		}
		s.comparable, s.chance = append(s.comparable, draws.Quantile(0.5)), append(s.chance, 1-upTo)
	}
}

func (v *view) totalOf(row []float64, columns []int) (total float64) {
	for _, i := range columns {
		total += row[i]
	}
	if v.Totals.Averaged && len(columns) > 0 {
		return total / float64(len(columns))
	}
	return total
}

func lastPresent(values []float64) int {
	t := len(values) - 1
	for t >= 0 && math.IsNaN(values[t]) {
		t--
	}
	return t
}

// latestValue is NaN if the series has no value.
func (s *series) latestValue() float64 {
	if s.latest < 0 {
		return math.NaN()
	}
	return s.past[s.latest]
}

// format writes a value of the series with three digits, or as many as show the width of its first range.
func (s *series) format(value float64) string {
	if s.whole {
		return wording.Fixed(value, 0)
	}
	return wording.Fixed(value,
		max(wording.Decimals(s.upper[0]-s.lower[0], 2), wording.Decimals(max(s.upper[0], -s.lower[0]), 3)))
}

// shownMedian returns the median of a step, which for counts is rounded as a card rounds it.
func (s *series) shownMedian(step int) float64 {
	if s.whole {
		return math.RoundToEven(s.median[step])
	}
	return s.median[step]
}

// rate returns the median of a step for each unit of exposure, or NaN if there is none.
func (s *series) rate(step int) float64 {
	if step >= len(s.exposure) || s.exposure[step] <= 0 {
		return math.NaN()
	}
	return s.shownMedian(step) / s.exposure[step]
}
