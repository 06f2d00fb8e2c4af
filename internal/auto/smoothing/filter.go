package smoothing

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
)

// Rates are the parameters that all sites share. With e the error of the one-step forecast, a row does
//
//	trend  ← Damping · (its own trend + Shared · (the mean trend of all sites − its own))
//	level  ← level + trend + Level · e
//	trend  ← trend + Trend · Level · e
//	season ← season + Seasons[k] · max(1 − Level, 0.3) · e
//
// Trends are shared relative to each site's unit. While a site has few values or cycles, each rate is at least that
// of a plain mean. The level's is at least ½ while a site's errors keep one sign, as in Trigg and Leach's adaptive
// smoothing. What the components leave of the last value decays by Carry at each step.
type Rates struct {
	Level, Trend, Damping, Shared, Carry float64
	// Seasons has a rate for each period, or 0 to leave it out.
	Seasons []float64
}

// A filter holds the components of each site.
type filter struct {
	// Age counts the rows since a site's first value.
	Age, Level, Trend, Remainder []float64
	// Mean and Spread are the long-run mean, and the mean absolute deviation from it.
	Mean, Spread []float64
	// Errors holds a recent and a long-run mean absolute error of one step.
	Errors [2][]float64
	// Bias is a quickly fading mean of the errors.
	Bias []float64
	// Seasons holds the last cycle of each component. In a site's first cycle it holds the values themselves.
	Seasons []fading.Ring
}

var errorRates = [2]float64{fading.Rate(6), fading.Rate(64)}

func newFilter(sites int, periods []float64) *filter {
	f := &filter{}
	for _, values := range f.vectors() {
		*values = make([]float64, sites)
	}
	for _, period := range periods {
		f.Seasons = append(f.Seasons, fading.NewRing(int(period)+2, sites))
	}
	return f
}

func (f *filter) vectors() []*[]float64 {
	return []*[]float64{
		&f.Age, &f.Level, &f.Trend, &f.Remainder, &f.Mean, &f.Spread, &f.Bias, &f.Errors[0], &f.Errors[1],
	}
}

func (f *filter) clone() *filter {
	c := *f
	for _, values := range c.vectors() {
		*values = slices.Clone(*values)
	}
	c.Seasons = nil
	for k := range f.Seasons {
		c.Seasons = append(c.Seasons, f.Seasons[k].Clone())
	}
	return &c
}

// A smoother runs a filter with given rates.
type smoother struct {
	*filter
	Rates
	scale   *scale.Scale
	periods []float64
	// inPhase has a row for each season, and slopes one for the trends.
	inPhase [][]float64
	slopes  []float64
}

func newSmoother(f *filter, rates Rates, s *scale.Scale, periods []float64) *smoother {
	m := &smoother{filter: f, Rates: rates, scale: s, periods: periods, slopes: make([]float64, len(f.Age))}
	for range periods {
		m.inPhase = append(m.inPhase, make([]float64, len(f.Age)))
	}
	return m
}

func (m *smoother) unit(i int) float64 { return m.scale.Unit(m.Mean[i], m.Spread[i], m.Age[i]) }

// shareTrends sets the slopes.
func (m *smoother) shareTrends() {
	sum, n := 0.0, 0.0
	if m.Shared > 0 {
		for i, trend := range m.filter.Trend {
			if unit := m.unit(i); m.Age[i] > 0 && unit > 0 {
				sum, n = sum+m.Age[i]*trend/unit, n+m.Age[i]
			}
		}
	}
	for i, trend := range m.filter.Trend {
		if m.slopes[i] = trend; n > 0 && m.Age[i] > 0 {
			m.slopes[i] += m.Shared * (sum/n*m.unit(i) - trend)
		}
	}
}

// hasSeason reports whether a site has finished its first cycle of season k.
func (m *smoother) hasSeason(k, site int) bool {
	return m.Rates.Seasons[k] > 0 && m.Age[site] >= math.Ceil(m.periods[k])
}

// predict sets dst to the forecast of that many steps, once the slopes are set. It is NaN at a site with no values.
func (m *smoother) predict(dst []float64, steps int) {
	damped, carried := float64(steps), math.Pow(m.Carry, float64(steps))
	if m.Damping < 1 {
		damped = m.Damping * (1 - math.Pow(m.Damping, damped)) / (1 - m.Damping)
	}
	for i, level := range m.filter.Level {
		if dst[i] = level + damped*m.slopes[i] + carried*m.Remainder[i]; m.Age[i] == 0 {
			dst[i] = math.NaN()
		}
	}
	for k, period := range m.periods {
		m.filter.Seasons[k].InPhase(m.inPhase[k], steps, period)
		for i, v := range m.inPhase[k] {
			if m.hasSeason(k, i) {
				dst[i] += v
			}
		}
	}
}

