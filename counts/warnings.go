package counts

import (
	"math"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	// manyMissing is the share of missing cells that is worth a warning.
	manyMissing = 0.05
	// unboundedStdErr is the standard error, on a log scale, of an estimate that is running to infinity.
	unboundedStdErr = 30
	// unboundedWeight is a λ so far above the 1 of a Fixed part's first term that the data put that term at zero.
	unboundedWeight = 30
	// unsettled is a change in the log-likelihood, between fillings of the gaps, that could sway a test.
	unsettled = 0.5
	// listed is how many names a warning shows.
	listed = 5
)

// warnings lists the reasons to doubt a fit.
func (o *optimum) warnings(r *Result, sums siteSums) (list []spacetime.Warning) {
	if !r.Converged {
		list = append(list, report.NotConverged(r.Iterations, " or raise {MaxIterations}"))
	} else if !o.inference.Definite {
		list = append(list, report.Warningf(spacetime.Unreliable,
			"the likelihood is flat in some direction, so the standard errors are unreliable; try fewer terms"))
	}
	list = slices.Concat(list, o.boundaryWarnings(r), o.fixedPartWarnings(), o.siteWarnings(r))
	if r.Eigenvalue >= 1 {
		list = append(list, report.Warningf(spacetime.NotStationary,
			"the dominant eigenvalue is %.3f, so the epidemic part sustains itself and long forecasts grow without limit",
			r.Eigenvalue))
	}
	if share := float64(o.y.Missing) / float64(len(o.y.Values)); share >= manyMissing {
		list = append(list, report.Warningf(spacetime.MissingCells,
			"%.1f%% of the cells are missing; their means stand in for them at later times, which overstates the dispersion",
			100*share))
	}
	if o.lastChange > unsettled {
		list = append(list, report.Warningf(spacetime.Unreliable,
			"the means in the gaps did not settle: their last update moved the log-likelihood by %.1f", o.lastChange))
	}
	if o.opts.Clustered {
		list = append(list, report.FewClusters(o.Times-o.Start, len(o.Shared))...)
	}
	return append(list, o.correlationWarnings(sums)...)
}

// boundaryWarnings names the shared parameters that lie at an end of their range.
func (o *optimum) boundaryWarnings(r *Result) (list []spacetime.Warning) {
	var zeros, ends, unknown []string
	for slot, coef := range r.Coefs {
		held, param := o.inference.Held[slot], o.Shared[slot]
		switch {
		case slot == o.Size && coef.Estimate > 0 && (held || coef.StdErr > unboundedStdErr):
			list = append(list, report.Warningf(spacetime.Boundary,
				"the counts vary no more than Poisson counts do, so the size has no upper limit; "+
					"use the Poisson {Family}"))
		case held && param.Weight:
			zeros = append(zeros, coef.Name)
		case held && (coef.Estimate <= param.Lower || coef.Estimate >= param.Upper):
			ends = append(ends, coef.Name)
		case held || (math.IsInf(param.Lower, -1) && coef.StdErr > unboundedStdErr*param.MaxStep):
			unknown = append(unknown, coef.Name)
		}
	}
	for _, group := range []struct {
		names []string
		says  string
	}{
		{zeros, "the data put these terms at zero, and the model is the same without them"},
		{ends, "these estimates lie at an end of their range, where a standard error is only a guide"},
		{unknown, "the data do not determine these coefficients, which act on next to no cases"},
	} {
		if len(group.names) > 0 {
			list = append(list, report.Warningf(spacetime.Boundary, "%s: %s", group.says, strings.Join(group.names, ", ")))
		}
	}
	for part, variance := range r.Variances {
		if variance > 0 && variance < 10*likelihood.MinVariance {
			list = append(list, report.Warningf(spacetime.Boundary,
				"the sites do not differ in the %s part: the variance of its effects is next to zero", partNames[part]))
		}
	}
	return list
}

// fixedPartWarnings names the parts whose first coefficient belongs at zero, but is held at 1 by Fixed effects.
func (o *optimum) fixedPartWarnings() (list []spacetime.Warning) {
	var largest [3]float64
	for slot, param := range o.params {
		if param.role == weight && !o.absorbsCentring(param) {
			largest[param.part] = max(largest[param.part], o.values[slot])
		}
	}
	for part, value := range largest {
		if value > unboundedWeight {
			list = append(list, report.Warningf(spacetime.Boundary,
				"the first term of the %s part, which Fixed effects hold at 1, is negligible beside the others; "+
					"leave it out or use {Shrunk} effects", partNames[part]))
		}
	}
	return list
}

// siteWarnings names the sites' own parameters that have no finite estimate.
func (o *optimum) siteWarnings(r *Result) []spacetime.Warning {
	var names []string
	for k, coef := range r.SiteCoefs {
		if !o.Locals[k/o.Sites].Shrunk && coef.StdErr > unboundedStdErr {
			names = append(names, coef.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []spacetime.Warning{report.Warningf(spacetime.Boundary,
		"the data do not determine %s, as at a site with no cases or no neighbours; "+
			"prefer {Shrunk} effects and one size",
		siteids.Quote(names, listed))}
}

// correlationWarnings says if the sites move together, and the fit does not allow for it.
func (o *optimum) correlationWarnings(sums siteSums) []spacetime.Warning {
	var remedies []string
	if !o.opts.Clustered {
		remedies = append(remedies, "set {Clustered} for the standard errors")
	}
	if !o.order.Shock {
		remedies = append(remedies, "for forecasts of totals, set {Shock} with a negative binomial Family")
	}
	if ratio, stdErr := sums.inflation(); len(remedies) > 0 && ratio > max(1.25, 1+2*stdErr) {
		return []spacetime.Warning{report.Warningf(spacetime.Unreliable,
			"the sums over sites vary %.1f times as much as the model expects; %s",
			ratio, option.Text(strings.Join(remedies, "; ")))}
	}
	return nil
}
