// Melomateu follows the analysis in Melo, Mateu and Melo, "A generalised linear
// space-time autoregressive model with space-time autoregressive disturbances".
// Their Colombian data are not available, so it uses a panel of the same shape:
// crimes per 1,000 people in 90 counties of North Carolina over seven years, from
// Cornwell and Trumbull.
//
//	go run ./examples/melomateu [-out DIR]
package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func main() { demo.Main(run) }

func run(ctx context.Context, out io.Writer, env demo.Env) error {
	c, err := load()
	if err != nil {
		return err
	}
	steps := []func(context.Context, io.Writer) error{
		c.explore, c.chooseCorrelation, c.tables, c.diagnose, c.fixEffects, c.predict, c.modelDispersion,
	}
	count := report.Counter(env.Progress("analysing"), len(steps))
	for _, step := range steps {
		if err := step(ctx, out); err != nil {
			return err
		}
		count(1)
	}
	return c.draw(ctx, env)
}

// crime is the data, and the model as the analysis refines it.
type crime struct {
	state *geo.Map
	rates *panel.Panel
	data  gee.Data
	model gee.Model
	// fit has coefficients common to all years.
	fit *gee.Result
}

func load() (*crime, error) {
	columns, err := panel.ReadLongCSV(dataset.Open("nc_crime.csv"), &panel.CSVOptions{Site: "fips"})
	if err != nil {
		return nil, err
	}
	rates := columns["crimes_per_1000"]
	state, err := geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS")
	if err != nil {
		return nil, err
	}
	w, err := queenWeights(state, rates.Sites())
	if err != nil {
		return nil, err
	}
	var logPolice mat.Dense
	logPolice.Apply(func(_, _ int, v float64) float64 { return math.Log(v) }, columns["police_per_1000"])
	return &crime{
		state: state, rates: rates,
		data: gee.Data{Y: rates, X: []gee.Covariate{
			{Name: "arrest", Values: columns["arrest"]},
			{Name: "police", Values: &logPolice},
			{Name: "density", Values: columns["density"]},
		}},
		// As in the paper, the response is a rate with a Poisson variance and a log link.
		model: gee.Model{Family: gee.Poisson{}, Lag: w, Error: w},
	}, nil
}

// queenWeights gives equal weight to the counties that touch each county.
func queenWeights(state *geo.Map, counties []string) (*weights.Matrix, error) {
	touching, err := state.Queen(0)
	if err != nil {
		return nil, err
	}
	return touching.RowStandardize().Subset(counties)
}

