package recursion

import (
	"context"
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A State is the past that the recursion continues from: the last rows of z and
// of e, as many as the longest lag on each. The zero State is a past of zeros.
type State struct{ Z, E []float64 }

// A Simulator builds z from e. It reuses its buffers, so it serves one goroutine.
type Simulator struct {
	*worker
	tiling tiling
	zs, es *history
}

// NewSimulator returns a simulator of the terms.
func (s *Structure) NewSimulator() *Simulator {
	g := newTiling(s.sites, false)
	return &Simulator{s.newWorker(g), g, newHistory(g, s.z.depth, 1), newHistory(g, s.e.depth, 1)}
}

// Shocks fills e with the innovations of one or more whole rows, from time on.
type Shocks func(time int, e []float64)

// NoShocks is the Shocks of a point forecast.
func NoShocks(_ int, e []float64) { clear(e) }

// Run continues past over the times from, …, to−1, and stores the last rows of z
// in dst, as many as it holds. It returns the largest norm that z had in a step.
func (s *Simulator) Run(ctx context.Context, coefs []float64, past State, from, to int, shocks Shocks, dst []float64) (peak float64, err error) {
	coefs = s.cross.Extend(coefs)
	s.zs.reset(from, past.Z)
	s.es.reset(from, past.E)
	kept := to - len(dst)/s.sites
	var rows int
	for time := from; time < to; time += rows {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		rows = min(s.tiling.rows, to-time)
		if time < kept {
			rows = min(rows, kept-time)
		}
		s.zs.advance(time, rows)
		s.es.advance(time, rows)
		shocks(time, s.es.from(time)[:rows*s.sites])
		sumSquares := 0.0
		s.beginStep()
		for index := range s.tiling.tiles {
			t := s.tiling.tile(time, rows, index)
			z := s.zs.window(t, 0)
			s.load(&s.eLags, s.es, t)
			s.setGains(&s.zLags, &s.eLags, 1, coefs, t)
			s.drive(z, s.es.window(t, 0), &s.zLags, 1, coefs, t)
			s.feed(&s.zLags, s.zs, s.zs, t)
			sumSquares += kernel.Dot(z, z)
			if time >= kept {
				copy(dst[(time-kept)*s.sites+t.first:], z)
			}
		}
		if !series.IsFinite(sumSquares) {
			return 0, fmt.Errorf("%w: the model is explosive, and overflows within %d steps", spacetime.ErrDiverged, time+rows-from)
		}
		peak = max(peak, sumSquares)
	}
	return math.Sqrt(peak), nil
}
