// Package transform holds the steps of package panel once they are estimated, as data, and the way back from them.
package transform

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// A Kind is the name of a step in package panel, which gives its formula.
type Kind string

// The kinds.
const (
	Center     Kind = "Center"
	Scale      Kind = "Scale"
	Log1p      Kind = "Log1p"
	Sqrt       Kind = "Sqrt"
	BoxCox     Kind = "BoxCox"
	Difference Kind = "Difference"
)

// A Step is a transform with nothing left to estimate.
type Step struct {
	Kind Kind
	// BySite holds the means of a Center, or the standard deviations of a Scale.
	BySite []float64
	Lambda float64
	// Lag is positive for a Difference, and otherwise 0.
	Lag int
}

// cellwise returns what a step other than a difference does to each cell, and the way back, which keeps order.
func (s Step) cellwise() (forward, back func(x float64, site int) float64) {
	type f = float64
	switch {
	case s.Kind == Center:
		return func(x f, i int) f { return x - s.BySite[i] }, func(y f, i int) f { return y + s.BySite[i] }
	case s.Kind == Scale:
		return func(x f, i int) f { return x / s.BySite[i] }, func(y f, i int) f { return y * s.BySite[i] }
	case s.Kind == Log1p:
		return func(x f, _ int) f { return math.Log1p(x) }, func(y f, _ int) f { return math.Expm1(y) }
	case s.Kind == Sqrt:
		return func(x f, _ int) f { return math.Sqrt(x) }, func(y f, _ int) f { return max(y, 0) * max(y, 0) }
	case math.Abs(s.Lambda) < 1e-100: // Below this size λ·log x may underflow, and the logarithm is exact to rounding.
		return func(x f, _ int) f { return math.Log(x) }, func(y f, _ int) f { return math.Exp(y) }
	}
	return func(x f, _ int) f { return math.Expm1(s.Lambda*math.Log(x)) / s.Lambda },
		func(y f, _ int) f { return math.Exp(math.Log1p(max(s.Lambda*y, -1)) / s.Lambda) }
}

func (s Step) checkDomain(d series.Data) error {
	switch s.Kind {
	case Log1p:
		return CheckDomain(d, "above −1", func(x float64) bool { return x <= -1 })
	case Sqrt:
		return CheckDomain(d, "0 or more", func(x float64) bool { return x < 0 })
	case BoxCox:
		outside := func(x float64) bool { return x < 0 || (x == 0 && s.Lambda <= 0) }
		return CheckDomain(d, "positive; 0 is allowed if {Lambda} > 0, and by Log1p", outside)
	default:
		return nil
	}
}

// CheckDomain returns an error that names the first cell outside a domain.
func CheckDomain(d series.Data, domain option.Text, outside func(x float64) bool) error {
	if k := slices.IndexFunc(d.Values, outside); k >= 0 {
		return option.Errorf("%w: the value at %s is %v and must be %s",
			spacetime.ErrInvalid, d.Cell(k/d.Sites, k%d.Sites), d.Values[k], domain)
	}
	return nil
}

func mapCells(d series.Data, f func(x float64, site int) float64) {
	for t := range d.Times {
		row := d.Row(t)
		for i, x := range row {
			row[i] = f(x, i)
		}
	}
}

// Apply returns d after the step, which is the k-th. A difference drops the first times, and any other
// step works in place.
func (s Step) Apply(d series.Data, k int) (result series.Data, err error) {
	result, err = d, s.checkDomain(d)
	switch {
	case err != nil:
	case s.Lag == 0:
		forward, _ := s.cellwise()
		mapCells(d, forward)
	case s.Lag >= d.Times:
		err = fmt.Errorf("%w: a difference at lag %d needs more times than that, and there are %d",
			spacetime.ErrTooFew, s.Lag, d.Times)
	default:
		result = d.Slice(s.Lag, d.Times)
		lagged := d.Slice(0, result.Times)
		result.Values = floats.SubTo(make([]float64, len(result.Values)), result.Values, lagged.Values)
	}
	if at := slices.IndexFunc(result.Values, func(x float64) bool { return math.IsInf(x, 0) }); err == nil && at >= 0 {
		err = fmt.Errorf("%w: the result is %v at %s",
			spacetime.ErrNotFinite, result.Values[at], result.Cell(at/d.Sites, at%d.Sites))
	}
	if err != nil {
		err = option.Errorf("%w; that is in step %d (panel.%s) of the {Transforms}", err, k, s.Kind)
	}
	return result, err
}

// Dropped returns the number of times that the steps take from the start of a series.
func Dropped(steps []Step) (times int) {
	for _, s := range steps {
		times += s.Lag
	}
	return times
}
