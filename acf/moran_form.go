package acf

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// moranTolerance is the relative difference that is put down to rounding.
const moranTolerance = 1e-11

// A moranForm is the quadratic form xᵀWx, with the sums that give its moments.
type moranForm struct {
	w *sparse.Matrix
	// upper is the upper triangle of W + Wᵀ: the same form, with half the links.
	upper *sparse.Matrix
	// s0 is Σ wᵢⱼ, s1 is ½ Σ (wᵢⱼ + wⱼᵢ)² and s2 is Σ (row sum + column sum)².
	s0, s1, s2 float64
	islands    int
}

func newMoranForm(w *sparse.Matrix) *moranForm {
	f := &moranForm{w: w, upper: foldUpper(w)}
	margins := make([]float64, w.Len())
	for i := range margins {
		if cols, _ := w.Row(i); len(cols) == 0 {
			f.islands++
		}
		cols, values := f.upper.Row(i)
		for k, v := range values {
			f.s0 += v
			f.s1 += v * v
			margins[i] += v
			margins[cols[k]] += v
		}
	}
	f.s2 = kernel.Dot(margins, margins)
	return f
}

// foldUpper returns the part of W + Wᵀ above the diagonal.
func foldUpper(w *sparse.Matrix) *sparse.Matrix {
	n := w.Len()
	start, cols, values := make([]int32, 1, n+1), make([]int32, 0, w.Links()), make([]float64, 0, w.Links())
	halves := []*sparse.Matrix{w, w.Transpose()}
	sums := make([]float64, n)
	var touched []int32
	for i := range n {
		touched = touched[:0]
		for _, half := range halves {
			rowCols, rowValues := half.Row(i)
			for k, j := range rowCols {
				if int(j) > i {
					sums[j] += rowValues[k]
					touched = append(touched, j)
				}
			}
		}
		slices.Sort(touched)
		for _, j := range touched {
			if sums[j] != 0 {
				cols, values = append(cols, j), append(values, sums[j])
				sums[j] = 0
			}
		}
		start = append(start, int32(len(cols)))
	}
	return sparse.New(nil, start, cols, values)
}

// value returns I for standardised scores. scratch is as long as they are.
func (f *moranForm) value(scores, scratch []float64) float64 {
	f.upper.MulVec(scratch, scores)
	return kernel.Dot(scores, scratch) / f.s0
}

// secondMoments returns E[I²] for normal values and over the rearrangements of
// the scores.
func (f *moranForm) secondMoments(scores []float64) (normal, randomization float64) {
	n, s00 := float64(len(scores)), f.s0*f.s0
	kurtosis := 0.0
	for _, v := range scores {
		kurtosis += v * v * v * v / n
	}
	// A pair of links covers two, three or four distinct sites.
	randomization = f.s1*(n-kurtosis)/(n-1) + (f.s2-2*f.s1)*(2*kurtosis-n)/((n-1)*(n-2))
	if n > 3 {
		randomization += (s00 - f.s2 + f.s1) * (3*n - 6*kurtosis) / ((n - 1) * (n - 2) * (n - 3))
	}
	return (n*n*f.s1 - n*f.s2 + 3*s00) / (s00 * (n*n - 1)), randomization / s00
}

// test returns I and its tests for a section whose weights are those of f.
func (f *moranForm) test(ctx context.Context, s *crossSection, o MoranOptions) (MoranPeriod, error) {
	if math.Abs(f.s0) <= moranTolerance*math.Sqrt(f.s1) {
		return MoranPeriod{}, fmt.Errorf("%w: the weights sum to zero at time %s", spacetime.ErrInvalid, s.label)
	}
	n := len(s.scores)
	p := MoranPeriod{
		Time: s.time, Label: s.label, Sites: n, Islands: f.islands,
		I: f.value(s.scores, make([]float64, n)), Expected: -1 / float64(n-1),
	}
	normal, randomization := f.secondMoments(s.scores)
	p.NormalVariance, p.RandomizationVariance = normal-p.Expected*p.Expected, randomization-p.Expected*p.Expected
	if min(p.NormalVariance, p.RandomizationVariance) <= moranTolerance*normal {
		return MoranPeriod{}, fmt.Errorf("%w: at time %s, I is the same for every arrangement of the values", spacetime.ErrConstant, s.label)
	}
	p.Normal = o.Alternative.normalTest(p.I, p.Expected, p.NormalVariance)
	p.Randomization = o.Alternative.normalTest(p.I, p.Expected, p.RandomizationVariance)
	if o.Permutations == 0 {
		return p, nil
	}
	tails, err := f.permute(ctx, s.scores, p.I, o)
	p.Permutation = tails.test(p.I, o)
	return p, err
}

// permute counts the shuffles of the scores that fall on each side of observed.
func (f *moranForm) permute(ctx context.Context, scores []float64, observed float64, o MoranOptions) (tailCounts, error) {
	jobs := min(o.Permutations, permutationJobs)
	streams := random.Streams(o.Source, jobs)
	counts := make([]tailCounts, jobs)
	workers, n := parallel.Workers(jobs), len(scores)
	buffers := make([][]float64, workers)
	err := parallel.For(ctx, workers, jobs, func(worker, job int) error {
		if buffers[worker] == nil {
			buffers[worker] = make([]float64, 2*n)
		}
		shuffled, scratch := buffers[worker][:n], buffers[worker][n:]
		copy(shuffled, scores)
		var tails tailCounts
		for k := job; k < o.Permutations && ctx.Err() == nil; k += jobs {
			shuffle(shuffled, streams[job])
			tails.add(f.value(shuffled, scratch)-observed, moranTolerance)
		}
		counts[job] = tails
		return ctx.Err()
	})
	var total tailCounts
	for _, c := range counts {
		total.lower += c.lower
		total.upper += c.upper
	}
	return total, err
}
