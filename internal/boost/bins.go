package boost

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// bins is the number of bins of a feature. Bin 0 holds the missing values.
const bins = 64

// A column is one feature of all the rows, in bins.
type column struct {
	bin []uint8
	// edges rise, and a value's bin is 1 more than the number of them below it. Unused ones are infinite.
	edges [bins]float32
	// used is the number of bins that can hold values, bin 0 included.
	used int
}

// newColumn cuts a feature of x into bins of about equal counts.
func newColumn(x []float32, features, feature int) *column {
	const sampled = 4000
	rows := len(x) / features
	values := make([]float64, 0, min(rows, sampled))
	for k := range cap(values) {
		if v := x[int(int64(k)*int64(rows)/int64(cap(values)))*features+feature]; !isNaN(v) {
			values = append(values, float64(v))
		}
	}
	sample.Sort(values)
	c := &column{bin: make([]uint8, rows), used: 2}
	for b := range c.edges {
		c.edges[b] = float32(math.Inf(1))
	}
	for k, from := 1, 0; k < len(values) && c.used < bins; k++ {
		// What is left is shared evenly among the bins that are left, so a common value takes only one.
		if values[k] > values[k-1] && (k-from)*(bins+1-c.used) >= len(values)-from {
			c.edges[c.used-2] = float32(values[k-1] + (values[k]-values[k-1])/2)
			c.used, from = c.used+1, k
		}
	}
	for r := range c.bin {
		v, below := x[r*features+feature], int32(0)
		for step := int32(bins / 2); step > 0; step /= 2 {
			below += step * oneIf(c.edges[(below+step-1)%bins] < v)
		}
		c.bin[r] = uint8((below + 1) * oneIf(!isNaN(v)))
	}
	return c
}

func isNaN(v float32) bool { return math.IsNaN(float64(v)) }
