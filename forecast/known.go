package forecast

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Known holds values of covariates or an exposure that were not at hand when a method was fitted.
// [Extend] and [Stream.Extend] copy them.
type Known struct {
	// First is the row at which they start, where 0 is the first row of the method's own covariates. For values that
	// start at a stream's next row, use [Stream.Rows].
	First int
	// Covariates are some or all of the method's, by name.
	Covariates []spacetime.Covariate
	// Exposure holds from First on if it has one row.
	Exposure mat.Matrix
}

// Extend returns a Fitted of this package with more values of its covariates or exposure, which replace any that it
// had for the same rows. Nothing is estimated again, and f stays as it was.
func Extend(f Fitted, k Known) (extended Fitted, err error) {
	defer report.Wrap("forecast", &err)
	m, err := ownModel(f)
	if err != nil {
		return nil, err
	}
	if m, err = m.extended(k, 0); err != nil {
		return nil, err
	}
	return m.public(), nil
}

// extended returns the model with more values. It forgets those that no row from the given one on can need.
func (f *fittedModel) extended(k Known, from int) (*fittedModel, error) {
	if k.First < 0 || k.First > math.MaxInt/2 {
		return nil, fmt.Errorf("%w: First is %d", spacetime.ErrInvalid, k.First)
	}
	tables, err := pipeline.ReadTables(k.First, k.Covariates, k.Exposure, f.Columns)
	if err != nil {
		return nil, err
	}
	later := slices.Clone(f.Later)
	for _, t := range tables {
		if !slices.Contains(f.Inputs, t.Name) {
			return nil, fmt.Errorf("%w: the method was fitted without %s", spacetime.ErrInvalid, t.Title())
		}
		if err := pipeline.CheckValues(t); err != nil {
			return nil, err
		}
		t.Values, t.IDs = slices.Clone(t.Values), nil
		later = append(later, t)
	}
	extended := *f
	extended.Later = nil
	for i, t := range later {
		replaces := func(newer forecaster.Table) bool {
			return newer.Name == t.Name && newer.First <= max(from, t.First) && newer.End() >= t.End()
		}
		if t.End() > from && !slices.ContainsFunc(later[i+1:], replaces) {
			extended.Later = append(extended.Later, t)
		}
	}
	return &extended, nil
}
