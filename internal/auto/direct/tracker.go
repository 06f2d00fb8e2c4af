package direct

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
)

var (
	meanRates = [...]float64{fading.Rate(1.5), fading.Rate(6), fading.Rate(24), fading.Rate(128)}
	moveRates = [...]float64{fading.Rate(4), fading.Rate(64)}
)

// A tracker holds, for each site, the summaries of its past from which the features are made.
type tracker struct {
	// Next is the number of the next row.
	Next int
	// Age counts the rows since a site's first value, Values those that had one, and Gap those since its last.
	Age, Values, Gap []float64
	// Recent holds the latest rows, with their gaps filled.
	Recent fading.Ring
	// Means fade at the meanRates. Moves, the mean absolute changes, fade at the moveRates.
	Means [len(meanRates)][]float64
	Moves [len(moveRates)][]float64
	// Spread is the mean absolute deviation from the slowest mean, and Peak a slowly fading maximum.
	Spread, Peak []float64
	Seasons      []season
	// Covariates holds the last value of each, and its quickest mean.
	Covariates [][2][]float64
}

// recentRows is the fewest rows that a tracker keeps.
const recentRows = indicatorRows

func newTracker(sites, first, covariates int, periods []float64) *tracker {
	s, rows := &tracker{Next: first, Covariates: make([][2][]float64, covariates)}, recentRows
	for _, period := range periods {
		s.Seasons = append(s.Seasons, newSeason(sites, period))
		rows = max(rows, int(period)+2)
	}
	s.Recent = fading.NewRing(rows, sites)
	for _, values := range s.vectors() {
		*values = fading.Missing(sites)
	}
	for _, values := range [][]float64{s.Age, s.Values, s.Gap, s.Spread, s.Moves[0], s.Moves[1]} {
		clear(values)
	}
	return s
}

// vectors lists all that holds one value for each site.
func (s *tracker) vectors() []*[]float64 {
	list := []*[]float64{&s.Age, &s.Values, &s.Gap, &s.Spread, &s.Peak, &s.Moves[0], &s.Moves[1]}
	for k := range s.Means {
		list = append(list, &s.Means[k])
	}
	for k := range s.Covariates {
		list = append(list, &s.Covariates[k][0], &s.Covariates[k][1])
	}
	for k := range s.Seasons {
		list = append(list, s.Seasons[k].vectors()...)
	}
	return list
}

func (s *tracker) clone() *tracker {
	c := *s
	c.Recent, c.Covariates, c.Seasons = s.Recent.Clone(), slices.Clone(s.Covariates), slices.Clone(s.Seasons)
	for k := range c.Seasons {
		c.Seasons[k].cloneRings()
	}
	for _, values := range c.vectors() {
		*values = slices.Clone(*values)
	}
	return &c
}

// observe takes row t of the rows. It needs a row of scratch space.
func (s *tracker) observe(
	sc *scale.Scale, covariates []scale.Covariate, rows forecaster.Rows, t int, scratch []float64,
) {
	s.Next++
	x := s.Recent.Advance()
	sc.Row(x, rows, t)
	gaps := false
	for i, v := range x {
		if math.IsNaN(v) {
			s.Gap[i], gaps = s.Gap[i]+1, true
		} else {
			s.Gap[i], s.Values[i] = 0, s.Values[i]+1
		}
	}
	for k := len(s.Seasons) - 1; k >= 0 && gaps; k-- {
		s.Seasons[k].fillGaps(x, scratch)
	}
	before := s.Recent.Back(2)
	for i, v := range x {
		if math.IsNaN(v) {
			x[i] = s.Means[0][i]
		}
		if s.Values[i] > 0 {
			s.update(i, x[i], before[i])
		}
	}
	for k := range s.Seasons {
		s.Seasons[k].observe(s, scratch)
	}
	for k, c := range covariates {
		c.Row(s.Covariates[k][0], rows.Known, t)
		for i, v := range s.Covariates[k][0] {
			fading.Update(&s.Covariates[k][1][i], v, meanRates[0], s.Age[i])
		}
	}
}

// update takes a site's value, which may have been filled in, and the one before it.
func (s *tracker) update(i int, x, before float64) {
	const slowest = len(meanRates) - 1
	s.Age[i]++
	for k, rate := range meanRates {
		fading.Update(&s.Means[k][i], x, rate, s.Age[i])
	}
	if fading.Update(&s.Peak[i], x, meanRates[slowest], math.Inf(1)); x > s.Peak[i] {
		s.Peak[i] = x
	}
	if changes := s.Values[i] - 1; s.Gap[i] == 0 && changes > 0 {
		fading.Update(&s.Spread[i], math.Abs(x-s.Means[slowest][i]), meanRates[slowest], changes)
		for k, rate := range moveRates {
			fading.Update(&s.Moves[k][i], math.Abs(x-before), rate, changes)
		}
	}
}

// slide moves the mean of the last few rows on to the newest.
func (s *tracker) slide(means []float64, rows int) {
	x := s.Recent.Back(1)
	for i, old := range s.Recent.Back(rows + 1) {
		if math.IsNaN(old) {
			fading.Update(&means[i], x[i], 0, s.Age[i])
		} else {
			means[i] += (x[i] - old) / float64(rows)
		}
	}
}