// observe takes a row, and sets errors to those of its forecast, which are NaN where there was none.
func (m *smoother) observe(row, errors []float64) {
	m.shareTrends()
	m.predict(errors, 1)
	for k := range m.periods {
		m.filter.Seasons[k].Advance()
	}
	for i, x := range row {
		expected := errors[i]
		errors[i] = x - expected
		switch {
		case m.Age[i] > 0 && math.IsNaN(x):
			m.update(i, expected, m.Carry*m.Remainder[i], 0)
		case m.Age[i] > 0:
			// One jump says little about the size of the next errors.
			size := math.Abs(errors[i])
			if most := 3 * max(m.Errors[0][i], m.Errors[1][i]); size > most && most > 0 && m.Age[i] > 4 {
				size = most
			}
			for k, rate := range errorRates {
				fading.Update(&m.Errors[k][i], size, rate, m.Age[i])
			}
			m.Bias[i] += 0.25 * (math.Copysign(size, errors[i]) - m.Bias[i])
			fading.Update(&m.Mean[i], x, errorRates[1], m.Age[i]+1)
			fading.Update(&m.Spread[i], math.Abs(x-m.Mean[i]), errorRates[1], m.Age[i])
			e := errors[i] + m.Carry*m.Remainder[i]
			m.update(i, x, e, e)
		case !math.IsNaN(x):
			m.filter.Level[i], m.Mean[i] = x, x
			m.update(i, x, 0, 0)
		}
	}
}

// update moves a site's components by e, when its value x lies that far beyond them by excess.
func (m *smoother) update(i int, x, excess, e float64) {
	const trendPrior = 10 // rows of no trend that are taken to come before the first
	age := m.Age[i] + 1
	rate := max(m.Rates.Level, 1/age)
	if bias := math.Abs(m.Bias[i]) / 1.25; bias > m.Errors[1][i] && bias > m.scale.Noise(m.filter.Level[i], i) {
		rate = max(rate, 0.5) // Errors of one sign show that the level has shifted.
	}
	m.filter.Level[i] += m.Damping*m.slopes[i] + rate*e
	m.Remainder[i] = excess - rate*e
	if m.Rates.Trend > 0 {
		m.filter.Trend[i] = m.Damping*m.slopes[i] + max(m.Rates.Trend, 1/(age+trendPrior))*rate*e
	}
	for k, period := range m.periods {
		newest := &m.filter.Seasons[k].Back(1)[i]
		if !m.hasSeason(k, i) {
			*newest = x
			continue
		}
		change := max(m.Rates.Seasons[k], 1/math.Ceil(age/period)) * max(1-rate, 0.3) * e
		*newest = m.inPhase[k][i] + change
		m.Remainder[i] -= change
		x -= *newest
	}
	m.Age[i] = age
	for k, period := range m.periods {
		if m.Rates.Seasons[k] > 0 && age == math.Ceil(period) {
			m.startSeason(k, i)
		}
	}
}

// startSeason splits a site's first cycle into a level and the seasonal component.
func (m *smoother) startSeason(k, i int) {
	ring, rows, mean := &m.filter.Seasons[k], int(m.Age[i]), 0.0
	for lag := 1; lag <= rows; lag++ {
		mean += ring.Back(lag)[i] / float64(rows)
	}
	for lag := 1; lag <= rows; lag++ {
		ring.Back(lag)[i] -= mean
	}
	m.filter.Level[i], m.filter.Trend[i], m.Remainder[i] = mean, 0, 0
}

// spreads sets dst to the size of each site's errors. A site with few of its own borrows those of the others.
func (m *smoother) spreads(dst []float64) {
	const borrowed = 2 // errors
	sum, n := 0.0, 0.0
	for i, age := range m.Age {
		if unit := m.unit(i); age > 1 && unit > 0 {
			sum, n = sum+m.Errors[1][i]/unit, n+1
		}
	}
	for i, age := range m.Age {
		own := (m.Errors[0][i] + m.Errors[1][i]) / 2
		if dst[i] = own; n > 0 && age > 0 {
			dst[i] += (sum/n*m.unit(i) - own) * borrowed / (age - 1 + borrowed) / math.Sqrt(age)
		}
		// A run of equal counts does not show that the next will be equal too.
		dst[i] = max(dst[i], m.scale.Noise(m.filter.Level[i], i)/4)
	}
}
