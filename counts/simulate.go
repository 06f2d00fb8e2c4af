package counts

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// SimulateOptions holds the options of a simulation.
type SimulateOptions struct {
	// BurnIn is how many times are run and discarded first: 100 by default, and none for −1.
	BurnIn int
	// Covariates and Exposure are as in [FitOptions]. The burn-in repeats their first row.
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix
}

// Simulate returns counts at the given number of times, run from a past of zeros. A mean
// that passes 10¹⁵ gives [spacetime.ErrDiverged].
func (m Model) Simulate(times int, src rand.Source, opts *SimulateOptions) (y *mat.Dense, err error) {
	defer report.Wrap("counts", &err)
	o := series.OrZero(opts)
	w, err := m.check()
	if err != nil {
		return nil, err
	}
	if times < 1 || o.BurnIn < -1 {
		return nil, fmt.Errorf("%w: times (%d) must be positive and BurnIn (%d) at least -1",
			spacetime.ErrInvalid, times, o.BurnIn)
	}
	if err := cmp.Or(series.CheckSize(max(times, o.BurnIn), w.Sites()), random.Require(src)); err != nil {
		return nil, err
	}
	k, err := readKnown(o.Covariates, o.Exposure, w, times, "the times to simulate")
	if err != nil {
		return nil, err
	}
	p, err := newProcess(&m, w, k)
	if err != nil {
		return nil, err
	}
	burnIn := max(0, cmp.Or(o.BurnIn, 100))
	y = mat.NewDense(times, p.sites, nil)
	for s, rng := p.newState(-burnIn), rand.New(src); s.Time < times; {
		if s.predict() {
			return nil, fmt.Errorf("%w: the model is explosive: a mean passes %g after %d steps",
				spacetime.ErrDiverged, maxCount, s.Time+burnIn)
		}
		row := y.RawRowView(max(0, s.Time))
		s.draw(row, rng, false)
		s.observe(row)
	}
	return y, nil
}
