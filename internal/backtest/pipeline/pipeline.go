// Package pipeline takes a series through its transforms to a model, with the rows of the
// covariates that belong to it, and takes the model's forecasts back to the scale of the data.
package pipeline

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
)

// A Pipeline holds transforms as estimated on a training series. Goroutines may share one.
type Pipeline struct {
	// Warnings are those of the transforms, and name the covariates that were left out.
	Warnings []spacetime.Warning

	estimated   *panel.Inverse
	transformed bool
	covariates  []spacetime.Covariate
	// firstRow is the row of the covariates at which a transformed series starts.
	firstRow int
}

// An Input is what a model is given: a transformed series, and the rows of the covariates
// for its times and then for the steps ahead.
type Input struct {
	Z          *panel.Panel
	Covariates []spacetime.Covariate

	inverse *panel.Inverse // nil if there are no transforms
}

// New estimates the transforms on z, whose first time is row firstRow of the covariates, and
// returns the input of a fit. A covariate that is zero at all those times, as an intervention
// is before it happens, is left out with a warning.
func New(z mat.Matrix, firstRow int, transforms []panel.Transform, covariates []spacetime.Covariate) (*Pipeline, Input, error) {
	training, inverse, err := panel.Apply(z, transforms...)
	if err != nil {
		return nil, Input{}, err
	}
	times, _ := z.Dims()
	kept, _ := training.Dims() // differences drop the first times
	p := &Pipeline{estimated: inverse, transformed: len(transforms) > 0, firstRow: firstRow + times - kept}
	p.Warnings = training.Warnings()
	if source, ok := z.(*panel.Panel); ok {
		p.Warnings = p.Warnings[len(source.Warnings()):]
	}
	for _, c := range covariates {
		rows, err := Rows(fmt.Sprintf("covariate %q", c.Name), c.Values, p.firstRow, p.firstRow+kept)
		if err != nil {
			return nil, Input{}, err
		}
		if floats.Norm(rows.RawMatrix().Data, 1) == 0 {
			p.Warnings = append(p.Warnings, report.Warningf(spacetime.Skipped, "covariate %q is still zero, so it is given no effect", c.Name))
		} else {
			p.covariates = append(p.covariates, c)
		}
	}
	in, err := p.input(training, inverse, 0)
	return p, in, err
}

// History returns the input of a forecast that follows z, which starts where the training series did.
func (p *Pipeline) History(z mat.Matrix, horizon int) (Input, error) {
	history, inverse, err := p.estimated.Apply(z)
	if err != nil {
		return Input{}, err
	}
	_, sites := history.Dims()
	if err := paths.CheckHorizon(horizon, sites); err != nil {
		return Input{}, err
	}
	return p.input(history, inverse, horizon)
}

// Extend returns the input of a forecast that follows the training series itself.
func (p *Pipeline) Extend(training Input, horizon int) (Input, error) {
	return p.input(training.Z, p.estimated, horizon)
}

func (p *Pipeline) input(z *panel.Panel, inverse *panel.Inverse, horizon int) (Input, error) {
	in := Input{Z: z}
	if p.transformed {
		in.inverse = inverse
	}
	times, _ := z.Dims()
	for _, c := range p.covariates {
		rows, err := Rows(fmt.Sprintf("covariate %q", c.Name), c.Values, p.firstRow, p.firstRow+times+horizon)
		if err != nil {
			return Input{}, err
		}
		in.Covariates = append(in.Covariates, spacetime.Covariate{Name: c.Name, Values: rows})
	}
	return in, nil
}

// Rows returns the rows from, from+1, …, to−1 of x, with its site ids. name says what x is, for errors.
func Rows(name string, x mat.Matrix, from, to int) (Matrix, error) {
	d, err := series.View(name, x)
	if err != nil {
		return Matrix{}, err
	}
	if d.Times < to {
		return Matrix{}, fmt.Errorf("%w: %s has %d rows and needs %d, one for each time of the series and then each step ahead",
			spacetime.ErrShape, name, d.Times, to)
	}
	return Matrix{d.Slice(from, to).Dense(), d.IDs}, nil
}

// A Matrix is a block of rows that shares its values with the whole.
type Matrix struct {
	*mat.Dense
	ids []string
}

// Sites returns the ids of the columns, or nil.
func (m Matrix) Sites() []string { return slices.Clone(m.ids) }

// IsTransformed reports whether forecasts of Z are on another scale than the data.
func (in Input) IsTransformed() bool { return in.inverse != nil }

// NeedsPaths reports whether [Input.Undo] needs a forecast with paths.
func (in Input) NeedsPaths() bool { return in.inverse.NeedsPaths() }

// Undo returns f, a forecast of Z, on the scale of the data. It may overwrite f, so
// that the paths are held only once.
func (in Input) Undo(ctx context.Context, f *spacetime.Forecast) (*spacetime.Forecast, error) {
	switch {
	case in.inverse == nil:
		return f, nil
	case len(f.Paths) == 0:
		return in.inverse.Forecast(f)
	}
	err := parallel.For(ctx, parallel.Workers(len(f.Paths)), len(f.Paths), func(_, k int) error {
		return in.inverse.PathTo(f.Paths[k], f.Paths[k])
	})
	if err != nil {
		return nil, err
	}
	return f, paths.SummarizeUnbounded(ctx, f)
}
