package recipe

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

// minClusteredTimes is the length of series from which a count model has standard errors clustered by time.
const minClusteredTimes = 50

// An Estimate is a fitted model that has coefficients.
type Estimate struct {
	// Summary has the best candidates of any search, and the table of coefficients, without their Warnings.
	Summary  string
	Warnings []spacetime.Warning
	Save     func(io.Writer) error
}

// Estimate fits the model or, with search, the best one within its orders. A search that is given no orders tries
// up to three time lags, with a moving average or a memory. With no Family it searches counts or else starma.
func (r Recipe) Estimate(ctx context.Context, d *Data, search bool, progress spacetime.Progress) (*Estimate, error) {
	if r.Family == "" {
		r.Family, search = STARMA, true
		if d.AreCounts() {
			r.Family = Counts
		}
	}
	if search && !r.hasOrders() {
		times, _ := d.Series.Dims()
		r.AR = slices.Repeat([]int{d.nearest()}, min(3, max(1, times/10)))
		if times >= 20 {
			r.MA, r.Memory = []int{d.nearest()}, []int{d.nearest()}
		}
	}
	e := &estimator{ctx: ctx, Recipe: r, data: d, search: search, progress: progress}
	fit := map[Family]func() error{STARMA: e.fitSTARMA, STBL: e.fitSTBL, Counts: e.fitCounts}[r.Family]
	if fit == nil {
		return nil, errors.New("it has no coefficients to print or save; fit takes stbl, starma or counts")
	}
	return &e.result, fit()
}

// An estimator holds the arguments of one call of [Recipe.Estimate].
type estimator struct {
	Recipe
	ctx      context.Context
	data     *Data
	search   bool
	progress spacetime.Progress
	result   Estimate
}

// transformed returns the series on the scale of the model, with options that hold the covariates of those times.
func (e *estimator) transformed(
	transforms []panel.Transform, seasons []forecast.Season,
) (z *panel.Panel, options starma.FitOptions, err error) {
	options = starma.FitOptions{AllowMissing: true, Progress: e.progress}
	covariates := e.data.Covariates
	for _, s := range seasons {
		times, _ := e.data.Series.Dims()
		waves, err := starma.Harmonics(times, s.Period, s.Harmonics)
		if err != nil {
			return nil, options, err
		}
		covariates = slices.Concat(waves, covariates)
	}
	for _, c := range covariates {
		rows, columns := c.Values.Dims()
		c.Values = mat.DenseCopyOf(c.Values).Slice(min(e.Difference, rows-1), rows, 0, columns)
		options.Covariates = append(options.Covariates, c)
	}
	if transforms == nil {
		return e.data.Series, options, nil
	}
	e.result.Summary = "The model describes the series after any transform and difference"
	if e.Family == STBL {
		e.result.Summary += ", with each site centred and scaled"
	}
	e.result.Summary += ".\n\n"
	z, _, err = panel.Apply(e.data.Series, transforms...)
	return z, options, err
}

func (e *estimator) fitSTARMA() error {
	m, err := e.starma(e.data)
	if err != nil {
		return err
	}
	z, options, err := e.transformed(m.Transforms, m.Seasons)
	if err != nil {
		return err
	}
	var fit *starma.Result
	if e.search {
		found, err := starma.Search(e.ctx, z, m.W, m.Order, &starma.SearchOptions{FitOptions: options})
		if err != nil {
			return err
		}
		fit = found.Best
		e.add(found, &found.Warnings)
	} else if fit, err = starma.Fit(e.ctx, z, m.W, m.Order, &options); err != nil {
		return err
	}
	e.add(fit, &fit.Warnings)
	e.result.Save = fit.Model.Save
	return nil
}

func (e *estimator) fitSTBL() error {
	m, err := e.stbl(e.data)
	if err != nil {
		return err
	}
	z, options, err := e.transformed(m.Transforms, m.Seasons)
	if err != nil {
		return err
	}
	var fit *stbl.Result
	if e.search {
		found, err := stbl.Search(e.ctx, z, m.W, m.Order, &stbl.SearchOptions{FitOptions: options})
		if err != nil {
			return err
		}
		fit = found.Best
		e.add(found, &found.Warnings)
	} else if fit, err = stbl.Fit(e.ctx, z, m.W, m.Order, &options); err != nil {
		return err
	}
	e.add(fit, &fit.Warnings)
	e.result.Save = fit.Model.Save
	return nil
}

func (e *estimator) fitCounts() error {
	m, err := e.counts(e.data)
	if err != nil {
		return err
	}
	z, options := e.data.Series, m.FitOptions
	times, sites := z.Dims()
	options.Clustered = sites > 1 && times >= minClusteredTimes
	options.Covariates, options.Progress = m.Covariates, e.progress
	var fit *counts.Result
	if e.search {
		found, err := counts.Search(e.ctx, z, m.W, m.Order, &counts.SearchOptions{FitOptions: options})
		if err != nil {
			return err
		}
		fit = found.Best
		e.add(found, &found.Warnings)
	} else if fit, err = counts.Fit(e.ctx, z, m.W, m.Order, &options); err != nil {
		return err
	}
	e.add(fit, &fit.Warnings)
	e.result.Save = fit.Model.Save
	return nil
}

// add takes a result's warnings out of it, and appends the rest to the summary.
func (e *estimator) add(result fmt.Stringer, warnings *[]spacetime.Warning) {
	e.result.Warnings = append(e.result.Warnings, *warnings...)
	*warnings = nil
	e.result.Summary += result.String() + "\n"
}
