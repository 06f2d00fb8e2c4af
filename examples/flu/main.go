// Flu takes weekly influenza counts in 140 German districts through a whole
// analysis: identify, fit, check, score and forecast. It first models their
// logarithms, and then the counts themselves.
//
//	go run ./examples/flu [-out DIR]
//
// It does the same for your own table and map:
//
//	go run ./examples/flu -csv cases.csv -gal districts.gal
//	go run ./examples/flu -csv cases.csv -geojson districts.geojson -id CODE
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// horizon is how many steps are forecast and scored.
const horizon = 4

func main() {
	var files source
	files.define(flag.CommandLine)
	demo.Main(func(ctx context.Context, out io.Writer, env demo.Env) error { return run(ctx, out, env, files) })
}

// An analysis holds what each step leaves for the next.
type analysis struct {
	out io.Writer
	// table is as it was read, and z is on the scale of the STARMA and STBL models.
	table, z *panel.Panel
	scale    string
	steps    []panel.Transform
	inverse  *panel.Inverse
	w        weights.Set
	// training is all of z but the last heldOut times.
	training *panel.Panel
	heldOut  int
	lags     int

	acf, pacf *acf.Table
	linear    *starma.Result
	bilinear  *stbl.Result
	forecast  *spacetime.Forecast
	// countFit is nil unless the table holds counts.
	countFit *counts.Result
	// best is the model with the least WIS on the held-out times.
	best contender
}

func run(ctx context.Context, out io.Writer, env demo.Env, files source) error {
	a := &analysis{out: out}
	if err := a.prepare(files); err != nil {
		return err
	}
	if err := a.identify(); err != nil {
		return err
	}
	if err := a.fit(ctx, env.Progress("fitting")); err != nil {
		return err
	}
	a.check()
	if err := a.score(); err != nil {
		return err
	}
	if err := a.predict(ctx, env.Progress("forecasting")); err != nil {
		return err
	}
	if err := a.fitCounts(ctx, env.Progress("fitting the counts")); err != nil {
		return err
	}
	if err := a.compare(ctx, env.Progress("comparing")); err != nil {
		return err
	}
	return a.draw(ctx, env)
}

// prepare reads a table whose rows are times, and the neighbours of its sites.
func (a *analysis) prepare(files source) error {
	data, neighbors, err := files.read()
	if err != nil {
		return err
	}
	// Order 1 is a site's neighbours, and order 2 is theirs.
	if a.w, err = weights.Orders(neighbors, 2); err != nil {
		return err
	}
	if orderTwo := a.w[2]; len(orderTwo.Islands()) == len(data.Sites()) {
		a.w = a.w[:2] // on a very small map there are none
	}
	// Logarithms tame the peaks. The inverse brings forecasts back to counts.
	a.steps = []panel.Transform{panel.Log1p{}}
	a.scale = "log(1 + count)"
	if files.raw {
		a.steps, a.scale = nil, "Value"
	}
	a.table = data
	if a.z, a.inverse, err = panel.Apply(data, a.steps...); err != nil {
		return err
	}
	times, sites := a.z.Dims()
	a.heldOut, a.lags = max(1, min(52, times/4)), max(1, min(8, times/4))
	fmt.Fprintf(a.out, "%d times at %d sites; the last %d times are held out\n", times, sites, a.heldOut)
	for _, w := range data.Warnings() {
		fmt.Fprintln(a.out, "warning:", w)
	}
	a.training, err = a.z.Slice(0, times-a.heldOut)
	return err
}

// identify prints the tables that suggest an order. When both tail off, as they
// do for influenza, the model needs AR and MA terms.
func (a *analysis) identify() (err error) {
	options := &acf.Options{AllowMissing: true}
	if a.acf, err = acf.SpaceTimeACF(a.training, a.w, a.lags, options); err != nil {
		return err
	}
	if a.pacf, err = acf.SpaceTimePACF(a.training, a.w, a.lags, options); err != nil {
		return err
	}
	fmt.Fprintf(a.out, "\n%v\n%v", a.acf, a.pacf)
	return nil
}

