package alarm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// RemoveSpikes replaces the gross outbreaks in one site's values by the level before them, since a fit would take
// them for ordinary noise. Such an outbreak starts with a jump of three times the 90th percentile of all changes,
// and is over within [LongestRun] values. Counts are compared by their square roots. A site that is mostly zero is
// left as it is, as any case there is a jump.
func RemoveSpikes(x []float64, counts bool) {
	const before, fewest, usualShare, jump = 3, 20, 0.9, 3
	var (
		rows            []int
		values, changes []float64
	)
	for t, v := range x {
		if math.IsNaN(v) {
			continue
		}
		if counts {
			v = math.Sqrt(v)
		}
		if values != nil {
			changes = append(changes, math.Abs(v-values[len(values)-1]))
		}
		rows, values = append(rows, t), append(values, v)
	}
	if len(values) < fewest || 2*floats.Count(func(v float64) bool { return v == 0 }, values) > len(values) {
		return
	}
	sample.Select(changes, usualShare)
	limit := jump * sample.Quantile(changes, usualShare)
	for k := before; k < len(values) && limit > 0; k++ {
		level := slices.Max(values[k-before : k])
		if values[k] <= level+limit {
			continue
		}
		next := values[k:min(len(values), k+LongestRun+1)]
		for j := range max(0, slices.IndexFunc(next, func(v float64) bool { return v < level+limit/2 })) {
			values[k+j], x[rows[k+j]] = values[k-1], x[rows[k-1]]
		}
	}
}
