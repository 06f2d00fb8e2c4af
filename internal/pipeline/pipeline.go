// Package pipeline takes a series through its transforms to a model, with the rows of the
// covariates that belong to it, and takes the model's forecasts back to the scale of the data.
package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/transform"
	"github.com/spacetime-go/spacetime/panel"
)

// A Spec says what comes between a series and a model. With no Covariates, Exposure or Seasons, those of the
// series are passed on.
type Spec struct {
	Transforms []panel.Transform
	// Covariates and Exposure start at row 0 of the whole series.
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix
	// Seasons are covariates too, which never end.
	Seasons []Season
}

// Names returns those of the covariates and then of the seasons' waves.
func (s Spec) Names() []string {
	names := Names(s.Covariates)
	waves, _ := withWaves(nil, s.Seasons) // Fit reports the error.
	for _, wave := range waves {
		names = append(names, wave.Name)
	}
	return names
}

// An Estimate is a model of the transformed series.
type Estimate struct {
	Model forecaster.Model
	// Text prints the fit, and Warnings are repeated in each forecast.
	Text     string
	Warnings []spacetime.Warning
}

// An Estimator fits a model to a transformed history.
type Estimator func(ctx context.Context, training forecaster.History) (Estimate, error)

// A Pipeline is the [forecaster.Model] of a series on its own scale.
type Pipeline struct {
	Steps  []transform.Step
	Tables []forecaster.Table
	// Warnings are those of the transforms, and name the covariates that were left out.
	Warnings []spacetime.Warning
	Estimate Estimate
}

func init() {
	archive.Register[*Pipeline]("pipeline")
	archive.Register[*state]("pipeline state")
}

// Fit estimates the transforms and then the model. A covariate that is zero at all the fitted times, as an
// intervention is before it happens, is left out with a warning.
func (s Spec) Fit(ctx context.Context, h forecaster.History, estimator Estimator) (p *Pipeline, err error) {
	p = &Pipeline{}
	if len(s.Transforms) > 0 {
		z, inverse, err := panel.Apply(h.Matrix(), s.Transforms...)
		if err != nil {
			return nil, err
		}
		p.Steps = bridge.Convert[[]transform.Step](inverse)
		isTimeGap := func(w spacetime.Warning) bool { return w.Kind == spacetime.TimeGap }
		p.Warnings = slices.DeleteFunc(z.Warnings(), isTimeGap)
		h.Rows = h.Rows.Slice(transform.Dropped(p.Steps), h.Times)
		h.Values = z.RawMatrix().Data
	}
	if p.Tables, err = ReadTables(0, s.Covariates, s.Exposure, h.SiteList()); err != nil {
		return nil, err
	}
	if p.Tables, err = withWaves(p.Tables, s.Seasons); err != nil {
		return nil, err
	}
	if h.Known, err = lookUp(p.Tables, h.Known, h.Times); err != nil {
		return nil, err
	}
	h.Covariates = maps.Clone(h.Covariates)
	for _, name := range slices.Sorted(maps.Keys(h.Covariates)) {
		if floats.Norm(h.Covariates[name].Values, 1) == 0 {
			delete(h.Covariates, name)
			p.Tables = slices.DeleteFunc(p.Tables, func(t forecaster.Table) bool { return t.Name == name })
			p.Warnings = append(p.Warnings, report.Warningf(spacetime.Skipped,
				"covariate %q is still zero, so it is given no effect", name))
		}
	}
	if p.Estimate, err = estimator(ctx, h); err != nil {
		return nil, err
	}
	return p, nil
}

// Listed returns the covariates that have one of the names, in that order, as the public fits take them.
func Listed(covariates series.Covariates, names []string) (list []spacetime.Covariate) {
	for _, name := range names {
		if x, found := covariates[name]; found {
			list = append(list, spacetime.Covariate{Name: name, Values: x.Matrix()})
		}
	}
	return list
}

// Names returns those of the covariates.
func Names(covariates []spacetime.Covariate) (names []string) {
	for _, c := range covariates {
		names = append(names, c.Name)
	}
	return names
}

// String returns the table of the fit.
func (p *Pipeline) String() string {
	if named, ok := p.Estimate.Model.(fmt.Stringer); ok && p.Estimate.Text == "" {
		return named.String() + report.Warnings(p.Warnings)
	}
	return p.Estimate.Text + report.Warnings(p.Warnings)
}
