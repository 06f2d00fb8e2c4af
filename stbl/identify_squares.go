package stbl

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// maxPeaks is the most time lags that a proposal gives bilinear terms.
const maxPeaks = 3

func (id *Identification) bilinearStage(ctx context.Context, w weights.Set, o IdentifyOptions) error {
	// Element 0 of each list is for the residuals in their own order.
	full, partial := make([]*acf.Table, 1+o.Permutations), make([]*acf.Table, 1+o.Permutations)
	streams, count := random.Streams(random.OrFixed(o.Source), len(full)), report.Counter(o.Progress, len(full))
	times, sites := id.Linear.Residuals.Dims()
	times -= id.Linear.Start
	shuffled := make([]*mat.Dense, parallel.Workers(len(full)))
	tables := &acf.Options{Squared: true, AllowMissing: o.AllowMissing, Level: o.Level}
	err := parallel.For(ctx, len(shuffled), len(full), func(worker, i int) (err error) {
		defer count(1)
		if shuffled[worker] == nil {
			shuffled[worker] = mat.NewDense(times, sites, nil)
		}
		for to, from := range streams[i].Perm(times) {
			if i == 0 {
				from = to
			}
			shuffled[worker].SetRow(to, id.Linear.Residuals.RawRowView(id.Linear.Start+from))
		}
		if full[i], err = acf.SpaceTimeACF(shuffled[worker], w, o.MaxLag, tables); err != nil {
			return err
		}
		partial[i], err = acf.SpaceTimePACF(shuffled[worker], w, o.MaxLag, tables)
		return err
	})
	if err != nil {
		return err
	}
	id.SquaredACF, id.SquaredPACF, id.Test = calibrated(full), calibrated(partial), permutationTest(full)
	if o.rejects(id.Test.P) {
		id.Order.BilinearAR = peaks(id.SquaredPACF, partial[1:])
		id.Order.BilinearMA = slices.Clone(id.Order.BilinearAR)
	}
	return nil
}

// permutationTest ranks the first table among all, by its sum of squares.
func permutationTest(tables []*acf.Table) spacetime.Test {
	observed, asLarge := mat.Norm(tables[0].Values, 2), 0
	for _, t := range tables {
		if mat.Norm(t.Values, 2) >= observed {
			asLarge++
		}
	}
	return spacetime.Test{Statistic: observed * observed, P: float64(asLarge) / float64(len(tables))}
}

// calibrated returns the first table, with a band for each spatial order from the others.
func calibrated(tables []*acf.Table) *acf.Table {
	first := tables[0]
	lags, orders := first.Values.Dims()
	for h := range orders {
		var sizes []float64
		for _, t := range tables[1:] {
			for row := range lags {
				sizes = append(sizes, math.Abs(t.Values.At(row, h)))
			}
		}
		slices.Sort(sizes)
		first.Bands.SetCol(h, slices.Repeat([]float64{sample.Quantile(sizes, first.Level)}, lags))
	}
	return first
}

// peaks returns, by time lag, the highest spatial order that stands out, or −1.
// A value stands out if it passes its band by as much as the largest in a shuffled
// table seldom does. The largest value always counts.
func peaks(observed *acf.Table, shuffled []*acf.Table) []int {
	heights := func(t *acf.Table) *mat.Dense {
		var ratios mat.Dense
		ratios.DivElem(t.Values, observed.Bands)
		return &ratios
	}
	var tallest []float64
	for _, t := range shuffled {
		tallest = append(tallest, mat.Max(heights(t)))
	}
	slices.Sort(tallest)
	height := heights(observed)
	threshold := min(sample.Quantile(tallest, observed.Level), mat.Max(height))

	lags, _ := height.Dims()
	rows := make([]int, lags)
	for row := range rows {
		rows[row] = row
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(mat.Max(height.RowView(b)), mat.Max(height.RowView(a))) })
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
