package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// A card shows the forecast of one series, as a fan and as numbers.
type card struct {
	ID string `json:"id"`
	fan
	// Times labels the Rows, each of which has a value and a range. The first is the last time observed.
	Times []string    `json:"-"`
	Rows  [][2]string `json:"rows"`
}

// Fan returns the card's chart.
func (c card) Fan() fan { return c.fan }

// newCard lists up to the given number of steps, evenly spread from the first to the last.
func (v *view) newCard(id string, past []float64, o outlook, rows int) card {
	times, steps, whole := v.times, v.steps, v.Counted
	format := o.formatter(whole)
	c := card{ID: id, fan: newFan(newFrame(times[len(times)-len(past):], steps), past, o, whole)}
	c.Times, c.Rows = []string{times[len(times)-1]}, [][2]string{{format(past[len(past)-1]), "observed"}}
	if math.IsNaN(past[len(past)-1]) {
		c.Rows[0][1] = "missing"
	}
	for _, h := range spread(len(steps), rows) {
		c.Times = append(c.Times, steps[h])
		c.Rows = append(c.Rows, [2]string{format(o.median[h]), format(o.lower[h]) + " to " + format(o.upper[h])})
	}
	return c
}

// recent returns how many past times a fan shows, so that its forecast takes about a sixth of the width.
// The fans of a large map together show a bounded number.
func (v *view) recent(fans int) int {
	const allPoints = 200_000
	times, _ := v.Data.Series.Dims()
	steps, _ := v.Forecast.Median.Dims()
	n := min(max(21, 5*steps), max(12, allPoints/fans), times)
	if (n+steps)%2 == 0 && n < times { // An odd number of times has one in the middle to label.
		n++
	}
	return n
}

// largestFirst orders the sites by their forecast of the next time.
func largestFirst(f *spacetime.Forecast) []int {
	order := make([]int, len(f.Sites))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(f.Median.At(0, j), f.Median.At(0, i)), cmp.Compare(f.Mean.At(0, j), f.Mean.At(0, i)))
	})
	return order
}

func (v *view) siteCards(order []int) (cards []card, err error) {
	const rows = 4
	q, err := quantilesOf(v.Forecast)
	if err != nil {
		return nil, err
	}
	recent := v.recent(len(order))
	for _, i := range order {
		past := mat.Col(nil, i, v.Data.Series)
		o := q.column(i, func(x float64) float64 { return x })
		cards = append(cards, v.newCard(v.Forecast.Sites[i], past[len(past)-recent:], o, rows))
	}
	return cards, nil
}

// overall is the sites together: their total if they hold counts, and otherwise their average.
type overall struct {
	Name string
	Card card
	// Whole draws the entire past, and Partial says that some of it lacks some sites.
	Whole   fan
	Partial bool
	// LatestPartial says that the last time does.
	LatestPartial bool
}

func (v *view) overall() (o overall, err error) {
	const rows, longest = 13, 10_000
	times, sites := v.Data.Series.Dims()
	total, err := v.Forecast.SumSites(nil)
	if err != nil {
		return o, err
	}
	q, err := quantilesOf(total)
	if err != nil {
		return o, err
	}
	past := make([]float64, times)
	for t := range past {
		present := slices.DeleteFunc(mat.Row(nil, t, v.Data.Series), math.IsNaN)
		if past[t] = floats.Sum(present); !v.Counted || len(present) == 0 {
			past[t] /= float64(len(present))
		}
		o.LatestPartial = len(present) < sites
		o.Partial = o.Partial || o.LatestPartial
	}
	o.Name = fmt.Sprintf("Total of all %s", wording.Count(sites, "site"))
	adjust := math.Round
	if !v.Counted {
		o.Name = fmt.Sprintf("Average of all %s", wording.Count(sites, "site"))
		adjust = func(sum float64) float64 { return sum / float64(sites) }
	}
	if sites == 1 {
		o.Name = v.Forecast.Sites[0]
	}
	o.Card = v.newCard(o.Name, past[times-v.recent(1):], q.column(0, adjust), rows)
	first := max(0, times-longest)
	o.Whole = newFan(newFrame(v.times[first:], nil), past[first:], outlook{}, v.Counted)
	return o, nil
}
