package gee

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// String returns the estimates as a table, with the warnings.
func (r *Result) String() string {
	if r.check() != nil {
		return report.Empty
	}
	f := r.fit
	var b strings.Builder
	fmt.Fprintf(&b, "%s family, %s link, %s correlation\n%s\n",
		f.model.Family.traits().name, f.model.Link.name(), f.model.Correlation.name(), f.method())
	status := ""
	if r.SiteEffects != nil {
		status = " with fixed effects"
	}
	if !r.Converged {
		status += ", NOT CONVERGED"
	}
	fmt.Fprintf(&b, "%d observations at %d sites%s\n\n%s\n",
		r.Observations, r.Sites, status, report.Coefs(slices.Concat(r.Coefs, r.Psi)))
	if len(r.Alpha) > 0 {
		const shown = 8
		b.WriteString("alpha")
		for _, a := range r.Alpha[:min(shown, len(r.Alpha))] {
			b.WriteString(" " + table.Number(a))
		}
		if len(r.Alpha) > shown {
			fmt.Fprintf(&b, " and %d more", len(r.Alpha)-shown)
		}
		b.WriteString("\n")
	}
	if r.Size > 0 {
		fmt.Fprintf(&b, "size %s (std err %s)\n", table.Number(r.Size), table.Number(r.SizeStdErr))
	}
	fmt.Fprintf(&b, "scale %s, ", table.Number(r.Scale))
	if f.likelihood != nil {
		fmt.Fprintf(&b, "sigma2 %s, log-likelihood %.1f, AIC %.1f", table.Number(r.Sigma2), r.LogLik, r.AIC)
	} else {
		fmt.Fprintf(&b, "QSTIC %.2f", r.QSTIC)
	}
	fmt.Fprintf(&b, ", pseudo-R² %.4f\n", r.PseudoR2)
	return b.String() + report.Warnings(r.Warnings)
}

func (f *fit) method() string {
	switch {
	case f.likelihood != nil && f.covariance == Sandwich:
		return "maximum likelihood with sandwich standard errors"
	case f.likelihood != nil:
		return "maximum likelihood"
	}
	form := ""
	if f.model.Lag != nil || f.model.Error != nil {
		form = [...]string{ReducedForm: "reduced-form ", PlugIn: "plug-in "}[f.estimator]
	}
	errors := [...]string{
		Sandwich: "sandwich", SiteSandwich: "site sandwich", ModelBased: "model-based", ManclDeRouen: "Mancl-DeRouen",
	}[f.covariance]
	return form + "GEE with " + errors + " standard errors"
}

// testTable returns a table with a row for each of the named tests that is not nil.
func testTable(names []string, tests ...*spacetime.Test) *table.Table {
	t := table.New("test", "statistic", "p")
	for j, test := range tests {
		if test != nil {
			t.Add(names[j], table.Number(test.Statistic), table.P(test.P))
		}
	}
	return t
}
