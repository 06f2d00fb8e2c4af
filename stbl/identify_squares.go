package stbl

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// maxPeaks is the most time lags that a proposal gives bilinear terms.
const maxPeaks = 3

func (id *Identification) bilinearStage(ctx context.Context, w weights.Set, o IdentifyOptions) error {
	times, sites := id.Linear.Residuals.Dims()
	residuals := id.Linear.Residuals.Slice(id.Linear.Start, times, 0, sites)
	tables := correlation.Options{Squared: true, AllowMissing: o.AllowMissing, Level: o.Level}
	e, err := correlation.New(ctx, residuals, w, o.MaxLag, tables, correlation.NeedPACF)
	if err != nil {
		return err
	}
	if id.SquaredACF, id.SquaredPACF, err = bothTables(ctx, e); err != nil {
		return err
	}
	full, partial, err := shuffledTables(ctx, e, times-id.Linear.Start, o)
	if err != nil {
		return err
	}
	calibrate(id.SquaredACF, full)
	calibrate(id.SquaredPACF, partial)
	if id.Test = permutationTest(id.SquaredACF.Values, full); o.rejects(id.Test.P) {
		id.Order.BilinearAR = peaks(id.SquaredPACF, partial)
		id.Order.BilinearMA = slices.Clone(id.Order.BilinearAR)
	}
	return nil
}

// shuffledTables returns the ACF and the PACF for each permutation of the times.
func shuffledTables(
	ctx context.Context, e *correlation.Estimate, times int, o IdentifyOptions,
) (full, partial []*mat.Dense, err error) {
	covariances, err := e.Reorderable(ctx)
	if err != nil {
		return nil, nil, err
	}
	// The times in their own order count as the first permutation, with a stream that is not used.
	streams := random.Streams(random.OrFixed(o.Source), 1+o.Permutations)[1:]
	count := report.Counter(o.Progress, 1+o.Permutations)
	count(1)
	full, partial = make([]*mat.Dense, o.Permutations), make([]*mat.Dense, o.Permutations)
	err = parallel.For(ctx, parallel.Workers(len(full)), len(full), func(_, i int) error {
		defer count(1)
		gamma, err := covariances(streams[i].Perm(times))
		if err != nil {
			return err
		}
		if full[i], err = gamma.ACF(); err != nil {
			return err
		}
		partial[i], _, err = gamma.PACF(ctx)
		return err
	})
	return full, partial, err
}

// permutationTest ranks the observed table among the shuffled ones, by its sum of squares.
func permutationTest(observed *mat.Dense, shuffled []*mat.Dense) spacetime.Test {
	size, asLarge := mat.Norm(observed, 2), 1
	for _, t := range shuffled {
		if mat.Norm(t, 2) >= size {
			asLarge++
		}
	}
	return spacetime.Test{Statistic: size * size, P: float64(asLarge) / float64(1+len(shuffled))}
}

// calibrate gives a table a band for each spatial order from the shuffled ones.
func calibrate(observed *acf.Table, shuffled []*mat.Dense) {
	lags, orders := observed.Values.Dims()
	for h := range orders {
		var sizes []float64
		for _, t := range shuffled {
			for row := range lags {
				sizes = append(sizes, math.Abs(t.At(row, h)))
			}
		}
		sample.Select(sizes, observed.Level)
		observed.Bands.SetCol(h, slices.Repeat([]float64{sample.Quantile(sizes, observed.Level)}, lags))
	}
}

// peaks returns, by time lag, the highest spatial order that stands out, or −1.
// A value stands out if it passes its band by as much as the largest in a shuffled
// table seldom does. The largest value always counts.
func peaks(observed *acf.Table, shuffled []*mat.Dense) []int {
	heights := func(t *mat.Dense) *mat.Dense {
		var ratios mat.Dense
		ratios.DivElem(t, observed.Bands)
		return &ratios
	}
	var tallest []float64
	for _, t := range shuffled {
		tallest = append(tallest, mat.Max(heights(t)))
	}
	slices.Sort(tallest)
	height := heights(observed.Values)
	threshold := min(sample.Quantile(tallest, observed.Level), mat.Max(height))

	lags, _ := height.Dims()
	rows := make([]int, lags)
	for row := range rows {
		rows[row] = row
	}
	slices.SortStableFunc(rows, func(a, b int) int {
		return cmp.Compare(mat.Max(height.RowView(b)), mat.Max(height.RowView(a)))
	})
	highest, last := slices.Repeat([]int{-1}, lags), 0
	for _, row := range rows[:min(lags, maxPeaks)] {
		for h, v := range height.RawRowView(row) {
			if v >= threshold {
				highest[row], last = h, max(last, row)
			}
		}
	}
	return highest[:last+1]
}
