package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// A job is a call of the library on inputs that are ready.
type job struct {
	title string
	run   func(context.Context) error
}

// A suite is a list of jobs, whose inputs are made when it is needed. The first is the
// unit in which the others are measured.
type suite struct {
	title string
	jobs  func() []job
}

var suites = []suite{
	{"Districts, 411 × 936", func() []job { return districts().analysis() }},
	{"Flu, 140 × 416", func() []job { return flu().analysis() }},
	{"Maps, 10,000 × 500", mapJobs},
	{"Forecasts, 3,000 scattered × 320", forecastJobs},
	{"Poisson AR(1) GEE, 300 × 520", gapJobs},
	{"Yearly flu, 140 × 8", yearlyJobs},
}

// tasks times whole tasks, each beside a simple one on the same data.
func tasks(ctx context.Context, out io.Writer) error {
	for _, s := range suites {
		t, unit := table.New(s.title, "time", "over the first"), 0.0
		for i, j := range s.jobs() {
			seconds, err := repeat(300*time.Millisecond, nil, func() error { return j.run(ctx) })
			if err != nil {
				return fmt.Errorf("%s: %w", j.title, err)
			}
			if i == 0 {
				unit = seconds.median()
			}
			t.Add(j.title, duration(seconds.median()), fmt.Sprintf("%.1f", seconds.median()/unit))
		}
		if _, err := fmt.Fprintf(out, "\n%s", t); err != nil {
			return err
		}
	}
	return nil
}

var mixed = starma.Order{AR: []int{1}, MA: []int{1}, Intercept: true}

func (d mapped) fit(title string) job {
	return job{title, func(ctx context.Context) error { return failure(starma.Fit(ctx, d.z, d.w, mixed, nil)) }}
}

func (d mapped) search(title string, ma ...int) job {
	limit := starma.Order{AR: []int{2, 2, 2, 2}, MA: ma, Intercept: true}
	return job{title, func(ctx context.Context) error { return failure(starma.Search(ctx, d.z, d.w, limit, nil)) }}
}

func (d mapped) identify(title string, maxLag int) job {
	opts := &stbl.IdentifyOptions{MaxLag: maxLag}
	return job{title, func(ctx context.Context) error { return failure(stbl.Identify(ctx, d.z, d.w, opts)) }}
}

// analysis returns the steps from a series to a tested model.
func (d mapped) analysis() []job {
	const origins, horizon = 100, 4
	times, _ := d.z.Dims()
	rolling := &starma.BacktestOptions{First: times - horizon - origins + 1}
	return []job{
		d.fit("STARMA(1₁,1₁) fit"),
		d.search("Search within STAR(4₂₂₂₂)"),
		d.search("Search with one MA lag as well", 2),
		d.identify("Identify", 0),
		{"Backtest of 100 origins", func(ctx context.Context) error {
			//nolint:staticcheck // Programs of earlier releases still call it.
			return failure(starma.Backtest(ctx, d.z, d.w, mixed, horizon, rolling))
		}},
	}
}

func mapJobs() []job {
	return []job{
		simulated(firstOrder(must(weights.Grid(100, 100, 1))), 500).fit("STARMA(1₁,1₁) fit on a grid"),
		simulated(firstOrder(scatteredMap(10_000)), 500).fit("The same on a scattered map"),
	}
}

func forecastJobs() []job {
	m := persistent(scatteredMap(3000))
	d := simulated(m, 320)
	ahead := func(steps int, opts *starma.ForecastOptions) func(context.Context) error {
		return func(ctx context.Context) error { return failure(m.Forecast(ctx, d.z, steps, opts)) }
	}
	return []job{
		{"52 steps, MeanOnly", ahead(52, &starma.ForecastOptions{MeanOnly: true})},
		{"52 steps, with variances", ahead(52, nil)},
	}
}

var allowGaps = &gee.Options{AllowMissing: true}

func geeJob(title string, model gee.Model, data gee.Data) job {
	return job{title, func(ctx context.Context) error { return failure(gee.FitGEE(ctx, model, data, allowGaps)) }}
}

// weeklyCounts returns 520 weeks of counts at 300 sites: complete, and with two gaps per site.
func weeklyCounts() (complete, gapped gee.Data) {
	const weeks, sites = 520, 300
	rng := rand.New(rand.NewPCG(1, 1))
	complete.X = []gee.Covariate{{Name: "x", Values: noise(rng, weeks, sites)}}
	truth := gee.Parameters{Beta: []float64{1, 0.3}, Alpha: []float64{0.5}, Sigma2: 0.09}
	complete.Y = must(gee.Simulate(poissonAR1, complete, truth, rng))
	y := mat.DenseCopyOf(complete.Y)
	for site := range sites {
		for _, week := range rng.Perm(weeks)[:2] {
			y.Set(week, site, math.NaN())
		}
	}
	return complete, gee.Data{Y: y, X: complete.X}
}

func gapJobs() []job {
	complete, gapped := weeklyCounts()
	return []job{geeJob("FitGEE, complete", poissonAR1, complete), geeJob("FitGEE, two gaps per site", poissonAR1, gapped)}
}

func yearlyJobs() []job {
	weekly, years := flu(), mat.NewDense(8, 140, nil)
	years.Apply(func(year, site int, total float64) float64 {
		for week := range 52 {
			total += math.Round(math.Expm1(weekly.z.At(52*year+week, site)))
		}
		return total
	}, years)
	data := gee.Data{Y: years,
		X: []gee.Covariate{{Name: "year", Values: mat.NewVecDense(8, []float64{0, 1, 2, 3, 4, 5, 6, 7})}}}
	spatial := poissonAR1
	spatial.Lag, spatial.Error = weekly.w[1], weekly.w[1]
	return []job{
		geeJob("FitGEE, Poisson AR(1)", poissonAR1, data),
		{"FitML, with both spatial terms", func(ctx context.Context) error {
			return failure(gee.FitML(ctx, spatial, data, nil))
		}},
	}
}
