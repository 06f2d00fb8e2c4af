package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest/pipeline"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/text/report"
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

// minAutoTimes is the shortest history that leaves a backtest anything to fit and to score.
const minAutoTimes = 4

// Fit returns a [*Choice], which prints what was chosen and why.
func (a Auto) Fit(ctx context.Context, z mat.Matrix) (fitted Fitted, err error) {
	defer report.Wrap("forecast", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	t, history, err := a.newTask(ctx, z)
	if err != nil {
		return nil, err
	}
	exposure, err := t.checkKnown(history.Data, 0)
	if err != nil {
		return nil, err
	}
	c := &Choice{Values: t.domain.String(), task: t, recipes: t.recipes(history.Times), warned: t.warnings(history)}
	if err := c.weigh(ctx, history.Data, exposure, a.Progress); err != nil {
		return nil, err
	}
	return c, nil
}

// String names the method.
func (Auto) String() string { return "auto" }

// A task is a checked Auto, with what it has learnt of the data's kind. It is immutable.
type task struct {
	Auto
	sites  siteList
	domain domain
	// zeros is the share of the values that are zero.
	zeros float64
	// highest is the highest spatial order, up to 2, that has links.
	highest int
	// firstRow is the row of the covariates and the exposure at which the series starts.
	firstRow int
}

func (a Auto) newTask(ctx context.Context, z mat.Matrix) (t *task, history series.Input, err error) {
	if !(a.Period >= 0) || math.IsInf(a.Period, 1) {
		return nil, history, fmt.Errorf("%w: Period is %v", spacetime.ErrInvalid, a.Period)
	}
	var identity *sparse.Matrix
	if len(a.W) > 0 {
		w, err := orders.Check(a.W)
		if err != nil {
			return nil, history, err
		}
		identity = w[0]
	}
	if history, err = series.Read("z", z, identity, true); err != nil {
		return nil, history, err
	}
	if history.Times < minAutoTimes {
		return nil, history, fmt.Errorf("%w: z has %d times, and choosing a model needs at least %d", spacetime.ErrTooFew, history.Times, minAutoTimes)
	}
	t = &task{Auto: a, sites: sitesOf(history.Data), domain: domainOf(history.Values), firstRow: FirstRow(ctx)}
	t.zeros = float64(floats.Count(func(v float64) bool { return v == 0 }, history.Values)) / float64(history.Present(0))
	if identity == nil {
		t.W = weights.Set{(*weights.Matrix)(sparse.Identity(history.Sites, t.sites.ids))}
	}
	for t.highest < min(2, len(t.W)-1) && (*sparse.Matrix)(t.W[t.highest+1]).Links() > 0 {
		t.highest++
	}
	t.W, t.Progress = slices.Clone(t.W[:t.highest+1]), nil
	if !series.IsNil(a.Exposure) && t.domain != counted {
		return nil, history, fmt.Errorf("%w: an Exposure goes with counts, and z holds %v", spacetime.ErrInvalid, t.domain)
	}
	return t, history, nil
}

// read checks a history to forecast.
func (t *task) read(z mat.Matrix) (history series.Input, err error) {
	if history, err = series.Read("z", z, (*sparse.Matrix)(t.W[0]), true); err != nil {
		return history, err
	}
	if history.IDs == nil {
		history.IDs = t.sites.ids
	}
	return history, t.sites.match("z", sitesOf(history.Data))
}

// checkKnown checks the covariates and the exposure over a history and the steps after it. It
// returns those rows of the exposure, which has nil Values if there is none.
func (t *task) checkKnown(history series.Data, steps int) (exposure series.Data, err error) {
	times, w := history.Times+steps, (*sparse.Matrix)(t.W[0])
	covariates := slices.Clone(t.Covariates)
	for i, c := range covariates {
		if covariates[i].Values, err = pipeline.Rows(fmt.Sprintf("covariate %q", c.Name), c.Values, t.firstRow, t.firstRow+times); err != nil {
			return exposure, err
		}
	}
	if _, err := series.ReadCovariates(covariates, w, times, "the times of z"); err != nil {
		return exposure, err
	}
	rows, err := exposureRows(t.Exposure, t.firstRow, times)
	if err != nil {
		return exposure, err
	}
	if exposure, err = series.ReadExposure(rows, w, times, "the times of z"); err != nil {
		return exposure, err
	}
	return exposure, series.CheckExposed("z", history, exposure)
}
