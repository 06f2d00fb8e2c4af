package varma

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// Errors are followed from errorLags longest lags before the last runs of gaps began,
	// or over errorCells cells if that is further.
	errorLags, errorCells = 16, 1 << 12
	// A state remembers a run of gaps for at least errorRun times.
	errorRun = 256
	// Errors are summed in at least leastProbes vectors, and in more while that takes under probeCells cells.
	leastProbes, mostProbes, probeCells = 128, 1024, 1 << 22
)

// An Origin is what a series adds to a forecast that is run from a past of zeros. Its vectors
// are states, as in [Filter]. It is immutable, and nil adds nothing.
type Origin struct {
	recurrence *recurrence
	state      int
	// mean may be nil for zero. The state's covariance is Σ vvᵀ over the vectors in spread.
	mean   []float64
	spread [][]float64
}

// Origin returns the distribution of the state at the end of a run.
func (f *Filter) Origin() *Origin {
	return &Origin{f.system.newRecurrence(), f.state, slices.Clone(f.next(f.predictions, f.z.Times-1)), f.endVariance.roots()}
}

// FillErrors returns the distribution of the error in the state at the end of z, when each gap
// was given its one-step prediction and e = 0. That error is linear in the innovations at
// the gaps. With many of those, some share a vector under random signs, which leaves the
// covariance unbiased. The result is nil if no gap is within the longest lag of the end.
func (s System) FillErrors(ctx context.Context, z series.Data) (*Origin, error) {
	depth := s.Depth()
	run := longestFinalRun(z, depth)
	if run == 0 {
		return nil, nil
	}
	z = z.Slice(max(0, z.Times-run-max(errorLags*depth, errorCells/z.Sites)), z.Times)
	gaps, r := findGaps(z), s.newRecurrence()
	// A source of error is a gap's own noise, or a factor at a time that has gaps.
	type source struct{ time, site, factor int }
	var sources []source
	for t := z.Times - 1; t >= 0; t-- {
		for k := 0; k < len(s.Noise.Factors) && len(gaps.at(t)) > 0; k++ {
			sources = append(sources, source{t, -1, k})
		}
		for _, i := range gaps.at(t) {
			sources = append(sources, source{t, int(i), -1})
		}
	}
	o := &Origin{recurrence: r, state: depth * z.Sites}
	probes := min(len(sources), mostProbes, max(leastProbes, probeCells/len(z.Values)))
	rng, shocks := rand.New(rand.NewPCG(1, 1)), z
	shocks.Values = make([]float64, len(z.Values))
	for probe := 0; probe < probes && ctx.Err() == nil; probe++ {
		first := z.Times
		for k := probe; k < len(sources); k += probes {
			from, sign := sources[k], float64(2*rng.IntN(2)-1)
			if first = from.time; from.site >= 0 {
				shocks.Row(first)[from.site] += sign * math.Sqrt(s.Noise.Specific[from.site])
			} else {
				kernel.AddScaled(shocks.Row(first), shocks.Row(first), sign, s.Noise.Factors[from.factor])
			}
		}
		o.spread = append(o.spread, r.fillError(shocks, gaps, first, o.state))
		clear(shocks.Values[first*z.Sites:])
	}
	return o, ctx.Err()
}

// ErrorTimes returns how many of the last times a state keeps for [System.FillErrors].
func ErrorTimes(depth, sites int) int { return errorRun + max(errorLags*depth, errorCells/sites) }

// longestFinalRun returns the most times, back from the end, over which some site never has
// depth values in a row.
func longestFinalRun(z series.Data, depth int) (run int) {
	for i := range z.Sites {
		for t, present := z.Times-1, 0; t >= 0 && present < depth; t-- {
			if present++; math.IsNaN(z.Row(t)[i]) {
				present, run = 0, max(run, z.Times-t)
			}
		}
	}
	return run
}

// fillError returns the error in the last state that the shocks at the gaps cause, from a time on.
// The recurrence holds the errors of z, which are 0 outside the gaps, and of e.
func (r *recurrence) fillError(shocks series.Data, gaps gapIndex, from, size int) []float64 {
	r.reset(nil)
	for t := from; t < shocks.Times; t++ {
		z, e := r.advance()
		clear(z)
		clear(e)
		r.addPrediction(e, -1)
		for _, i := range gaps.at(t) {
			z[i], e[i] = shocks.Row(t)[i]-e[i], shocks.Row(t)[i]
		}
	}
	state := make([]float64, size)
	for row := range slices.Chunk(state, shocks.Sites) {
		z, e := r.advance()
		clear(z)
		clear(e)
		r.addPrediction(row, 1)
	}
	return state
}

// addResponse adds the effect of a state on the times after it to the rows of dst.
func (r *recurrence) addResponse(dst, state []float64) {
	r.reset(nil)
	for row := range slices.Chunk(dst, len(r.scratch)) {
		z := r.simulate(nil)
		if len(state) > 0 {
			kernel.AddScaled(z, z, 1, state)
			state = state[len(z):]
		}
		kernel.AddScaled(row, row, 1, z)
	}
}

// AddMean adds the origin's effect to the means of a forecast, by step and site.
func (o *Origin) AddMean(means []float64) {
	if o != nil && o.mean != nil {
		o.recurrence.fork().addResponse(means, o.mean)
	}
}

// AddVariances is AddMean for the variances.
func (o *Origin) AddVariances(ctx context.Context, variances []float64) error {
	if o == nil {
		return nil
	}
	r, response := o.recurrence.fork(), make([]float64, len(variances))
	for k := 0; k < len(o.spread) && ctx.Err() == nil; k++ {
		clear(response)
		r.addResponse(response, o.spread[k])
		kernel.AddProduct(variances, variances, response, response)
	}
	return ctx.Err()
}

// AddDraw adds to a path the effect of a draw of the state, with its spread multiplied by scale.
func (o *Origin) AddDraw(path []float64, scale float64, rng *rand.Rand) {
	if o == nil {
		return
	}
	state := combine(o.spread, o.state, rng)
	kernel.Affine(state, 0, scale, state)
	kernel.AddScaled(state[:len(o.mean)], state, 1, o.mean)
	o.recurrence.fork().addResponse(path, state)
}
