package lattice

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Simulate draws the model on a window of the given shape. Rows of the result are
// times and columns are sites, with the last axis varying fastest.
//
// Noise is also drawn before the first time and beyond the edges, so every cell
// has the exact distribution: there is no burn-in, edge effect or wrapping. The
// error wraps [spacetime.ErrTooLarge] if that noise has more than 2³⁰ cells.
func (m Model) Simulate(times int, shape []int, src rand.Source) (_ *mat.Dense, err error) {
	defer report.Wrap("lattice", &err)
	window := box(shape)
	sites, err := window.cells()
	if err != nil {
		return nil, err
	}
	psi, err := m.transfer(len(shape))
	if err != nil {
		return nil, err
	}
	if times < 1 {
		return nil, fmt.Errorf("%w: cannot simulate %d times", spacetime.ErrInvalid, times)
	}
	if err := cmp.Or(m.checkScale(), random.Require(src), series.CheckSize(times, sites)); err != nil {
		return nil, err
	}
	padded, corner := psi.pad(window)
	paddedSites, err := padded.cells()
	if err != nil {
		return nil, err
	}
	if err := series.CheckSize(times+psi.lags(), paddedSites); err != nil {
		return nil, err
	}

	rng, sigma := rand.New(src), math.Sqrt(m.Sigma2)
	noise := mat.NewDense(psi.lags()+1, paddedSites, nil)
	noiseAt := func(t int) []float64 { return noise.RawRowView((t + psi.lags()) % (psi.lags() + 1)) }
	runs := slices.Collect(window.runs(padded))
	z := mat.NewDense(times, sites, nil)
	for t := -psi.lags(); t < times; t++ {
		fresh := noiseAt(t)
		for i := range fresh {
			fresh[i] = rng.NormFloat64()
		}
		if t < 0 {
			continue
		}
		for _, term := range psi {
			source := noiseAt(t - term.Lag)[padded.index(corner)+padded.index(term.Offset):]
			for i, start := range runs {
				run := z.RawRowView(t)[i*window.runLength():][:window.runLength()]
				kernel.AddScaled(run, run, sigma*term.Coef, source[start:])
			}
		}
	}
	return z, nil
}

// pad returns the box that p reaches from a window, and the window's first cell in it.
func (p polynomial) pad(window box) (padded box, corner []int) {
	for axis, length := range window {
		before, after := p.reach(axis)
		padded, corner = append(padded, before+length+after), append(corner, before)
	}
	return padded, corner
}

// reach returns how far the offsets go below and above zero along an axis.
func (p polynomial) reach(axis int) (before, after int) {
	for _, t := range p {
		before, after = max(before, -t.Offset[axis]), max(after, t.Offset[axis])
	}
	return before, after
}