// explore looks for spatial correlation in the raw rates, as in section 5.1.
func (c *crime) explore(ctx context.Context, out io.Writer) error {
	moran, err := acf.Moran(ctx, c.rates, c.model.Lag, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Moran's I of the rates\n%-5s %7s %6s  %s\n", "year", "I", "p", "influential counties")
	for _, year := range moran.Periods {
		scatter, err := acf.MoranScatter(c.rates, c.model.Lag, year.Time, nil)
		if err != nil {
			return err
		}
		var influential []string
		for _, point := range scatter.Points {
			if point.Influential {
				influential = append(influential, fmt.Sprintf("%s %v", point.ID, point.Quadrant))
			}
		}
		fmt.Fprintf(out, "%-5s %7.3f %6.3f  %s\n", year.Label, year.I, year.Randomization.P, strings.Join(influential, ", "))
	}
	return nil
}

// chooseCorrelation keeps the correlation over years that has the lowest QSTIC.
func (c *crime) chooseCorrelation(ctx context.Context, out io.Writer) error {
	fmt.Fprintf(out, "\nWorking correlation\n%-13s %8s %9s\n", "form", "QSTIC", "deviance")
	best := math.Inf(1)
	for _, form := range []struct {
		name string
		gee.Correlation
	}{
		{"independence", gee.Independence{}}, {"1-dependence", gee.Banded{Lags: 1}}, {"exchangeable", gee.Exchangeable{}},
		{"AR(1)", gee.AR1{}}, {"unstructured", gee.Unstructured{}},
	} {
		model := c.model
		model.Correlation = form.Correlation
		fit, err := gee.FitGEE(ctx, model, c.data, nil)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%-13s %8.1f %9.1f\n", form.name, fit.QSTIC, fit.Deviance)
		printWarnings(out, fit.Warnings)
		if fit.Converged && fit.QSTIC < best {
			best, c.model = fit.QSTIC, model
		}
	}
	return nil
}

func printWarnings(out io.Writer, warnings []spacetime.Warning) {
	for _, warning := range warnings {
		fmt.Fprintln(out, "  warning:", warning)
	}
}

// diagnose tests the residuals, as in section 5.3, and the random site effects.
func (c *crime) diagnose(ctx context.Context, out io.Writer) error {
	fit, err := gee.FitGEE(ctx, c.model, c.data, nil)
	if err != nil {
		return err
	}
	c.fit = fit
	diagnostics, err := fit.Diagnose(ctx, nil)
	if err != nil {
		return err
	}
	mundlak, err := gee.Mundlak(ctx, c.model, c.data, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nCoefficients common to all years: %v\nWhitened residuals\n%v", fit, diagnostics)
	fmt.Fprintf(out, "Random against fixed county effects: %v\n", mundlak)
	return nil
}

// fixEffects goes beyond the paper. It compares each county with itself over the years,
// tests for the spatial terms again, and reports the covariates' effects under the lag.
func (c *crime) fixEffects(ctx context.Context, out io.Writer) error {
	model := gee.Model{Family: c.model.Family, SiteEffects: true, PeriodEffects: true}
	tests, err := gee.Lagrange(ctx, model, c.data, c.model.Lag, nil)
	if err != nil {
		return err
	}
	model.Lag, model.Error = c.model.Lag, c.model.Error
	fit, err := gee.FitGEE(ctx, model, c.data, nil)
	if err != nil {
		return err
	}
	impacts, err := fit.Impacts(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nWith county and year effects\n%v\n%v\nImpacts on the log rate\n%v", tests, fit, impacts)
	return nil
}

// predict hides every tenth county, and predicts it from the others.
func (c *crime) predict(ctx context.Context, out io.Writer) error {
	years, counties := c.rates.Times(), c.rates.Sites()
	seen := mat.DenseCopyOf(c.rates)
	for i := 0; i < len(counties); i += 10 {
		for t := range years {
			seen.Set(t, i, math.NaN())
		}
	}
	data := gee.Data{Y: seen, X: c.data.X}
	fit, err := gee.FitGEE(ctx, c.model, data, &gee.Options{AllowMissing: true})
	if err != nil {
		return err
	}
	predictions, err := fit.Predict(ctx, data, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nHeld-out counties in %s\n%-6s %7s %9s  %s\n", years[len(years)-1], "county", "actual", "predicted", "95% interval")
	covered := 0
	for _, p := range predictions {
		actual := c.rates.At(p.Period, p.Site)
		if p.Lower <= actual && actual <= p.Upper {
			covered++
		}
		if p.Period == len(years)-1 {
			fmt.Fprintf(out, "%-6s %7.1f %9.1f  %4.1f to %5.1f\n", counties[p.Site], actual, p.Mean, p.Lower, p.Upper)
		}
	}
	fmt.Fprintf(out, "Over all years the intervals hold %d of %d rates.\n", covered, len(predictions))
	return nil
}

// modelDispersion lets the scale depend on the covariates, as in section 6.
func (c *crime) modelDispersion(ctx context.Context, out io.Writer) error {
	constant, err := gee.FitJoint(ctx, c.model, c.data, gee.Dispersion{}, nil)
	if err != nil {
		return err
	}
	varying, err := gee.FitJoint(ctx, c.model, c.data, gee.Dispersion{X: c.data.X}, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%vwith a constant dispersion %.2f\n", varying, constant.ExtendedQL)
	return nil
}
