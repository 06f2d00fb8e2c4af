package direct

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// indicatorRows is how many rows of an indicator the features see, and mostLag by how many it may end before the
	// target. Their sum is under forecaster.RelatedRows.
	indicatorRows, mostLag = 20, 6
	// leastOverlap is the fewest rows that an indicator shares with the target.
	leastOverlap = 10
	// leastOlder is the fewest rows before the target's that make a series a source of examples.
	leastOlder = 30
)

// An indicator is a related series that runs beside the target.
type indicator struct {
	Name string
	// Lag is the number of rows by which it ended before the target.
	Lag   int
	Scale *scale.Scale
	// Gain takes each site's values to the size of the target's. It is NaN at a site that lacks either.
	Gain []float64
}

// relate finds the indicators among the related series, and returns the parts that are older than the target.
func (m *Model) relate(h forecaster.History) (older []forecaster.Rows) {
	for _, r := range h.Related {
		rows := forecaster.Rows{Data: r.Data, Known: forecaster.Known{First: r.First}}
		for rows.Times > 0 && !slices.ContainsFunc(rows.Row(rows.Times-1), series.IsFinite) {
			rows = rows.Slice(0, rows.Times-1)
		}
		before := min(max(h.First-r.First, 0), rows.Times)
		if before >= leastOlder && scale.DomainOf(rows.Data.Slice(0, before)).Signed == m.Scale.Signed {
			older = append(older, rows.Slice(0, before))
		}
		lag := h.First + h.Times - r.First - rows.Times
		if rows.Times-before >= leastOverlap && lag <= mostLag {
			m.Indicators = append(m.Indicators, m.newIndicator(r.Name, lag, rows.Slice(before, rows.Times), h.Rows))
		}
	}
	m.HasOlder = older != nil
	return older
}

// newIndicator matches the spread of each site's values to the target's, over the rows that both have.
func (m *Model) newIndicator(name string, lag int, rows, target forecaster.Rows) indicator {
	d := indicator{name, lag, scale.New(rows, scale.DomainOf(rows.Data), m.Scale.Power), make([]float64, rows.Sites)}
	for i := range d.Gain {
		var own, other []float64
		for t := range rows.Times {
			x, r := m.Scale.At(target, rows.First-target.First+t, i), d.Scale.At(rows, t, i)
			if !math.IsNaN(x + r) {
				own, other = append(own, x), append(other, r)
			}
		}
		if d.Gain[i] = deviation(own) / deviation(other); math.IsInf(d.Gain[i], 0) {
			d.Gain[i] = math.NaN()
		}
	}
	return d
}

// deviation returns the sum of the absolute deviations from the mean.
func deviation(x []float64) (sum float64) {
	mean := 0.0
	for _, v := range x {
		mean += v / float64(len(x))
	}
	for _, v := range x {
		sum += math.Abs(v - mean)
	}
	return sum
}

// addIndicator adds how the gap between an indicator and the target has moved, given the indicator's latest rows.
// A copy of the target has no gap, and so adds nothing.
func (f *frame) addIndicator(d *indicator, latest series.Data) {
	const shortRows = 6
	var columns [7][]float32
	for k := range columns[:6] {
		columns[k] = f.add(inBoth, relatedSeries)
	}
	columns[6] = f.add(inTrees, relatedSeries)
	var values, gaps [indicatorRows]float64
	for i := range f.unit {
		short, long := math.NaN(), math.NaN()
		for back := range gaps {
			if values[back] = math.NaN(); latest.Times > 0 {
				values[back] = d.Gain[i] * d.Scale.To(latest.Row(latest.Times - 1 - d.Lag - back)[i], i)
			}
			gaps[back] = values[back] - f.past.Recent.Back(1 + back)[i]
			if fading.Update(&long, gaps[back], 0, float64(back+1)); back < shortRows {
				short = long
			}
		}
		for k, v := range [...]float64{
			gaps[0] - short, gaps[0] - gaps[1], gaps[0] - long, gaps[1] - short, gaps[0] - gaps[2], gaps[0] - gaps[3],
			values[0] - values[2],
		} {
			columns[k][i] = float32(v * f.perUnit[i])
		}
	}
	f.pooled(inBoth, columns[0])
	f.pooled(inBoth, columns[1])
	f.pooled(inTrees, columns[6])
}

// Lacking names the indicators that have no value in the latest row that the model needs of them.
func (m *Model) Lacking(related map[string]series.Data) (names []string) {
	for _, d := range m.Indicators {
		rows := related[d.Name]
		if rows.Times == 0 || !slices.ContainsFunc(rows.Row(rows.Times-1-d.Lag), series.IsFinite) {
			names = append(names, d.Name)
		}
	}
	return names
}
