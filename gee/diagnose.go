package gee

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/gee/internal/hypothesis"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// Diagnostics holds tests on the whitened residuals. They make no allowance for
// the fitted parameters, and the residuals of small counts are not normal even
// when the model is right.
type Diagnostics struct {
	// ShapiroWilk tests normality, on at most 5,000 evenly spaced residuals.
	ShapiroWilk spacetime.Test
	// Bartlett and Levene test that the periods have one variance. Levene's test is
	// about the medians, and does not rely on normality. They are nil with fewer
	// than two periods.
	Bartlett, Levene *spacetime.Test
	// Moran tests each period for spatial correlation. It is nil without weights.
	Moran    *acf.MoranResult
	Warnings []spacetime.Warning
}

// Diagnose tests the whitened residuals for normality, for equal variance across
// periods and for spatial correlation under w. A nil w means the model's Error
// weights, or else its Lag weights.
func (r *Result) Diagnose(ctx context.Context, w *weights.Matrix) (tests *Diagnostics, err error) {
	defer report.Wrap("gee", &err)
	if err := cmp.Or(parallel.Ready(ctx), r.check()); err != nil {
		return nil, err
	}
	residuals, err := series.View("Whitened", r.Whitened)
	if err != nil {
		return nil, err
	}
	var groups [][]float64
	for t := range residuals.Times {
		if present := slices.DeleteFunc(slices.Clone(residuals.Row(t)), math.IsNaN); len(present) > 1 {
			groups = append(groups, present)
		}
	}
	d, all := &Diagnostics{}, slices.DeleteFunc(slices.Clone(residuals.Values), math.IsNaN)
	if d.ShapiroWilk, err = hypothesis.ShapiroWilk(all); err != nil {
		return nil, err
	}
	if len(all) > hypothesis.ShapiroLimit {
		d.Warnings = append(d.Warnings, report.Warningf(spacetime.Skipped,
			"the Shapiro-Wilk test used %d of the %d residuals", hypothesis.ShapiroLimit, len(all)))
	}
	if len(groups) > 1 {
		bartlett, errBartlett := hypothesis.Bartlett(groups)
		levene, errLevene := hypothesis.Levene(groups)
		if err := cmp.Or(errBartlett, errLevene); err != nil {
			return nil, err
		}
		d.Bartlett, d.Levene = &bartlett, &levene
	}
	if w = cmp.Or(w, r.fit.model.Error, r.fit.model.Lag); w == nil {
		return d, nil
	}
	d.Moran, err = acf.Moran(ctx, labeled{r.Whitened, r.fit.shape}, w, &acf.MoranOptions{AllowMissing: true})
	if err != nil {
		return nil, err
	}
	return d, nil
}

// String returns the tests as a table. Moran's I has its p-value under randomisation.
func (d *Diagnostics) String() string {
	if d == nil {
		return report.Empty
	}
	t := testTable([]string{"Shapiro-Wilk", "Bartlett", "Levene"}, &d.ShapiroWilk, d.Bartlett, d.Levene)
	warnings := d.Warnings
	if d.Moran != nil {
		for _, period := range d.Moran.Periods {
			t.Add("Moran["+period.Label+"]", table.Number(period.I), table.P(period.Randomization.P))
		}
		warnings = slices.Concat(warnings, d.Moran.Warnings)
	}
	return t.String() + report.Warnings(warnings)
}
