package page

import (
	"math"
	"slices"
)

// A fan is drawn on a grid that has a unit across for each time, and about one up for each pixel.
const largeFanHeight, cardFanHeight = 300, 120

// A fan is the chart of one series and its forecast. The page's script reads the fields that differ between sites.
type fan struct {
	Frame frame          `json:"-"`
	Ticks []string       `json:"ticks"`
	Paths [shapes]string `json:"paths"`
}

// The shapes of a fan, from the back to the front.
const (
	outerRange = iota
	innerRange
	earlierSeasons
	reportedSoFar
	observed
	median
	shapes
)

// A frame is the time axis of a fan.
type frame struct {
	// Now is the position of the last time observed, and Width that of the last time drawn.
	Now, Width, Ahead, Height int
	// Labels names the first, middle and last times.
	Labels [3]string
	// seasons holds how many rows back each earlier season lies that is drawn behind the series.
	seasons []int
}

func newFrame(past, ahead []string, seasons []int, height int) frame {
	all := slices.Concat(past, ahead)
	f := frame{Now: len(past) - 1, Width: max(1, len(all)-1), Ahead: len(ahead), Height: height, seasons: seasons}
	f.Labels = [3]string{all[0], "", all[len(all)-1]}
	if len(all)%2 == 1 || len(all) > 40 { // Otherwise the middle falls visibly between two times.
		f.Labels[1] = all[len(all)/2]
	}
	return f
}

// window returns what a series held some rows before each time of the frame, with NaN where it held nothing.
func (f frame) window(past []float64, back int) []float64 {
	values := make([]float64, f.Now+1+f.Ahead)
	for k := range values {
		values[k] = math.NaN()
		if t := len(past) - 1 - f.Now + k - back; t >= 0 && t < len(past) {
			values[k] = past[t]
		}
	}
	return values
}

// newFan draws the end of a series and, if the frame has room for it, the forecast that opens from its last value.
func newFan(f frame, s *series) fan {
	recent, earlier := f.window(s.past, 0), make([][]float64, len(f.seasons))
	for k, back := range f.seasons {
		earlier[k] = f.window(s.past, back)
	}
	drawn := slices.Concat(recent, slices.Concat(earlier...))
	if f.Ahead > 0 {
		drawn = slices.Concat(drawn, s.lower, s.upper, s.soFar)
	}
	a := pen{newAxis(drawn, s.whole), f.Height}
	paths := [shapes]string{observed: a.line(0, recent)}
	for _, values := range earlier {
		paths[earlierSeasons] += a.line(0, values)
	}
	if f.Ahead > 0 {
		last := recent[f.Now : f.Now+1]
		paths[outerRange] = a.band(f.Now, last[0], s.lower, s.upper)
		paths[innerRange] = a.band(f.Now, last[0], s.innerLower, s.innerUpper)
		paths[median] = a.line(f.Now, slices.Concat(last, s.median))
		if s.soFar != nil {
			paths[reportedSoFar] = a.line(f.Now, slices.Concat(last, s.soFar))
		}
	}
	return fan{f, a.labels(), paths}
}

// A pen draws values on the grid of a fan.
type pen struct {
	axis
	height int
}

// down returns the distance of a value from the top of a fan.
func (a pen) down(v float64) int { return int(math.Round(float64(a.height) * (1 - a.share(v)))) }

// line draws values from a position on. A value between gaps is a dot.
func (a pen) line(start int, values []float64) string {
	var p path
	for t, v := range values {
		if math.IsNaN(v) {
			continue
		}
		first, last := t == 0 || math.IsNaN(values[t-1]), t == len(values)-1 || math.IsNaN(values[t+1])
		if first {
			p.moveTo(start+t, a.down(v))
		}
		if last || !first {
			p.lineTo(start+t, a.down(v))
		}
	}
	return p.String()
}

// band draws a range that opens from the last value, at the position now.
func (a pen) band(now int, last float64, lower, upper []float64) string {
	var p path
	if math.IsNaN(last) {
		p.moveTo(now, a.down(lower[0]))
		p.lineTo(now, a.down(upper[0]))
	} else {
		p.moveTo(now, a.down(last))
	}
	for h, v := range upper {
		p.lineTo(now+1+h, a.down(v))
	}
	for h, v := range slices.Backward(lower) {
		p.lineTo(now+1+h, a.down(v))
	}
	return p.String() + "z"
}

// TickWidth returns the length of the longest label of a tick.
func (f fan) TickWidth() int {
	return len(slices.MaxFunc(f.Ticks, func(a, b string) int { return len(a) - len(b) }))
}

// frameFor returns the frame of a number of fans. The forecast takes about a sixth of its width, and up to three
// earlier seasons lie behind it. The fans of a large map together have a bounded number of points.
func (v *view) frameFor(fans, height int) frame {
	const allPoints, mostSeasons = 200_000, 3
	points := allPoints / fans
	recent := min(max(21, 5*len(v.steps)), max(12, points/2), len(v.times))
	if (recent+len(v.steps))%2 == 0 && recent < len(v.times) { // An odd number of times has one in the middle to label.
		recent++
	}
	seasons := seasonsBack(v.periods(), len(v.times), min(mostSeasons, max(1, points/(recent+len(v.steps))-1)))
	return newFrame(v.times[len(v.times)-recent:], v.steps, seasons, height)
}

func (v *view) periods() []float64 { return append(v.Data.Series.Periods(), v.Data.Period) }

// seasonsBack returns how many rows back the same point lies in each of some earlier seasons. The season is the
// longest that the history holds. Each distance is a multiple of the shortest, so that a Monday lies behind a Monday.
func seasonsBack(periods []float64, times, most int) (distances []int) {
	periods = slices.DeleteFunc(slices.Clone(periods), func(p float64) bool { return p < 2 || p >= float64(times) })
	if len(periods) == 0 {
		return nil
	}
	shortest, longest := slices.Min(periods), slices.Max(periods)
	for k := 1; k <= most; k++ {
		if back := int(math.Round(shortest * math.Round(float64(k)*longest/shortest))); back < times {
			distances = append(distances, back)
		}
	}
	return distances
}
