package gee

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/sar"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/weights"
)

// A spatial is a lag or error term. Its zero value is the absent term.
type spatial struct {
	w        *sparse.Matrix
	count    int // the number of coefficients: 1, or one per period
	interval sar.Interval
}

// boundaryFraction is the fraction of its range that an estimate of π or ψ can reach.
const boundaryFraction = 0.999

func (p *problem) newSpatial(name string, w *weights.Matrix, perPeriod bool) (spatial, error) {
	if w == nil {
		if perPeriod {
			return spatial{}, fmt.Errorf("%w: %sPerPeriod is set but %s is nil", spacetime.ErrInvalid, name, name)
		}
		return spatial{}, nil
	}
	s := spatial{w: (*sparse.Matrix)(w), count: p.coefCount(perPeriod)}
	if err := p.shape.Match("the data", s.w); err != nil {
		return s, fmt.Errorf("%w (in %s)", err, name)
	}
	if s.w.Links() == 0 || s.w.IsIdentity() {
		return s, fmt.Errorf("%w: the %s weights give no site a neighbor", spacetime.ErrInvalid, name)
	}
	if s.w == p.lag.w {
		s.interval = p.lag.interval
	} else if s.interval = sar.NewInterval(s.w); !(s.interval.Safe > 1e-100 && s.interval.Safe < 1e100) {
		return s, fmt.Errorf("%w: the %s weights are too large or too small; row-standardise them",
			spacetime.ErrInvalid, name)
	}
	if p.shape.IDs == nil {
		p.shape.IDs = s.w.IDs()
	}
	return s, nil
}

// spatialWeights returns those of W₁ and W₂ that the model has.
func (p *problem) spatialWeights() []*sparse.Matrix {
	return slices.DeleteFunc([]*sparse.Matrix{p.lag.w, p.spatialError.w},
		func(w *sparse.Matrix) bool { return w == nil })
}

func (p *problem) isSpatial() bool { return p.lag.w != nil || p.spatialError.w != nil }

func (s spatial) onBoundary(coef float64) bool { return !s.interval.Holds(coef, boundaryFraction) }

// clamp returns the nearest value that an estimate can take.
func (s spatial) clamp(coef float64) float64 {
	if s.onBoundary(coef) {
		return boundaryFraction * s.interval.End(coef)
	}
	return coef
}

func (s spatial) excludes(coefs []float64) bool {
	return slices.ContainsFunc(coefs, func(v float64) bool { return !s.interval.Holds(v, 1) })
}

// byPeriod returns the coefficient of each period.
func (s spatial) byPeriod(coefs []float64, periods int) []float64 {
	return slices.Repeat(coefs, periods/s.count)
}

// isRough reports whether the process estimates its moments, at coefficients too large to do it well.
func (s spatial) isRough(process sar.Process, coefs []float64) bool {
	_, exact := process.(sar.Exact)
	return !exact && slices.ContainsFunc(coefs, func(v float64) bool { return !s.interval.Holds(v, 0.9) })
}

// room returns about the distance from coef to the end of its range.
func (s spatial) room(coef float64) float64 {
	if room := s.interval.Safe - math.Abs(coef); room > s.interval.Safe/10 {
		return room
	}
	return math.Abs(s.interval.End(coef) - coef)
}

// lagOf returns w times each period of z.
func (p *problem) lagOf(w *sparse.Matrix, z []float64) []float64 {
	lag := p.field()
	for t := range p.periods {
		w.MulVec(p.row(lag, t), p.row(z, t))
	}
	return lag
}
