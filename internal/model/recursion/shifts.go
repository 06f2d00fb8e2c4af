package recursion

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// In a linear model with no gaps, the derivatives of e by two terms that differ only in their
// time lag obey one recursion, with the same drive some times apart. Once the effect of starting
// from zero has faded, one is a shifted copy of the other, and needs no recursion of its own.

const (
	// maxShift bounds the shift, and so the extra rows that a filter keeps.
	maxShift = 4
	// faded is the relative difference at which a derivative counts as a shifted copy.
	faded = 1e-8
	// fadeSteps is how many steps pass between tests for that.
	fadeSteps = 8
)

// A derivative says where that of one term is kept, among the series of a history.
type derivative struct {
	series int
	// If shift is positive, it comes to equal the series source, that many times earlier.
	source, shift int
}

// A derivativeLayout has a derivative for each term. The sources are the first series.
type derivativeLayout struct {
	byTerm            []derivative
	sources, maxShift int
}

func (s *Structure) layOutDerivatives(hasGaps bool) derivativeLayout {
	l := derivativeLayout{byTerm: make([]derivative, len(s.terms))}
	canShift := !hasGaps && s.e.depth > 0 && len(s.cross) == 0 && !AnyBilinear(s.terms)
	for k, term := range s.terms {
		d := &l.byTerm[k]
		for j := 0; canShift && j < k; j++ {
			if shift := term.shiftFrom(s.terms[j]); shift > 0 && shift <= maxShift && l.byTerm[j].shift == 0 {
				d.source, d.shift, l.maxShift = l.byTerm[j].series, shift, max(l.maxShift, shift)
				break
			}
		}
		if d.shift == 0 {
			d.series = l.sources
			l.sources++
		}
	}
	next := l.sources
	for k := range l.byTerm {
		if d := &l.byTerm[k]; d.shift > 0 {
			d.series = next
			next++
		}
	}
	return l
}

// shiftFrom returns how much longer the time lag of a linear term is than that of another, or 0
// if they differ in more than that.
func (t Term) shiftFrom(other Term) int {
	switch {
	case t.HasZ() && other.HasZ() && t.Z.Order == other.Z.Order:
		return t.Z.Time - other.Z.Time
	case t.HasE() && other.HasE() && t.E.Order == other.E.Order:
		return t.E.Time - other.E.Time
	}
	return 0
}

// dropShiftedCopies ends the recursions of the shifted derivatives, if they all equal their
// sources over the times that the step in progress can reach.
func (f *Filter) dropShiftedCopies() {
	if f.de.count == f.layout.sources || f.time < f.sample.Begin+f.de.depth {
		return
	}
	for _, d := range f.layout.byTerm {
		for time := f.time - f.e.depth; d.shift > 0 && time < f.time; time++ {
			row := tile{time: time, rows: 1, width: f.sites}
			own, source := f.de.column(row, d.series, 0), f.de.column(row, d.source, d.shift)
			if !(floats.Distance(own, source, math.Inf(1)) <= faded*floats.Norm(own, math.Inf(1))) {
				return
			}
		}
	}
	f.de.count = f.layout.sources
}
