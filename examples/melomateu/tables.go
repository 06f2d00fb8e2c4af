package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// The paper's main estimates, for armed actions in 32 departments of Colombia from 2003 to 2009.
var (
	publishedPsi = []float64{0.1932, 0.1839, 0.1897, 0.1917, 0.1659, 0.1980, 0.1737}
	publishedPi  = []float64{0.0428, 0.0119, 0.0211, -0.00995, -0.0293, -0.0449, 0.0188}
)

const publishedIntercept, publishedScale, publishedR2 = -0.848, 0.615, 0.6985

// binaryTables has the paper's weights, which are 1 for each neighbour. So π and ψ multiply a sum over the
// neighbours, and are several times smaller than those of a mean.
func (a *analysis) binaryTables(ctx context.Context, out io.Writer) error {
	model := a.model
	model.Lag, model.Error = a.binary, a.binary
	fmt.Fprint(out, "\nTables 1 and 2, with the paper's 0/1 weights\n"+
		"The column \"paper\" is of other data, unless you gave its own: Colombia, from 2003 to 2009.\n")
	_, err := a.tables(ctx, out, model, true)
	return err
}

func (a *analysis) standardizedTables(ctx context.Context, out io.Writer) error {
	fmt.Fprint(out, "\nTables 1 and 2, with row-standardised weights\n")
	reduced, err := a.tables(ctx, out, a.model, false)
	if err != nil {
		return err
	}
	fmt.Fprintln(out, "\nIs a coefficient of the reduced form the same in all years?")
	names := []string{"pi", "psi"}
	for _, x := range a.data.X {
		if !x.Factor {
			names = append(names, x.Name)
		}
	}
	for _, name := range names {
		test, err := reduced.SameInAllPeriods(name)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%-14s Wald = %5.1f on %g df, p = %.3f\n", name, test.Statistic, test.DF, test.P)
	}
	return nil
}

// tables fits the paper's equation (39), in which π, ψ and every slope change from year to year and the years
// are independent. It prints the published estimator beside the reduced form, and returns the latter.
func (a *analysis) tables(ctx context.Context, out io.Writer, model gee.Model, withPaper bool) (*gee.Result, error) {
	model.LagPerPeriod, model.ErrorPerPeriod, model.Correlation = true, true, gee.Independence{}
	data := a.data
	data.X = slices.Clone(data.X)
	for j := range data.X {
		data.X[j].PerPeriod = true
	}
	published := *options
	published.Estimator = gee.PlugIn
	plugIn, err := gee.FitGEE(ctx, model, data, &published)
	if err != nil {
		return nil, err
	}
	// The paper's table is printed even if the reduced form cannot be fitted.
	fits, header := []*gee.Result{plugIn}, []string{"term", "plug-in", "std err", "Wald", "p"}
	reduced, err := gee.FitGEE(ctx, model, data, options)
	if err == nil {
		fits, header = append(fits, reduced), append(header, "reduced form", "std err", "Wald", "p")
	}
	paper := map[string]string{}
	if withPaper {
		paper, header = a.publishedByName(), append(header, "paper")
	}
	t := table.New(header...)
	add := func(name string, cells func(*gee.Result) [4]string) {
		row := []string{name}
		for _, fit := range fits {
			four := cells(fit)
			row = append(row, four[:]...)
		}
		t.Add(append(row, paper[name])...)
	}
	terms := func(fit *gee.Result) []spacetime.Coef { return slices.Concat(fit.Psi, fit.Coefs) }
	for j, c := range terms(plugIn) {
		add(c.Name, func(fit *gee.Result) [4]string {
			c := terms(fit)[j]
			z := c.Estimate / c.StdErr
			return [4]string{table.Number(c.Estimate), table.Number(c.StdErr), fmt.Sprintf("%.1f", z*z), table.P(c.P)}
		})
	}
	add("scale", func(fit *gee.Result) [4]string { return [4]string{table.Number(fit.Scale)} })
	add("pseudo-R²", func(fit *gee.Result) [4]string { return [4]string{table.Number(a.pseudoR2(fit))} })
	add("converged", func(fit *gee.Result) [4]string { return [4]string{strconv.FormatBool(fit.Converged)} })
	fmt.Fprint(out, t)
	for k, fit := range fits {
		fmt.Fprint(out, strings.ReplaceAll(report.Warnings(fit.Warnings), "warning:", "warning, "+header[1+4*k]+":"))
	}
	return reduced, err
}

// pseudoR2 is that of the rates, as in the paper. A fit's own also takes credit for the exposure. A rate of
// zero has no logarithm, and is left out.
func (a *analysis) pseudoR2(fit *gee.Result) float64 {
	if low, high := bounds(a.exposure); low == high {
		return fit.PseudoR2
	}
	var observed, fitted []float64
	years, sites := a.rates.Dims()
	for cell := range years * sites {
		t, i := cell/sites, cell%sites
		if a.rates.At(t, i) > 0 && fit.Fitted.At(t, i) > 0 {
			observed = append(observed, math.Log(a.rates.At(t, i)))
			fitted = append(fitted, math.Log(fit.Fitted.At(t, i)/a.exposure.At(t, i)))
		}
	}
	r := stat.Correlation(observed, fitted, nil)
	return r * r
}

// publishedByName gives the paper's years to the first seven of ours.
func (a *analysis) publishedByName() map[string]string {
	paper := map[string]string{
		"intercept": table.Number(publishedIntercept), "scale": table.Number(publishedScale),
		"pseudo-R²": table.Number(publishedR2),
	}
	years := a.rates.Times()
	for t, year := range years[:min(len(years), len(publishedPi))] {
		paper["psi["+year+"]"], paper["pi["+year+"]"] = table.Number(publishedPsi[t]), table.Number(publishedPi[t])
	}
	return paper
}
