package model

import (
	"context"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

// minClusteredTimes is the length of series from which a count model has standard errors clustered by time.
const minClusteredTimes = 50

// An Estimate is a fitted model of either family.
type Estimate struct {
	// Summary has the best candidates of any search, and the table of coefficients.
	Summary  string
	Warnings []spacetime.Warning
	Save     func(io.Writer) error
}

// Fit estimates the model or, with search, the best one within its orders. A search that is given no
// orders tries up to three time lags, with a moving average or a memory.
func (s Spec) Fit(ctx context.Context, d *input.Data, search bool, progress spacetime.Progress) (e *Estimate, err error) {
	if near := nearest(d); search && s.ar == nil && s.ma == nil && s.memory == nil {
		times, _ := d.Series.Dims()
		s.ar = slices.Repeat([]int{near}, min(3, max(1, times/10)))
		if times >= 20 {
			s.ma, s.memory = []int{near}, []int{near}
		}
	}
	switch s.Family {
	case STARMA:
		e, err = s.fitSTARMA(ctx, d, search, progress)
	case Counts:
		e, err = s.fitCounts(ctx, d, search, progress)
	default:
		return nil, fmt.Errorf("--model %s has no coefficients to print or save; fit takes starma or counts", s)
	}
	return e, s.Error(err)
}

func (s Spec) fitSTARMA(ctx context.Context, d *input.Data, search bool, progress spacetime.Progress) (*Estimate, error) {
	m, err := s.starma(d, 0)
	if err != nil {
		return nil, err
	}
	e, z, options := &Estimate{}, d.Series, m.FitOptions
	if m.Transforms != nil {
		if z, _, err = panel.Apply(z, m.Transforms...); err != nil {
			return nil, err
		}
		e.Summary = fmt.Sprintf("The model describes the series after any transform and difference in %s.\n\n", s)
	}
	for _, c := range m.Covariates {
		rows, columns := c.Values.Dims()
		c.Values = mat.DenseCopyOf(c.Values).Slice(s.difference, rows, 0, columns)
		options.Covariates = append(options.Covariates, c)
	}
	var fit *starma.Result
	if options.Progress = progress; search {
		found, err := starma.Search(ctx, z, m.W, m.Order, &starma.SearchOptions{FitOptions: options})
		if err != nil {
			return nil, err
		}
		fit = found.Best
		e.add(found, &found.Warnings)
	} else if fit, err = starma.Fit(ctx, z, m.W, m.Order, &options); err != nil {
		return nil, err
	}
	e.add(fit, &fit.Warnings)
	e.Save = fit.Model.Save
	return e, nil
}

func (s Spec) fitCounts(ctx context.Context, d *input.Data, search bool, progress spacetime.Progress) (*Estimate, error) {
	m, err := s.counts(d)
	if err != nil {
		return nil, err
	}
	e, options := &Estimate{}, m.FitOptions
	times, sites := d.Series.Dims()
	options.Clustered = sites > 1 && times >= minClusteredTimes
	var fit *counts.Result
	if options.Covariates, options.Progress = m.Covariates, progress; search {
		found, err := counts.Search(ctx, d.Series, m.W, m.Order, &counts.SearchOptions{FitOptions: options})
		if err != nil {
			return nil, err
		}
		fit = found.Best
		e.add(found, &found.Warnings)
	} else if fit, err = counts.Fit(ctx, d.Series, m.W, m.Order, &options); err != nil {
		return nil, err
	}
	e.add(fit, &fit.Warnings)
	e.Save = fit.Model.Save
	return e, nil
}

// add takes a result's warnings out of it, to be reworded, and appends the rest to the summary.
func (e *Estimate) add(result fmt.Stringer, warnings *[]spacetime.Warning) {
	e.Warnings = append(e.Warnings, wording.Model.Warnings(*warnings)...)
	*warnings = nil
	e.Summary += result.String() + "\n"
}
