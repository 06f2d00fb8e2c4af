package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	// manyMissing is the share of missing cells from which the shrinkage of terms
	// in e is worth a warning.
	manyMissing = 0.05
	// notableBias is the bias, in standard errors, at which a 95% interval covers 92%.
	notableBias = 0.5
)

// Advice holds what the warnings of a fit advise, which must name only options that the
// caller has. The zero value names fields of the order, which every fit takes.
type Advice struct {
	iterations          string
	correlated, unequal option.Text
}

// The advice for calls that take FitOptions, and for those that take bayes.Options.
var (
	fitAdvice = Advice{
		" or raise {MaxIterations}",
		"set {Clustered} for standard errors that hold, or {Correlated} in the order's Innovations for forecasts too",
		"set {Clustered} for standard errors that hold, " +
			"or {SiteVariances} in the order's Innovations for forecasts too",
	}
	PosteriorAdvice = Advice{"", "set {Clustered}", "set {Clustered}"}
)

// warnings lists the reasons to doubt a fit.
func (p *Problem) warnings(ctx context.Context, fit *Fit) ([]spacetime.Warning, error) {
	var list []spacetime.Warning
	if !fit.Converged {
		list = append(list, report.NotConverged(fit.Iterations, p.Advice.iterations))
	}
	if len(fit.Model.only(intercept, covariate).Terms) == 0 && math.Abs(p.Mean) > p.sd {
		list = append(list, report.Warningf(spacetime.NoIntercept,
			"z has mean %.4g, more than a standard deviation from zero, and the model has no intercept; set "+
				"{Intercept} or centre z", p.Mean))
	}
	if share := float64(p.Missing) / float64(len(p.Values)); share >= manyMissing && !fit.Model.Exact {
		list = append(list, report.Warningf(spacetime.MissingCells,
			"%.1f%% of the cells are missing; filling them with predictions shrinks moving-average and bilinear "+
				"terms towards zero", 100*share))
	}
	if p.isClustered() {
		list = append(list, report.FewClusters(p.Times-p.Sample.Start, len(p.Terms))...)
	}
	if p.Features.Has(innovation.MovingVariance) {
		if share := repeatedShare(p.Data); share > 0.5 {
			list = append(list, report.Warningf(spacetime.Unreliable,
				"%.0f%% of the values repeat the one before, as sparse counts do, which a moving variance describes "+
					"poorly; use package counts", 100*share))
		}
	}
	list = append(append(list, p.soundness(ctx, fit)...), p.biasWarnings(fit)...)
	return append(list, p.InnovationWarnings(p.Summed(fit.Residuals.RawMatrix().Data))...), ctx.Err()
}

// repeatedShare returns the share of values that equal their site's last, in a sample of the times.
func repeatedShare(z series.Data) float64 {
	const rows = 50
	repeated, seen := 0, 0
	for t := 1; t < z.Times; t += 1 + z.Times/rows {
		before := z.Row(t - 1)
		for i, v := range z.Row(t) {
			if v == before[i] {
				repeated++
			}
		}
		seen += z.Sites
	}
	return float64(repeated) / float64(max(1, seen))
}

// InnovationWarnings warns if the residuals e are correlated across sites or very unequal in
// size, and the fit does not allow for it.
func (p *Problem) InnovationWarnings(e series.Data) (list []spacetime.Warning) {
	if p.isClustered() {
		return nil
	}
	d, evidence := innovation.Diagnose(e, p.W), ""
	if d.Common != 0 {
		evidence = fmt.Sprintf("%.2f on average", d.Common)
	} else if d.Neighbors != 0 {
		evidence = fmt.Sprintf("%.2f with their neighbours", d.Neighbors)
	}
	if evidence != "" {
		list = append(list, report.Warningf(spacetime.CorrelatedSites,
			"the sites' residuals are correlated (%s), which the intervals ignore; %s",
			evidence, cmp.Or(p.Advice.correlated, "set {Correlated} in the order's Innovations")))
	}
	if d.Spread != 0 && !p.Features.Has(innovation.SiteVariances) {
		list = append(list, report.Warningf(spacetime.UnequalSites,
			"the sites' residuals are unequal (their variances differ by %.0f%% of the mean), which the intervals "+
				"ignore; %s",
			100*d.Spread, cmp.Or(p.Advice.unequal, "set {SiteVariances} in the order's Innovations")))
	}
	return list
}

// biasWarnings warns where site terms bias the first own lag by a notable part of its standard
// error. Over T times, site intercepts add about −(1 + φ)/T (Nickell), and site coefficients
// add −2φ/T, as in one short series.
func (p *Problem) biasWarnings(fit *Fit) []spacetime.Warning {
	k := slices.IndexFunc(p.Terms, func(t recursion.Term) bool { return t.HasZ() && t == recursion.OwnLag(t.Z.Time) })
	if k < 0 {
		return nil
	}
	phi, times, bias := fit.Coefs[k], float64(p.Observations)/float64(p.Sites), 0.0
	if slices.ContainsFunc(p.siteTerms, recursion.Term.IsIntercept) {
		bias -= (1 + phi.Estimate) / times
	}
	if slices.Contains(p.siteTerms, p.Terms[k]) {
		bias -= 2 * phi.Estimate / times
	}
	if math.Abs(bias) <= notableBias*phi.StdErr {
		return nil
	}
	return []spacetime.Warning{report.Warningf(spacetime.ShortPanel,
		"with %.0f times at each site, the site terms bias %s by about %.2g, against a standard error of %.2g; its "+
			"interval is off by as much",
		times, phi.Name, bias, phi.StdErr)}
}
