package series

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// ReadExposure checks a population at risk, with a column for each site of w or one for all, and one
// row for all times or one for each of those that span names. A nil exposure gives nil Values.
func ReadExposure(exposure mat.Matrix, w *sparse.Matrix, times int, span string) (e Data, err error) {
	if IsNil(exposure) {
		return e, nil
	}
	if e, err = View("Exposure", exposure); err != nil {
		return e, err
	}
	if e.Times != 1 && e.Times != times {
		return e, option.Errorf("%w: {Exposure} has %d rows and needs 1 or %d, one for each of %s",
			spacetime.ErrShape, e.Times, times, span)
	}
	if e.Sites != 1 {
		if err := e.Match("Exposure", w); err != nil {
			return e, err
		}
	}
	if _, _, err := e.Scan("Exposure", Gaps{}); err != nil {
		return e, err
	}
	for i, v := range e.Values {
		if v < 0 {
			return e, option.Errorf("%w: {Exposure} is %v at %s, and must not be negative",
				spacetime.ErrInvalid, v, e.Cell(i/e.Sites, i%e.Sites))
		}
	}
	return e, nil
}

// Broadcast returns a value of a series that may have one row for all times, or one column for all sites.
func (d Data) Broadcast(time, site int) float64 {
	return d.Values[min(time, d.Times-1)*d.Sites+min(site, d.Sites-1)]
}

// CheckExposed returns an error if y, which name describes, has cases where nobody is at risk.
func CheckExposed(name string, y, exposure Data) error {
	for t := 0; exposure.Values != nil && t < y.Times; t++ {
		for i, v := range y.Row(t) {
			if v > 0 && exposure.Broadcast(t, i) == 0 {
				return option.Errorf("%w: %s is %v at %s, where {Exposure} is 0",
					spacetime.ErrInvalid, name, v, y.Cell(t, i))
			}
		}
	}
	return nil
}
