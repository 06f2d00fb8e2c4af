package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A user's table may have gaps. The sites are few for the coefficients, so the sandwich is corrected.
var (
	gaps    = &acf.MoranOptions{AllowMissing: true}
	options = &gee.Options{AllowMissing: true, Covariance: gee.ManclDeRouen}
)

// explore looks for spatial correlation in the raw rates, as in section 5.1.
func (a *analysis) explore(ctx context.Context, out io.Writer) error {
	moran, err := acf.Moran(ctx, a.rates, a.model.Lag, gaps)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Moran's I of the rates\n%-5s %7s %6s  %s\n", "year", "I", "p", "influential sites")
	for _, year := range moran.Periods {
		scatter, err := acf.MoranScatter(a.rates, a.model.Lag, year.Time, gaps)
		if err != nil {
			return err
		}
		var influential []string
		for _, point := range scatter.Points {
			if point.Influential {
				influential = append(influential, fmt.Sprintf("%s %v", point.ID, point.Quadrant))
			}
		}
		fmt.Fprintf(out, "%-5s %7.3f %6.3f  %s\n",
			year.Label, year.I, year.Randomization.P, strings.Join(influential, ", "))
	}
	return nil
}

// chooseCorrelation keeps the correlation over years that has the lowest QSTIC, of those that need no repair.
func (a *analysis) chooseCorrelation(ctx context.Context, out io.Writer) error {
	fmt.Fprintf(out, "\nWorking correlation\n%-13s %8s %9s\n", "form", "QSTIC", "deviance")
	best := math.Inf(1)
	for _, form := range []struct {
		name string
		gee.Correlation
	}{
		{"independence", gee.Independence{}}, {"1-dependence", gee.Banded{Lags: 1}},
		{"exchangeable", gee.Exchangeable{}}, {"AR(1)", gee.AR1{}}, {"unstructured", gee.Unstructured{}},
	} {
		model := a.model
		model.Correlation = form.Correlation
		fit, err := gee.FitGEE(ctx, model, a.data, options)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%-13s %8.1f %9.1f\n", form.name, fit.QSTIC, fit.Deviance)
		fmt.Fprint(out, report.Warnings(fit.Warnings))
		isRepair := func(w spacetime.Warning) bool { return w.Kind == spacetime.Repaired }
		if fit.Converged && !slices.ContainsFunc(fit.Warnings, isRepair) && fit.QSTIC < best {
			best, a.model = fit.QSTIC, model
		}
	}
	return nil
}

// diagnose tests the residuals, as in section 5.3, and the random site effects.
func (a *analysis) diagnose(ctx context.Context, out io.Writer) error {
	fit, err := gee.FitGEE(ctx, a.model, a.data, options)
	if err != nil {
		return err
	}
	a.fit = fit
	diagnostics, err := fit.Diagnose(ctx, nil)
	if err != nil {
		return err
	}
	mundlak, err := gee.Mundlak(ctx, a.model, a.data, options)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nCoefficients common to all years: %v\nWhitened residuals\n%v", fit, diagnostics)
	fmt.Fprintln(out, "For Colombia the paper has p = 0.70 (Shapiro-Wilk), 0.59 (Bartlett) and 0.65 (Levene).")
	fmt.Fprintf(out, "Random against fixed site effects: %v\n", mundlak)
	return nil
}

// fixEffects goes beyond the paper. It compares each site with itself over the years,
// tests for the spatial terms again, and reports the covariates' effects under the lag.
func (a *analysis) fixEffects(ctx context.Context, out io.Writer) error {
	model := gee.Model{Family: a.model.Family, SiteEffects: true, PeriodEffects: true}
	tests, err := gee.Lagrange(ctx, model, a.data, a.model.Lag, options)
	if err != nil {
		return err
	}
	model.Lag, model.Error = a.model.Lag, a.model.Error
	fit, err := gee.FitGEE(ctx, model, a.data, options)
	if err != nil {
		return err
	}
	impacts, err := fit.Impacts(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nWith site and year effects\n%v\n%v\nImpacts on the log rate\n%v", tests, fit, impacts)
	return nil
}

// predict hides every tenth site, and predicts it from the others.
func (a *analysis) predict(ctx context.Context, out io.Writer) error {
	years, sites := a.rates.Times(), a.rates.Sites()
	seen := mat.DenseCopyOf(a.data.Y)
	for i := 0; i < len(sites); i += 10 {
		for t := range years {
			seen.Set(t, i, math.NaN())
		}
	}
	data := gee.Data{Y: seen, X: a.data.X, Offset: a.data.Offset}
	fit, err := gee.FitGEE(ctx, a.model, data, options)
	if err != nil {
		return err
	}
	predictions, err := fit.Predict(ctx, data, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nHeld-out sites in %s\n%-6s %7s %9s  %s\n",
		years[len(years)-1], "site", "actual", "predicted", "95% interval")
	held, covered := 0, 0
	for _, p := range predictions {
		actual := a.data.Y.At(p.Period, p.Site)
		if math.IsNaN(actual) {
			continue
		}
		held++
		if p.Lower <= actual && actual <= p.Upper {
			covered++
		}
		if p.Period == len(years)-1 {
			fmt.Fprintf(out, "%-6s %7.1f %9.1f  %6.1f to %6.1f\n", sites[p.Site], actual, p.Mean, p.Lower, p.Upper)
		}
	}
	fmt.Fprintf(out, "Over all years the intervals hold %d of %d values.\n", covered, held)
	return nil
}

// modelDispersion lets the scale depend on the covariates, as in section 6.
func (a *analysis) modelDispersion(ctx context.Context, out io.Writer) error {
	constant, err := gee.FitJoint(ctx, a.model, a.data, gee.Dispersion{}, options)
	if err != nil {
		return err
	}
	varying, err := gee.FitJoint(ctx, a.model, a.data, gee.Dispersion{X: a.data.X}, options)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%vwith a constant dispersion %.2f\n", varying, constant.ExtendedQL)
	return nil
}
