package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// BacktestOptions has the fields of starma.BacktestOptions, which converts to it.
type BacktestOptions struct {
	First, Step  int
	Transforms   []panel.Transform
	Covariates   []spacetime.Covariate
	AllowMissing bool
	Level        float64
	Paths        int
	Source       rand.Source
	Progress     spacetime.Progress
}

// Accuracy has the fields of starma.Accuracy, which converts to it.
type Accuracy struct {
	RMSE, MAE, Coverage         []float64
	LastValueRMSE, LastValueMAE []float64
	Level                       float64
	Origins                     []int
	Forecasts                   []*spacetime.Forecast
	Warnings                    []spacetime.Warning
}

type backtest struct {
	series.Input
	BacktestOptions
	w          weights.Set
	terms      []recursion.Term
	covariates series.Covariates
	horizon    int
}

// Backtest refits the order at each origin, on the times before it alone, and
// scores its forecasts.
func Backtest(ctx context.Context, z mat.Matrix, w weights.Set, order Order, horizon int, opts BacktestOptions) (*Accuracy, error) {
	err := parallel.Ready(ctx)
	if err != nil {
		return nil, err
	}
	b := &backtest{BacktestOptions: opts, w: w, horizon: horizon}
	if b.terms, err = order.Terms(); err != nil {
		return nil, err
	}
	a, err := b.prepare(z)
	if err != nil {
		return nil, err
	}
	n := len(a.Origins)
	streams, count := random.Streams(random.OrFixed(opts.Source), n), report.Counter(opts.Progress, n)
	warnings := make([][]spacetime.Warning, n)
	err = parallel.For(ctx, parallel.Workers(n), n, func(_, i int) (err error) {
		if a.Forecasts[i], warnings[i], err = b.forecast(ctx, a.Origins[i], streams[i]); err != nil {
			return fmt.Errorf("on the first %d times: %w", a.Origins[i], err)
		}
		count(1)
		return nil
	})
	if err != nil {
		return nil, err
	}
	a.Warnings = mergeWarnings(warnings, a.Origins)
	if err := b.score(a); err != nil {
		return nil, err
	}
	return a, nil
}

// prepare checks the arguments, and returns a result with its origins.
func (b *backtest) prepare(z mat.Matrix) (*Accuracy, error) {
	w, err := orders.Check(b.w)
	if err != nil {
		return nil, err
	}
	if err := paths.CheckHorizon(b.horizon, w.Sites()); err != nil {
		return nil, err
	}
	if b.Level, err = series.Level(b.Level); err != nil {
		return nil, err
	}
	if b.Input, err = series.Read("z", z, w[0], b.AllowMissing); err != nil {
		return nil, err
	}
	if b.covariates, err = series.ReadCovariates(b.Covariates, w[0], b.Times, "the times of z"); err != nil {
		return nil, err
	}
	if b.First < 0 || b.Step < 0 {
		return nil, fmt.Errorf("%w: First (%d) and Step (%d) must not be negative", spacetime.ErrInvalid, b.First, b.Step)
	}
	if b.First == 0 {
		b.First = max(1, 3*b.Times/4)
	}
	if b.First > b.Times-b.horizon {
		return nil, fmt.Errorf("%w: z has %d times, too few to fit on %d and then forecast %d", spacetime.ErrTooFew, b.Times, b.First, b.horizon)
	}
	a := &Accuracy{Level: b.Level}
	for origin := b.First; origin <= b.Times-b.horizon; origin += min(max(1, b.Step), b.Times) {
		a.Origins = append(a.Origins, origin)
	}
	a.Forecasts = make([]*spacetime.Forecast, len(a.Origins))
	return a, series.CheckSize(len(a.Origins), paths.ForecastMatrices*b.horizon*b.Sites)
}

// forecast sees the times before origin, and the covariates up to the horizon.
func (b *backtest) forecast(ctx context.Context, origin int, src rand.Source) (*spacetime.Forecast, []spacetime.Warning, error) {
	training, inverse, err := panel.Apply(b.Slice(0, origin).Dense(), b.Transforms...)
	if err != nil {
		return nil, nil, err
	}
	kept, _ := training.Dims() // differences drop the first times
	names, warnings := b.estimable(origin-kept, origin)
	p, err := NewProblem(training, b.w, b.terms, FitOptions{AllowMissing: b.AllowMissing, Covariates: b.covariatesOver(names, origin-kept, origin)})
	if err != nil {
		return nil, nil, err
	}
	fit, err := p.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	f, err := fit.Model.Forecast(ctx, training, b.horizon, ForecastOptions{
		Level: b.Level, AllowMissing: b.AllowMissing, Covariates: b.covariatesOver(names, origin-kept, origin+b.horizon),
		Paths: b.Paths, Source: src, KeepPaths: inverse.NeedsPaths(),
	})
	if err == nil && len(b.Transforms) > 0 {
		f, err = inverse.Forecast(f)
	}
	if err != nil {
		return nil, nil, err
	}
	f.Paths, f.Sites = nil, slices.Clone(b.IDs)
	return f, append(warnings, fit.Warnings...), nil
}