// fit estimates a linear model and a bilinear one. An order lists the highest
// spatial order at each time lag, so {1} is a site and its neighbours, one step back.
func (a *analysis) fit(ctx context.Context, progress spacetime.Progress) (err error) {
	one := []int{1}
	options := &starma.FitOptions{AllowMissing: true, Progress: progress}
	a.bilinear, err = stbl.Fit(ctx, a.training, a.w,
		stbl.Order{AR: one, MA: one, BilinearAR: one, BilinearMA: one, Intercept: true}, options)
	if err != nil {
		return err
	}
	a.linear, err = starma.Fit(ctx, a.training, a.w, starma.Order{AR: one, MA: one, Intercept: true}, options)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.out, "\n%v\n%v", a.linear, a.bilinear)
	fmt.Fprintln(a.out, "The two fits sum over different times, so their criteria do not compare; stbl.Search does that.")
	return nil
}

// check tests whether the residuals are white noise. With tens of thousands of
// cells it rejects small faults too, so compare the sizes of the statistics.
func (a *analysis) check() {
	fmt.Fprintln(a.out, "\nPortmanteau tests of the residuals")
	for _, fit := range []struct {
		name      string
		residuals *mat.Dense
		coefs     []spacetime.Coef
	}{{"STARMA", a.linear.Residuals, a.linear.Coefs}, {"STBL", a.bilinear.Residuals, a.bilinear.Coefs}} {
		// Each coefficient but the intercept costs a degree of freedom.
		test, err := acf.Portmanteau(fit.residuals, a.w, a.lags, len(fit.coefs)-1, &acf.Options{AllowMissing: true})
		if err != nil {
			fmt.Fprintf(a.out, "%-6s  not possible: %v\n", fit.name, err)
			continue
		}
		fmt.Fprintf(a.out, "%-6s  statistic %.0f on %g degrees of freedom, p %s\n",
			fit.name, test.Statistic, test.DF, table.P(test.P))
	}
}

// score runs the fitted models over the whole series, without refitting. On the
// held-out times their residuals are the errors of one-step forecasts.
func (a *analysis) score() error {
	options := &starma.ResidualOptions{AllowMissing: true}
	bilinear, err := a.bilinear.Model.Residuals(a.z, options)
	if err != nil {
		return err
	}
	linear, err := a.linear.Model.Residuals(a.z, options)
	if err != nil {
		return err
	}
	// Repeating the last value is the model z(t) = z(t−1) + e(t).
	lastValue, err := starma.Model{W: a.w, Phi: [][]float64{{1}}}.Residuals(a.z, options)
	if err != nil {
		return err
	}
	fmt.Fprintln(a.out, "\nRoot mean square one-step error on the held-out times")
	fmt.Fprintf(a.out, "STBL        %s\nSTARMA      %s\nlast value  %s\n",
		a.heldOutError(bilinear), a.heldOutError(linear), a.heldOutError(lastValue))
	return nil
}

func (a *analysis) heldOutError(errors *mat.Dense) string {
	times, _ := errors.Dims()
	var sum, n float64
	for t := times - a.heldOut; t < times; t++ {
		for _, e := range errors.RawRowView(t) {
			if !math.IsNaN(e) {
				sum, n = sum+e*e, n+1
			}
		}
	}
	if n == 0 {
		return "none: every held-out cell is missing"
	}
	return table.Number(math.Sqrt(sum / n))
}

// predict forecasts past the end of the data, on the scale of the table.
func (a *analysis) predict(ctx context.Context, progress spacetime.Progress) (err error) {
	options := &stbl.ForecastOptions{AllowMissing: true, KeepPaths: true, Progress: progress}
	if a.forecast, err = a.bilinear.Model.Forecast(ctx, a.z, horizon, options); err != nil {
		return err
	}
	if a.forecast, err = a.inverse.Forecast(a.forecast); err != nil {
		return err
	}
	site := a.busiestSites()[0]
	fmt.Fprintf(a.out, "\nSTBL forecast for site %s, which has the largest total\nstep  median  95%% interval\n",
		a.forecast.Sites[site])
	for h := range horizon {
		fmt.Fprintf(a.out, "%-4d  %6.1f  %.1f to %.1f\n",
			h+1, a.forecast.Median.At(h, site), a.forecast.Lower.At(h, site), a.forecast.Upper.At(h, site))
	}
	for _, w := range a.forecast.Warnings {
		fmt.Fprintln(a.out, "warning:", w)
	}
	return nil
}
