package smoothing

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Limits on the part of a history that chooses the rates.
const (
	mostSites   = 48
	mostRows    = 1200
	mostOrigins = 150
	mostSteps   = 6
)

// A training set is a sample of the sites over the latest rows, on the model's scale.
type training struct {
	*Model
	x series.Data
	// sites holds the column of each in the history, and first the row at which they start.
	sites []int
	first int
	// steps are those that are scored.
	steps []int
}

// Fit chooses the rates that have the least absolute error over the horizon. It leaves out a period of which the
// rows do not hold one cycle and a quarter.
func Fit(ctx context.Context, rows forecaster.Rows, s *scale.Scale, periods []float64, horizon int) (*Model, error) {
	m := &Model{Scale: s, Horizon: horizon}
	m.Periods = fading.Within(periods, rows.Times, fading.LeastCycles)
	m.Rates = Rates{Level: 0.3, Damping: 1, Seasons: slices.Repeat([]float64{0.1}, len(m.Periods))}
	t := m.newTraining(rows)
	if len(rows.Covariates) > 0 {
		t.fitEffects(rows)
		t = m.newTraining(rows)
	}
	if err := t.search(ctx); err != nil {
		return nil, err
	}
	t.fitShapes(false)
	return m, nil
}

// LastValue returns the smoother whose level is the last value. Its errors are taken to be as likely on either side.
func LastValue(rows forecaster.Rows, s *scale.Scale, horizon int) *Model {
	m := &Model{Scale: s, Horizon: horizon, Rates: Rates{Level: 1, Damping: 1}}
	m.newTraining(rows).fitShapes(true)
	return m
}

func (m *Model) newTraining(rows forecaster.Rows) *training {
	t := &training{Model: m, first: max(0, rows.Times-max(mostRows, 6*int(m.longest())))}
	var present []int
	for i, mean := range m.Scale.Mean {
		if !math.IsNaN(mean) {
			present = append(present, i)
		}
	}
	n := min(len(present), mostSites)
	for k := range n {
		t.sites = append(t.sites, present[k*len(present)/n])
	}
	t.x = t.gather(rows, func(dst []float64, row int) { m.adjusted(dst, rows, row) })
	n = min(m.Horizon, mostSteps)
	for k := range n {
		t.steps = append(t.steps, 1+k*(m.Horizon-1)/max(n-1, 1))
	}
	return t
}

// gather returns the training set's part of the rows that fill sets.
func (t *training) gather(rows forecaster.Rows, fill func(dst []float64, row int)) series.Data {
	x, all := series.Data{Times: rows.Times - t.first, Sites: len(t.sites)}, make([]float64, rows.Sites)
	for row := t.first; row < rows.Times; row++ {
		fill(all, row)
		for _, i := range t.sites {
			x.Values = append(x.Values, all[i])
		}
	}
	return x
}

func (m *Model) longest() float64 { return slices.Max(append([]float64{0}, m.Periods...)) }

// replay calls visit with the errors of each step from a sample of the origins, which may be NaN, and the spreads that
// were expected. It starts once every season has a cycle.
func (t *training) replay(rates Rates, steps []int, visit func(step int, errors, spreads []float64)) {
	n := t.x.Sites
	m := newSmoother(newFilter(n, t.Periods), rates, t.Scale.Subset(t.sites), t.Periods)
	predicted, spreads := make([]float64, n), make([]float64, n)
	first := max(int(math.Ceil(t.longest())), min(5, t.x.Times/2))
	share := mostOrigins / float64(t.x.Times-first)
	for origin := 1; origin < t.x.Times; origin++ {
		m.observe(t.x.Row(origin-1), predicted)
		// Multiples of the golden ratio spread the origins evenly, and over all the phases of any season.
		if _, u := math.Modf(float64(origin) * math.Phi); origin < first || u >= share {
			continue
		}
		m.shareTrends()
		m.spreads(spreads)
		for _, step := range steps {
			if origin+step > t.x.Times {
				break
			}
			m.predict(predicted, step)
			visit(step, floats.SubTo(predicted, t.x.Row(origin+step-1), predicted), spreads)
		}
	}
}

// loss returns the sum over the sites of the logarithm of their absolute errors, so that their sizes do not matter.
func (t *training) loss(rates Rates) (loss float64) {
	sums, counts := make([]float64, t.x.Sites), make([]float64, t.x.Sites)
	t.replay(rates, t.steps, func(_ int, errors, _ []float64) {
		for i, err := range errors {
			if !math.IsNaN(err) {
				sums[i], counts[i] = sums[i]+math.Abs(err), counts[i]+1
			}
		}
	})
	for i, sum := range sums {
		loss += counts[i] * math.Log(sum+math.SmallestNonzeroFloat64)
	}
	return loss
}

// trends are the kinds of trend that are tried: none, a steady drift, and ever more local and damped ones.
var trends = [][2]float64{{0, 1}, {0.002, 1}, {0.02, 0.99}, {0.05, 0.95}, {0.15, 0.9}, {0.4, 0.8}}

