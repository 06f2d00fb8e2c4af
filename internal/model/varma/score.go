package varma

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A Score is the gradient of [Filter.LogLikelihood].
type Score struct {
	// AR and MA hold the derivative by each term's coefficient at each site.
	AR, MA [][]float64
	// Drive holds the derivative by each cell of the drive. The filter's next run overwrites it.
	Drive []float64
}

// scoreSums are the parts of a score, by the stacked lags.
type scoreSums struct{ ar, ma matrix }

// Score returns the gradient after a run from the stationary start. It takes one pass of
// the smoother, however many parameters there are: each derivative is the conditional
// expectation of the one that complete data would give.
func (f *Filter) Score(ctx context.Context) (Score, error) {
	_, scale := f.LogLikelihood()
	sums := scoreSums{newMatrix(f.sites, f.state), newMatrix(f.sites, f.state)}
	f.smoothMeans()
	f.addMeanScore(sums, scale)
	information := f.addVarianceScore(ctx, sums)
	f.addStartVarianceScore(ctx, sums, information, scale)
	kernel.Affine(f.driveScore, 0, 1/scale, f.driveScore)
	if err := f.addStartMeanScore(sums); err != nil {
		return Score{}, err
	}
	return Score{
		AR: byTerm(f.system.AR, sums.ar), MA: byTerm(f.system.MA, sums.ma),
		Drive: f.driveScore[:len(f.z.Values)],
	}, ctx.Err()
}

// bySite returns the columns of a series. One site's share its memory.
func (f *Filter) bySite(values []float64) [][]float64 {
	if f.sites == 1 {
		return [][]float64{values}
	}
	times := len(values) / f.sites
	return slices.Collect(slices.Chunk(matrixOf(times, f.sites, values).transposed().clone().data, times))
}

// addMeanScore adds the products of conditional means.
func (f *Filter) addMeanScore(sums scoreSums, scale float64) {
	scores := f.bySite(f.driveScore)
	later, products := make([][]float64, f.sites), newMatrix(f.sites, f.sites)
	addLags := func(dst matrix, terms []Term, lagged [][]float64) {
		done := map[int]bool{}
		for _, term := range terms {
			if done[term.Time] {
				continue
			}
			done[term.Time] = true
			for i, column := range scores {
				later[i] = column[term.Time:]
			}
			clear(products.data)
			kernel.Cross(products.data, lagged, later, f.z.Times)
			dst.block(0, (term.Time-1)*f.sites, f.sites, f.sites).add(1/scale, products)
		}
	}
	addLags(sums.ar, f.system.AR, f.bySite(f.filled))
	addLags(sums.ma, f.system.MA, f.bySite(f.shocks))
}

// addVarianceScore adds the conditional covariances, and returns the information about the first state.
func (f *Filter) addVarianceScore(ctx context.Context, sums scoreSums) matrix {
	total, totalProduct := newMatrix(f.state, f.state), newMatrix(f.sites, f.state)
	first := f.smoothVariances(ctx, func(s *step, information, weightedFeedback matrix) {
		total.add(1, information)
		totalProduct.add(1, weightedFeedback)
		for gap, i := range f.gaps.at(s.time) {
			information.addMulVec(sums.ar.row(int(i)), -1, s.gapCross.row(gap))
		}
	})
	// The effect of e(t) on the error of the next state is the feedback plus M.
	totalProduct.addProduct(1, f.ma, total)
	sums.ma.addProduct(-1, f.noise, totalProduct)
	return first
}

// addStartVarianceScore adds the effect of the parameters through the stationary variance.
func (f *Filter) addStartVarianceScore(ctx context.Context, sums scoreSums, information matrix, scale float64) {
	r, direct := matrixOf(1, f.state, f.driveScore), newMatrix(f.state, f.state)
	direct.addProduct(1/scale, r.transposed(), r)
	direct.add(-1, information)
	adjoint := f.transition.transposed().sum(ctx, direct)
	cross := newMatrix(f.sites, f.state)
	f.crossCovariance(cross, f.startVariance)
	sums.ar.addProduct(1, cross, adjoint)
	sums.ma.addProduct(1, f.noiseCross, adjoint)
}

// addStartMeanScore adds the effect of the parameters, and of the first drive, through the stationary mean.
func (f *Filter) addStartMeanScore(sums scoreSums) error {
	// Lag j of the mean enters the predictions of the first j times.
	cumulative := slices.Clone(f.driveScore[:f.state])
	for k := f.sites; k < f.state; k++ {
		cumulative[k] += cumulative[k-f.sites]
	}
	byMean, byDrive := make([]float64, f.sites), make([]float64, f.sites)
	f.ar.addMulVec(byMean, 1, cumulative)
	if f.longRun.SolveVecTo(mat.NewVecDense(f.sites, byDrive), true, mat.NewVecDense(f.sites, byMean)) != nil {
		return errSingular
	}
	for k := range cumulative {
		cumulative[k] += byDrive[k%f.sites]
	}
	sums.ar.addProduct(1, matrixOf(f.sites, 1, f.startMean), matrixOf(1, f.state, cumulative))
	kernel.AddScaled(f.driveScore[:f.sites], f.driveScore, 1, byDrive)
	return nil
}
