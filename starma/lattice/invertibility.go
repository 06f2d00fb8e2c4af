package lattice

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/polyroot"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	// margin is the distance from 1 within which a radius counts as 1.
	margin = 1e-10
	// searchWork caps each stage of the search, in evaluations of a term.
	searchWork = 4e6
	// climbs is the number of starts from which the peak is sought.
	climbs = 12
)

// An Invertibility is the outcome of [Model.Invertibility].
type Invertibility struct {
	// OK reports that Radius is below 1 by more than 1e-10.
	OK bool
	// Certain reports that OK is proved. It is false only if no root was found
	// on or outside the unit circle and ruling one out took too long.
	Certain bool
	// Radius is the largest modulus of a root that the search found: the factor
	// by which the slowest pattern in the AR(∞) weights shrinks at each lag.
	Radius float64
	// Frequency is a spatial frequency g with that root. So is −g.
	Frequency []float64
}

// String returns the verdict and the radius on one line.
func (v Invertibility) String() string {
	verdict := "not invertible"
	if v.OK {
		verdict = "invertible"
	}
	if !v.Certain {
		verdict += " (uncertain)"
	}
	return fmt.Sprintf("%s: radius %.4f at frequency %.4f", verdict, v.Radius, v.Frequency)
}

// Invertibility tests whether the noise can be recovered from present and past
// data: whether, at every spatial frequency g, all the roots of
//
//	xʳ + Σ ψ[n,k]·exp(2πi g·n)·xʳ⁻ᵏ,   r the longest lag,
//
// have |x| < 1. It seeks the largest root from a grid of frequencies, and then
// proves that none reaches the unit circle in between.
//
// The paper instead tries real values of each shift, and treats forward and
// backward shifts as independent, so its verdict can be wrong in both directions.
func (m Model) Invertibility() (_ Invertibility, err error) {
	defer report.Wrap("lattice", &err)
	psi, err := m.transfer(m.dimensions())
	if err != nil {
		return Invertibility{}, err
	}
	return psi.invertibility(), nil
}

func (p polynomial) invertibility() Invertibility {
	s := newPeakSearch(p)
	var best peak
	for i, start := range s.starts() {
		if top := s.climb(start); i == 0 || top.radius > best.radius*(1+1e-14) {
			best = top
		}
	}
	proved := false
	if best.radius < 1-margin {
		// The roots move continuously, so none is outside if none is ever on the circle.
		var suspect []float64
		if suspect, proved = p.neverZero(); !proved {
			if top := s.climb(s.at(suspect)); top.radius > best.radius {
				best = top
			}
		}
	}
	ok := best.radius < 1-margin
	return Invertibility{OK: ok, Certain: proved || !ok, Radius: best.radius, Frequency: principal(best.g)}
}

// principal returns g or −g within [−½, ½], whichever starts with a positive value.
func principal(g []float64) []float64 {
	sign := 0.0
	for i, v := range g {
		if v -= math.Round(v); v == 0 {
			g[i] = 0
		} else {
			sign = cmp.Or(sign, math.Copysign(1, v))
			g[i] = sign * v
		}
	}
	return g
}

// A peak is the largest root's modulus at the spatial frequency g.
type peak struct {
	g      []float64
	radius float64
}

type peakSearch struct {
	psi polynomial
	// grid holds the number of frequencies to try along each axis, and budget
	// the number that a stage can afford in all.
	grid   box
	budget int
}

func newPeakSearch(psi polynomial) peakSearch {
	s := peakSearch{psi: psi, budget: max(16, searchWork/(10+len(psi)+psi.lags()*psi.lags()))}
	for axis := range psi[0].Offset {
		before, after := psi.reach(axis)
		s.grid = append(s.grid, max(1, 12*(before+after)))
	}
	return s
}

func (s peakSearch) at(g []float64) peak {
	a := make([]complex128, s.psi.lags())
	for _, t := range s.psi[1:] {
		a[t.Lag-1] -= t.wave(g, 0)
	}
	return peak{g, polyroot.Radius(a)}
}

// starts returns the highest points of the grid that are not next to a higher
// one. If the grid is too large, it tries a repeatable sample of it.
func (s peakSearch) starts() []peak {
	size, err := s.grid.cells()
	whole := err == nil && size <= s.budget
	if !whole {
		size = min(s.budget, 1<<15)
	}
	rng := rand.New(random.OrFixed(nil))
	peaks := make([]peak, size)
	for i := range peaks {
		g, rest := make([]float64, len(s.grid)), i
		for axis, length := range s.grid {
			if !whole && i > 0 {
				rest = rng.IntN(length)
			}
			g[axis], rest = float64(rest%length)/float64(length), rest/length
		}
		peaks[i] = s.at(g)
	}
	slices.SortStableFunc(peaks, func(a, b peak) int { return cmp.Compare(b.radius, a.radius) })
	var starts []peak
	for _, p := range peaks {
		if len(starts) < climbs && !slices.ContainsFunc(starts, func(q peak) bool { return s.adjacent(p, q) }) {
			starts = append(starts, p)
		}
	}
	return starts
}

func (s peakSearch) adjacent(p, q peak) bool {
	for axis, length := range s.grid {
		if math.Abs(math.Remainder(p.g[axis]-q.g[axis], 1))*float64(length) > 1.5 {
			return false
		}
	}
	return true
}

// climb moves uphill along the axes, in ever shorter steps.
func (s peakSearch) climb(top peak) peak {
	for step, left := 0.5, min(s.budget/climbs, 1<<13); step > 1e-8 && left > 0; {
		start := top.radius
		for axis, length := range s.grid {
			for _, move := range []float64{step, -step} {
				if length == 1 || left == 0 {
					break
				}
				left--
				g := slices.Clone(top.g)
				g[axis] += move / float64(length)
				if next := s.at(g); next.radius > top.radius*(1+1e-15) {
					top = next
				}
			}
		}
		if top.radius == start {
			step /= 2
		}
	}
	return top
}
