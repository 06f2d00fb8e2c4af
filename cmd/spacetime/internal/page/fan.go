package page

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// fanHeight is the height of the grid on which a fan is drawn. Across, the grid has a unit for each time.
const fanHeight = 300

// A fan is the chart of one series and its forecast. The page's script reads the fields that differ between sites.
type fan struct {
	Frame frame    `json:"-"`
	Ticks []string `json:"ticks"`
	// Paths draws the outer range, the inner range, the past and the median.
	Paths [4]string `json:"paths"`
}

// A frame is the time axis of a fan.
type frame struct {
	// Now is the position of the last time observed, and Width that of the last time drawn.
	Now, Width, Ahead, Height int
	// Labels names the first, middle and last times.
	Labels [3]string
}

func newFrame(past, ahead []string) frame {
	all := slices.Concat(past, ahead)
	f := frame{Now: len(past) - 1, Width: max(1, len(all)-1), Ahead: len(ahead), Height: fanHeight}
	f.Labels = [3]string{all[0], "", all[len(all)-1]}
	if len(all)%2 == 1 || len(all) > 40 { // Otherwise the middle falls visibly between two times.
		f.Labels[1] = all[len(all)/2]
	}
	return f
}

// quantiles holds what a fan shows of a forecast, from the lowest to the highest, with a row for each step.
type quantiles struct {
	lower, innerLower, median, innerUpper, upper *mat.Dense
}

// quantilesOf takes the middle half as the inner range, unless the interval is no wider.
func quantilesOf(f *spacetime.Forecast) (q quantiles, err error) {
	q = quantiles{f.Lower, f.Median, f.Median, f.Median, f.Upper}
	if f.Level <= 0.5 {
		return q, nil
	}
	if q.innerLower, err = f.Quantile(0.25); err != nil {
		return q, err
	}
	q.innerUpper, err = f.Quantile(0.75)
	return q, err
}

// An outlook is the quantiles of one series, by step.
type outlook struct {
	lower, innerLower, median, innerUpper, upper []float64
}

// column returns the outlook of a site, with each value passed through adjust.
func (q quantiles) column(site int, adjust func(float64) float64) outlook {
	read := func(m *mat.Dense) []float64 {
		values := mat.Col(nil, site, m)
		for h, v := range values {
			values[h] = adjust(v)
		}
		return values
	}
	return outlook{read(q.lower), read(q.innerLower), read(q.median), read(q.innerUpper), read(q.upper)}
}

// newFan draws a past and the outlook that opens from its last value.
func newFan(f frame, past []float64, o outlook, whole bool) fan {
	a := newAxis(slices.Concat(past, o.lower, o.upper), whole)
	down := func(v float64) int { return int(math.Round(fanHeight * (1 - a.share(v)))) }
	// line draws values from a position on. A value between gaps is a dot.
	line := func(start int, values []float64) string {
		var p path
		for t, v := range values {
			if math.IsNaN(v) {
				continue
			}
			if t == 0 || math.IsNaN(values[t-1]) {
				p.moveTo(start+t, down(v))
			}
			p.lineTo(start+t, down(v))
		}
		return p.String()
	}
	last := past[len(past)-1]
	if o.median == nil {
		return fan{f, a.labels(), [4]string{2: line(0, past)}}
	}
	band := func(lower, upper []float64) string {
		var p path
		if math.IsNaN(last) {
			p.moveTo(f.Now, down(lower[0]))
			p.lineTo(f.Now, down(upper[0]))
		} else {
			p.moveTo(f.Now, down(last))
		}
		for h, v := range upper {
			p.lineTo(f.Now+1+h, down(v))
		}
		for h, v := range slices.Backward(lower) {
			p.lineTo(f.Now+1+h, down(v))
		}
		return p.String()
	}
	return fan{f, a.labels(), [4]string{
		band(o.lower, o.upper), band(o.innerLower, o.innerUpper),
		line(0, past), line(f.Now, append([]float64{last}, o.median...)),
	}}
}

// TickWidth returns the length of the longest label of a tick.
func (f fan) TickWidth() int {
	return len(slices.MaxFunc(f.Ticks, func(a, b string) int { return len(a) - len(b) }))
}

// formatter returns a function that writes numbers with three digits, or as many as show the width of the first range.
func (o outlook) formatter(whole bool) func(float64) string {
	decimals := 0
	if !whole {
		decimals = max(wording.Decimals(o.upper[0]-o.lower[0], 2), wording.Decimals(max(o.upper[0], -o.lower[0]), 3))
	}
	return func(v float64) string { return wording.Fixed(v, decimals) }
}
