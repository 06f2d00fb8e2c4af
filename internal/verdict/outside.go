package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// FarOutside returns the columns of a forecast that lie far outside their own history, where no backtest can
// vouch for them. With R the range of a column's past values, that is
//
//	a median or a mean more than 2 R beyond them, or an end of the interval more than 10 R beyond them.
//
// The last time is not among those values, since no test started from it. R is at least a tenth of the values'
// size, or 1/n of it if there are only n < 10, and at least 5 for whole numbers. If the forecast is longer than the
// history, R grows in proportion, so that a steady trend may go on. A column that has no past is not judged, nor is
// one that was always zero and is not a count.
func FarOutside(history mat.Matrix, f *spacetime.Forecast) (columns []int) {
	const centerRanges, intervalRanges, leastCount = 2, 10, 5
	times, sites := history.Dims()
	steps, _ := f.Median.Dims()
	for i := range sites {
		past := slices.DeleteFunc(mat.Col(nil, i, history)[:times-1], math.IsNaN)
		if len(past) == 0 {
			continue
		}
		low, high := slices.Min(past), slices.Max(past)
		reach := max(high-low, max(high, -low)/float64(min(len(past), 10)))
		if sample.AreWhole(past) && (reach > 0 || sample.AreWhole(mat.Row(nil, times-1, history))) {
			reach = max(reach, leastCount)
		}
		reach *= max(1, float64(steps)/float64(len(past)))
		beyond := func(m *mat.Dense, margin float64) bool {
			values := mat.Col(nil, i, m)
			return slices.Min(values) < low-margin || slices.Max(values) > high+margin
		}
		far := beyond(f.Median, centerRanges*reach) || beyond(f.Mean, centerRanges*reach) ||
			beyond(f.Lower, intervalRanges*reach) || beyond(f.Upper, intervalRanges*reach)
		if far && reach > 0 {
			columns = append(columns, i)
		}
	}
	return columns
}
