package forecast

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/weights"
)

// Auto is the [Method] that needs no model to be named. It sees whether the data are counts,
// positive or any real values, fits a few models that suit them, backtests each within the
// history, and averages their quantiles as [Ensemble] does. docs/forecasting.md lists the
// candidates and the rule for their weights.
//
// Gaps, islands and short histories need no option. Forecasts of counts are whole numbers, and
// data that were never negative get no negative forecast. The same data give the same choice.
type Auto struct {
	// W may be nil, in which case each site has its own past and the mean over all sites.
	// Spatial orders above 2 are not used.
	W weights.Set
	// Period is the length of a season in rows, which need not be whole. 0 means no season.
	Period float64
	// Covariates are taken as known in advance, and are laid out as in [STARMA].
	Covariates []spacetime.Covariate
	// Exposure is the population at risk of counts. It has a column per site or one for all, and
	// one row for all times or the rows of a covariate.
	Exposure mat.Matrix
	// Progress counts the fits and forecasts.
	Progress spacetime.Progress
}

// Fit returns a [*Choice], which prints what was chosen and why.
func (a Auto) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	options := auto.Options{W: a.W, Period: a.Period, Covariates: pipeline.Names(a.Covariates), Progress: a.Progress}
	return fitMethod(ctx, z, known{a.W, a.Covariates, a.Exposure}, options.Fit)
}

// String names the method.
func (Auto) String() string { return "auto" }