// estimable names the covariates that are not still zero throughout the given
// times, as an intervention is before it happens.
func (b *backtest) estimable(from, to int) (names []string, warnings []spacetime.Warning) {
	for _, c := range b.Covariates {
		if floats.Norm(b.covariates[c.Name].Slice(from, to).Values, 1) > 0 {
			names = append(names, c.Name)
		} else {
			warnings = append(warnings, report.Warningf(spacetime.Skipped, "covariate %q is still zero, so it is given no effect", c.Name))
		}
	}
	return names, warnings
}

func (b *backtest) covariatesOver(names []string, from, to int) (cut []spacetime.Covariate) {
	for _, name := range names {
		cut = append(cut, spacetime.Covariate{Name: name, Values: b.covariates[name].Slice(from, to).Dense()})
	}
	return cut
}

// mergeWarnings returns the first warning of each kind, with the number of fits that gave one.
func mergeWarnings(byOrigin [][]spacetime.Warning, origins []int) []spacetime.Warning {
	var merged []spacetime.Warning
	counts := map[spacetime.WarningKind]int{}
	for i, warnings := range byOrigin {
		for _, w := range slices.CompactFunc(warnings, func(a, b spacetime.Warning) bool { return a.Kind == b.Kind }) {
			if counts[w.Kind]++; counts[w.Kind] == 1 {
				merged = append(merged, report.Warningf(w.Kind, "first on %d times: %s", origins[i], w.Message))
			}
		}
	}
	for i, w := range merged {
		merged[i].Message = fmt.Sprintf("in %d of %d fits, %s", counts[w.Kind], len(origins), w.Message)
	}
	return merged
}

// score compares the forecasts with z, over the cells that are present and have
// an earlier value at their site.
func (b *backtest) score(a *Accuracy) error {
	measures := []*[]float64{&a.RMSE, &a.MAE, &a.Coverage, &a.LastValueRMSE, &a.LastValueMAE}
	for _, measure := range measures {
		*measure = make([]float64, b.horizon)
	}
	counts, last, seen := make([]float64, b.horizon), slices.Repeat([]float64{math.NaN()}, b.Sites), 0
	for i, origin := range a.Origins {
		for ; seen < origin; seen++ {
			for site, v := range b.Row(seen) {
				if !math.IsNaN(v) {
					last[site] = v
				}
			}
		}
		for h := range b.horizon {
			counts[h] += a.add(a.Forecasts[i], h, b.Row(origin+h), last)
		}
	}
	for h, n := range counts {
		if n == 0 {
			return fmt.Errorf("%w: no cell is present to score step %d against", spacetime.ErrTooFew, h+1)
		}
		for _, measure := range measures {
			(*measure)[h] /= n
		}
		a.RMSE[h], a.LastValueRMSE[h] = math.Sqrt(a.RMSE[h]), math.Sqrt(a.LastValueRMSE[h])
	}
	return nil
}

// add sums the errors of one step of a forecast, and returns how many there were.
func (a *Accuracy) add(f *spacetime.Forecast, h int, actual, last []float64) (n float64) {
	for site, v := range actual {
		miss, naive := v-f.Mean.At(h, site), v-last[site]
		if math.IsNaN(naive) {
			continue
		}
		n++
		a.RMSE[h] += miss * miss
		a.MAE[h] += math.Abs(miss)
		a.LastValueRMSE[h] += naive * naive
		a.LastValueMAE[h] += math.Abs(naive)
		if f.Lower.At(h, site) <= v && v <= f.Upper.At(h, site) {
			a.Coverage[h]++
		}
	}
	return n
}

// Table prints a row per step ahead.
func (a *Accuracy) Table() string {
	if a == nil {
		return report.Empty
	}
	t := table.New("step", "RMSE", "last value", "MAE", "last value", fmt.Sprintf("in %.4g%%", 100*a.Level))
	for h := range a.RMSE {
		row := []string{strconv.Itoa(h + 1)}
		for _, measure := range [][]float64{a.RMSE, a.LastValueRMSE, a.MAE, a.LastValueMAE, a.Coverage} {
			if h < len(measure) {
				row = append(row, table.Number(measure[h]))
			}
		}
		t.Add(row...)
	}
	return fmt.Sprintf("Backtest over %d origins\n%s%s", len(a.Origins), t, report.Warnings(a.Warnings))
}
