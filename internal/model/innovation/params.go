package innovation

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Features has the values of starma.Features, where they are described.
type Features uint

// The features.
const (
	SiteVariances Features = 1 << iota
	MovingVariance
	Correlated
	HeavyTails
	Resampled
)

var featureNames = []string{"site variances", "moving variance", "correlation", "heavy tails", "resampling"}

// Has reports whether f has any of the given features.
func (f Features) Has(some Features) bool { return f&some != 0 }

// Check returns an error if f has a bit that is no feature.
func (f Features) Check() error {
	if f>>len(featureNames) != 0 {
		return fmt.Errorf("%w: Innovations is %#x, which has an unknown feature", spacetime.ErrInvalid, uint(f))
	}
	return nil
}

// String lists the features.
func (f Features) String() string {
	var names []string
	for bit, name := range featureNames {
		if f.Has(1 << bit) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}

// Params has the fields of starma.Innovations, where they are described.
type Params struct {
	Variances                         []float64
	Own, Neighbors, Mean, Persistence float64
	Loadings                          *mat.Dense
	DF                                float64
	Rows                              *mat.Dense
}

// Features returns the features that the parameters have.
func (p Params) Features() (f Features) {
	moving := p.Own != 0 || p.Neighbors != 0 || p.Mean != 0 || p.Persistence != 0
	for bit, has := range []bool{len(p.Variances) > 0, moving, p.Loadings != nil, p.DF != 0, p.Rows != nil} {
		if has {
			f |= 1 << bit
		}
	}
	return f
}

// Check returns an error unless the parameters describe innovations at that many sites.
func (p Params) Check(sites int) error {
	isNegative := func(v float64) bool { return !(v >= 0) || !series.IsFinite(v) }
	moving := []float64{p.Own, p.Neighbors, p.Mean, p.Persistence}
	switch {
	case len(p.Variances) != 0 && len(p.Variances) != sites:
		return fmt.Errorf("%w: Variances has %d values for %d sites", spacetime.ErrShape, len(p.Variances), sites)
	case slices.ContainsFunc(p.Variances, isNegative) || slices.Contains(p.Variances, 0):
		return fmt.Errorf("%w: Variances must be positive and finite", spacetime.ErrInvalid)
	case slices.ContainsFunc(moving, isNegative) || p.Own+p.Neighbors+p.Mean+p.Persistence >= 1:
		return fmt.Errorf("%w: Own, Neighbors, Mean and Persistence are %v; none may be negative, and their sum must "+
			"be below 1",
			spacetime.ErrInvalid, moving)
	case p.DF != 0 && (!(p.DF > 2) || !series.IsFinite(p.DF)):
		return fmt.Errorf("%w: DF is %v, and must be 0 or above 2", spacetime.ErrInvalid, p.DF)
	}
	if err := checkLoadings(p.Loadings, sites); err != nil {
		return err
	}
	return checkRows(p.Rows, sites)
}

func checkLoadings(loadings *mat.Dense, sites int) error {
	if loadings == nil {
		return nil
	}
	if rows, _ := loadings.Dims(); rows != sites {
		return fmt.Errorf("%w: Loadings has %d rows for %d sites", spacetime.ErrShape, rows, sites)
	}
	for i := range sites {
		if row := loadings.RawRowView(i); !(kernel.Dot(row, row) < 1) {
			return fmt.Errorf("%w: the squares in row %d of Loadings must sum to less than 1", spacetime.ErrInvalid, i)
		}
	}
	return nil
}

func checkRows(rows *mat.Dense, sites int) error {
	if rows == nil {
		return nil
	}
	data, err := series.View("Rows", rows)
	if err != nil {
		return err
	}
	if data.Sites != sites {
		return fmt.Errorf("%w: Rows has %d columns for %d sites", spacetime.ErrShape, data.Sites, sites)
	}
	_, _, err = data.Scan("Rows", series.Gaps{})
	return err
}
