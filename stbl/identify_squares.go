package stbl

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// squaredTables sets the tables of the squared residuals of Linear, and returns the estimate behind them.
func (id *Identification) squaredTables(ctx context.Context, o IdentifyOptions) (*correlation.Estimate, error) {
	times, sites := id.Linear.Residuals.Dims()
	residuals := id.Linear.Residuals.Slice(id.Linear.Start, times, 0, sites)
	tables := correlation.Options{Squared: true, AllowMissing: o.AllowMissing, Level: o.Level}
	e, err := correlation.New(ctx, residuals, id.Linear.Model.W, o.MaxLag, tables, correlation.NeedPACF)
	if err != nil {
		return nil, err
	}
	id.SquaredACF, id.SquaredPACF, err = bothTables(ctx, e)
	return e, err
}

// testSquares sets the tables of the squared residuals, their bands and the test.
func (id *Identification) testSquares(ctx context.Context, o IdentifyOptions) error {
	e, err := id.squaredTables(ctx, o)
	if err != nil {
		return err
	}
	times, _ := id.Linear.Residuals.Dims()
	full, partial, err := shuffledTables(ctx, e, times-id.Linear.Start, o)
	if err != nil {
		return err
	}
	calibrate(id.SquaredACF, full)
	calibrate(id.SquaredPACF, partial)
	id.Test = permutationTest(id.SquaredACF.Values, full)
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

// tallestPeak returns the diagonal term that a PACF of squares suggests: at the time lag of the value that is
// highest for its band, and the highest spatial order that is outside its band there.
func tallestPeak(pacf *acf.Table) Term {
	var heights mat.Dense
	heights.DivElem(pacf.Values, pacf.Bands)
	_, orders := heights.Dims()
	tallest := floats.MaxIdx(heights.RawMatrix().Data)
	row, cutOff := tallest/orders, tallest%orders
	for h := cutOff + 1; h < orders; h++ {
		if heights.At(row, h) > 1 {
			cutOff = h
		}
	}
	return Term{ZLag: row + 1, ZOrder: cutOff, ELag: row + 1, EOrder: cutOff}
}
