package recursion

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// batches is how many stretches of a path the standard error of an exponent
	// comes from. One more goes before them, for the start to wear off.
	batches = 20
	// rescaleSteps is how often a disturbance is scaled back to unit norm.
	rescaleSteps = 8
)

// An Exponent is an estimate of a top Lyapunov exponent, per time step. It is
// −Inf where a disturbance dies out exactly, and +Inf where it overflows.
// It has the fields of stbl.Lyapunov, which converts to it.
type Exponent struct {
	// OK reports that the exponent is more than two standard errors below zero.
	OK               bool
	Exponent, StdErr float64
}

// MinGrowthTimes returns the fewest times from which an exponent can be estimated.
func (s *Structure) MinGrowthTimes() int { return max(s.z.depth, s.e.depth) + batches + 1 }

// StationarityExponent returns the rate at which a disturbance of z grows along
// the innovations e.
func (s *Structure) StationarityExponent(ctx context.Context, coefs []float64, e series.Data) (Exponent, error) {
	w := s.newWorker(newTiling(s.sites, true))
	return w.growth(ctx, &w.zLags, &w.eLags, 1, coefs, e)
}

// InvertibilityExponent returns the rate at which an error in the residuals grows
// along the series z.
func (s *Structure) InvertibilityExponent(ctx context.Context, coefs []float64, z series.Data) (Exponent, error) {
	w := s.newWorker(newTiling(s.sites, true))
	return w.growth(ctx, &w.eLags, &w.zLags, -1, coefs, z)
}

// growth runs the recursion with no drive from a random start, and measures how
// the norm of its state changes.
func (w *worker) growth(ctx context.Context, unknown, known *lagged, sign float64, coefs []float64, path series.Data) (Exponent, error) {
	g, coefs := newTiling(w.sites, true), w.cross.Extend(coefs)
	given, u := wholeHistory(path.Values, w.sites), newHistory(g, unknown.depth, 1)
	u.reset(known.depth, nil)
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range u.rows * w.sites {
		u.values[i] = rng.NormFloat64()
	}
	length := (path.Times - known.depth) / (batches + 1)
	rates := make([]float64, batches+1)
	for step := range length * len(rates) {
		time := known.depth + step
		u.advance(time, 1)
		w.beginStep()
		for index := range g.tiles {
			t := g.tile(time, 1, index)
			w.load(known, given, t)
			w.setGains(unknown, known, sign, coefs, t)
			clear(u.window(t, 0))
			w.feed(unknown, u, u, t)
		}
		if (step+1)%length != 0 && step%rescaleSteps != 0 {
			continue
		}
		norm := math.Sqrt(kernel.Dot(u.values, u.values))
		switch {
		case ctx.Err() != nil:
			return Exponent{}, ctx.Err()
		case norm == 0:
			return Exponent{OK: true, Exponent: math.Inf(-1)}, nil
		case !series.IsFinite(norm):
			return Exponent{Exponent: math.Inf(1)}, nil
		}
		rates[step/length] += math.Log(norm) / float64(length)
		kernel.Affine(u.values, 0, 1/norm, u.values)
	}
	mean, sd := stat.MeanStdDev(rates[1:], nil)
	stdErr := sd / math.Sqrt(batches)
	return Exponent{mean+2*stdErr < -1e-9, mean, stdErr}, nil
}