// search improves one group of rates at a time, on a grid.
func (t *training) search(ctx context.Context) error {
	best := t.loss(t.Rates)
	try := func(change func(*Rates)) {
		rates := t.Rates
		rates.Seasons = slices.Clone(rates.Seasons)
		if change(&rates); ctx.Err() != nil {
			return
		}
		if loss := t.loss(rates); loss < best {
			best, t.Rates = loss, rates
		}
	}
	for range 2 {
		for _, rate := range []float64{0.005, 0.02, 0.06, 0.15, 0.3, 0.5, 0.75, 1} {
			try(func(r *Rates) { r.Level = rate })
		}
		for k := range t.Periods {
			for _, rate := range []float64{0, 0.03, 0.2, 0.5} {
				try(func(r *Rates) { r.Seasons[k] = rate })
			}
		}
		for _, trend := range trends {
			try(func(r *Rates) { r.Trend, r.Damping, r.Shared = trend[0], trend[1], 0.5 })
		}
		for _, share := range []float64{0, 0.1, 1} {
			try(func(r *Rates) { r.Shared = share })
		}
		for _, carry := range []float64{0, 0.3, 0.6, 0.85} {
			try(func(r *Rates) { r.Carry = carry })
		}
	}
	return ctx.Err()
}

// fitShapes sets the quantiles of each band's errors over their spreads. A band with too few errors widens the one
// before as a random walk would.
func (t *training) fitShapes(symmetric bool) {
	const fewest = 30
	var steps []int
	for step := 1; step <= t.Horizon; step++ {
		if step == t.Horizon || fan.Band(step+1) > fan.Band(step) {
			steps = append(steps, step)
		}
	}
	ratios := make([][][]float64, fan.Band(t.Horizon)+1) // by band, origin and site
	t.replay(t.Rates, steps, func(step int, errors, spreads []float64) {
		var row []float64
		for i, err := range errors {
			if spreads[i] > 0 && !math.IsNaN(err) {
				row = append(row, err/spreads[i])
			}
		}
		if row != nil {
			ratios[fan.Band(step)] = append(ratios[fan.Band(step)], row)
		}
	})
	t.Shapes = make([]fan.Quantiles, len(ratios))
	shape, before := fan.Normal(0, 2), 1
	for _, step := range steps {
		errors := tame(ratios[fan.Band(step)])
		enough := len(errors) >= fewest && t.x.Times >= 2*step
		for k, n := 0, len(errors); k < n && symmetric; k++ {
			errors = append(errors, -errors[k])
		}
		sample.Sort(errors)
		for k, level := range fan.Levels {
			if !enough {
				shape[k] *= math.Sqrt(float64(step) / float64(before))
			} else {
				shape[k] = sample.Quantile(errors, level) - sample.Quantile(errors, 0.5)
			}
		}
		t.Shapes[fan.Band(step)], before = shape, step
	}
}

// tame joins the rows of errors. It scales down those whose median size is several times that of the quieter ones, so
// that one shift of level in a short history does not widen all later intervals.
func tame(rows [][]float64) (errors []float64) {
	const several, fewest = 4, 3
	if len(rows) == 0 {
		return nil
	}
	sizes := make([]float64, len(rows))
	for k, row := range rows {
		row = slices.Clone(row)
		for i, v := range row {
			row[i] = math.Abs(v)
		}
		sizes[k] = sample.Median(row)
	}
	usual := max(sample.Quantile(slices.Sorted(slices.Values(sizes)), 0.3), 0.6)
	for k, row := range rows {
		if most := (several + float64(len(rows))/10) * usual; len(row) >= fewest && sizes[k] > most {
			floats.Scale(usual/sizes[k], row)
		}
		errors = append(errors, row...)
	}
	return errors
}

// fitEffects regresses the one-step errors of the series on those of the covariates under the same filter. That is
// generalised least squares, as the filter is linear.
func (t *training) fitEffects(rows forecaster.Rows) {
	t.Covariates = scale.NewCovariates(rows)
	t.Units = t.Scale.Units(rows)
	var columns [][]float64
	for c := range t.Covariates {
		columns = append(columns, t.innovations(t.gather(rows, func(dst []float64, row int) {
			t.Covariates[c].Row(dst, rows.Known, row)
		})))
	}
	y := t.innovations(t.x)
	for cell := range y {
		y[cell] /= t.Units[t.sites[cell%len(t.sites)]]
		if !series.IsFinite(y[cell]) {
			y[cell] = 0
		}
	}
	k := len(columns)
	gram := lsq.Gram{K: k, Values: make([]float64, (k+1)*(k+1))}
	kernel.Gram(gram.Values, append(columns, y), len(y))
	for c := range k {
		gram.Values[c*(k+2)] += float64(len(t.sites)) // a covariate that the filter foresees gets no effect
	}
	t.Effects, _ = gram.Regress()
}

// innovations returns the one-step errors of x, or 0 where the series has no value.
func (t *training) innovations(x series.Data) []float64 {
	m := newSmoother(newFilter(x.Sites, t.Periods), t.Rates, t.Scale.Subset(t.sites), t.Periods)
	errors := make([]float64, len(x.Values))
	for row := range x.Times {
		m.observe(x.Row(row), errors[row*x.Sites:][:x.Sites])
	}
	for cell, e := range errors {
		if math.IsNaN(e + t.x.Values[cell]) {
			errors[cell] = 0
		}
	}
	return errors
}
