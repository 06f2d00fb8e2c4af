package forecast

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto"
	"github.com/spacetime-go/spacetime/weights"
)

// Auto is the [Method] that needs no model to be named. It sees whether the data are counts, positive or any real
// values, and fits a few unlike models that suit them: those of [Trees] and [Smoothing], count models and STARMA. A
// backtest within the history weighs them, and corrects the intervals of their average. docs/forecasting.md has the
// details. The related series of a [History] are used as in Trees.
//
// Gaps, islands, new sites and short histories need no option. Forecasts of counts are whole numbers, and data that
// were never negative get no negative forecast. A cell that is far from all around it is named in a warning and taken
// as a gap. If it is among the latest, the forecast also allows that it is real. The same data give the same choice.
type Auto struct {
	// W may be nil, in which case each site has its own past and the mean over all sites.
	// Spatial orders above 2 are not used.
	W weights.Set
	// Periods are the lengths in rows of up to 8 seasons, such as 24 and 168. They need not be whole, and the data
	// decide which matter. A site's own pattern takes two cycles to learn. Period is one more, or 0.
	Periods []float64
	Period  float64
	// Horizon is the number of steps that it is fitted for and judged at; 0 means 4. A longer forecast has a warning.
	Horizon int
	// Range bounds every path, and may be nil. A value outside it is an error.
	Range *Range
	// Covariates are taken as known in advance, and are laid out as in [STARMA].
	Covariates []spacetime.Covariate
	// Exposure is the population at risk of counts. It has a column per site or one for all, and
	// one row for all times or the rows of a covariate.
	Exposure mat.Matrix
	// Progress counts the fits and forecasts.
	Progress spacetime.Progress
}

// A Range holds the bounds that no value can pass, such as 0 and 100 for a percentage. Either may be infinite.
type Range struct{ Min, Max float64 }

// Fit returns a [*Choice], which prints what was chosen and why.
func (a Auto) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) { return a.fit(ctx, z, auto.All) }

func (a Auto) fit(ctx context.Context, z mat.Matrix, family auto.Family) (Fitted, error) {
	options := auto.Options{
		Family: family, W: a.W, Periods: append(slices.Clip(a.Periods), a.Period), Horizon: a.Horizon,
		Range: (*auto.Range)(a.Range), Progress: a.Progress,
	}
	return fitMethod(ctx, z, known{a.W, a.Covariates, a.Exposure}, options.Fit)
}

// String names the method.
func (Auto) String() string { return "auto" }

// Trees is a [Method] that predicts each step straight from what is known at the origin, with one model for all sites.
// A robust regression gives the location and the scale of a site's change, and boosted trees give the quantiles of its
// error. Their features are the site's own past and seasonal profiles, and the means of those over its neighbours and
// over all sites. The fit prints which groups of features mattered.
//
// A related series of a [History] is a leading indicator where it runs beside the target. Where it is older by 30 rows
// or more, it gives more examples of the same dynamics.
//
// The trees are averaged with the regression alone and the last value, which take over, with a warning, when the
// history is too short. The fields, the weights, the intervals and the handling of suspect cells are those of [Auto].
type Trees struct {
	W          weights.Set
	Periods    []float64
	Horizon    int
	Range      *Range
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix
	Progress   spacetime.Progress
}

// Fit implements [Method].
func (t Trees) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	a := Auto{
		W: t.W, Periods: t.Periods, Horizon: t.Horizon, Range: t.Range,
		Covariates: t.Covariates, Exposure: t.Exposure, Progress: t.Progress,
	}
	return a.fit(ctx, z, auto.Trees)
}

// String names the method.
func (Trees) String() string { return "trees" }

// Smoothing is the [Method] of additive Holt-Winters smoothing with a damped trend, any number of seasons, and gaps.
// All sites share its rates, which have the least absolute error over the horizon. Data that are never negative are
// smoothed as fourth roots, so that a season grows with the level.
//
// The fields, the intervals and the handling of suspect cells are those of [Auto].
type Smoothing struct {
	Periods    []float64
	Horizon    int
	Range      *Range
	Covariates []spacetime.Covariate
	Progress   spacetime.Progress
}

// Fit implements [Method].
func (s Smoothing) Fit(ctx context.Context, z mat.Matrix) (Fitted, error) {
	a := Auto{Periods: s.Periods, Horizon: s.Horizon, Range: s.Range, Covariates: s.Covariates, Progress: s.Progress}
	return a.fit(ctx, z, auto.Smoothing)
}

// String names the method.
func (Smoothing) String() string { return "smoothing" }
