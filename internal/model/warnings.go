package model

import (
	"context"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	// manyMissing is the share of missing cells from which the shrinkage of terms
	// in e is worth a warning.
	manyMissing = 0.05
	// timesPerCoef is the fewest clusters per coefficient for a trustworthy sandwich.
	timesPerCoef = 10
)

// warnings lists the reasons to doubt a fit.
func (p *Problem) warnings(ctx context.Context, fit *Fit) ([]spacetime.Warning, error) {
	var list []spacetime.Warning
	if !fit.Converged {
		list = append(list, report.Warningf(spacetime.NotConverged,
			"the fit stopped after %d iterations without converging, so its estimates and standard errors are unreliable; try fewer terms or raise MaxIterations", fit.Iterations))
	}
	if len(fit.Model.only(intercept, covariate).Terms) == 0 && math.Abs(p.Mean) > p.sd {
		list = append(list, report.Warningf(spacetime.NoIntercept,
			"z has mean %.4g, more than a standard deviation from zero, and the model has no intercept; set Intercept or centre z", p.Mean))
	}
	if share := float64(p.Missing) / float64(len(p.Values)); share >= manyMissing {
		list = append(list, report.Warningf(spacetime.MissingCells,
			"%.1f%% of the cells are missing; filling them with predictions shrinks moving-average and bilinear terms towards zero", 100*share))
	}
	if times := p.Times - p.Sample.Start; p.opts.Clustered && times < timesPerCoef*len(p.Terms) {
		list = append(list, report.Warningf(spacetime.FewClusters,
			"%d times are few for %d coefficients, so the clustered standard errors may be too small", times, len(p.Terms)))
	}
	return append(list, p.soundness(ctx, fit)...), ctx.Err()
}
