// Package pipeline takes a series through its transforms to a model, with the rows of the
// covariates that belong to it, and takes the model's forecasts back to the scale of the data.
package pipeline

import (
	"context"
	"fmt"
	"math"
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
	// Warnings are about the way back to the scale of the data.
	Warnings []spacetime.Warning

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
			p.Warnings = append(p.Warnings, report.Warningf(spacetime.Skipped,
				"covariate %q is still zero, so it is given no effect", c.Name))
		} else {
			p.covariates = append(p.covariates, c)
		}
	}
	in, err := p.input(training, inverse, 0)
	return p, in, err
}

// History returns the input of a forecast that follows z, which starts where the training series did.
// Gaps at the end of z do not keep a difference from being undone.
func (p *Pipeline) History(z mat.Matrix, horizon int) (Input, error) {
	history, inverse, err := p.estimated.Apply(z)
	if err != nil {
		return Input{}, err
	}
	kept, sites := history.Dims()
	if err := paths.CheckHorizon(horizon, sites); err != nil {
		return Input{}, err
	}
	in, err := p.input(history, inverse, horizon)
	if err != nil || !inverse.NeedsPaths() {
		return in, err
	}
	levels, err := series.Read("z", z, nil, true)
	if err != nil {
		return Input{}, err
	}
	if filled, gap := fillEnd(levels, levels.Times-kept); filled != nil {
		in.Warnings = append(in.Warnings, report.Warningf(spacetime.MissingCells,
			"forecast differences are added to levels that are missing, such as %s; "+
				"an earlier value stands in, so their intervals are too narrow", gap))
		_, in.inverse, err = p.estimated.Apply(filled)
	}
	return in, err
}

// fillEnd returns a copy of z in which each gap of the last rows has its site's latest value, or the mean
// of z if there is none, and the name of one such gap. The copy is nil if those rows have no gap.
func fillEnd(z series.Input, rows int) (filled *mat.Dense, gap string) {
	for t := z.Times - rows; t < z.Times; t++ {
		for i, v := range z.Row(t) {
			if !math.IsNaN(v) {
				continue
			}
			if filled == nil {
				filled, gap = mat.DenseCopyOf(z.Dense()), z.Cell(t, i)
			}
			for earlier := t - 1; earlier >= 0 && math.IsNaN(v); earlier-- {
				v = filled.At(earlier, i)
			}
			if math.IsNaN(v) {
				v = z.Mean
			}
			filled.Set(t, i, v)
		}
	}
	return filled, gap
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
