package boost

import (
	"context"
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// bins is the number of bins of a feature. Bin 0 holds the missing values.
const bins = 64

// binBlock is how many rows are binned at a time.
const binBlock = 256

// A column is one feature of all the rows, in bins.
type column struct {
	bin []uint8
	// edges rise, and a value's bin is 1 more than the number of them below it. Unused ones are infinite.
	edges [bins]float32
	// keys holds the sortKey of each edge.
	keys [bins]int64
	// used is the number of bins that can hold values, bin 0 included.
	used int
}

// newColumns cuts each feature into bins of about equal counts, whose edges come from an even sample of the rows.
// It reads the table in the order of its rows, since a whole column would miss the cache at every value.
func newColumns(ctx context.Context, t Table) ([]column, error) {
	const sampled = 4000
	rows, columns := len(t.Y), make([]column, t.Features)
	n := min(rows, sampled)
	samples := make([]float32, t.Features*n)
	for k := range n {
		for f, v := range t.X[int(int64(k)*int64(rows)/int64(n))*t.Features:][:t.Features] {
			samples[f*n+k] = v
		}
	}
	err := parallel.For(ctx, parallel.Workers(t.Features), t.Features, func(_, f int) error {
		columns[f].bin = make([]uint8, rows)
		columns[f].setEdges(samples[f*n:][:n])
		return nil
	})
	if err != nil {
		return nil, err
	}
	blocks := (rows + binBlock - 1) / binBlock
	return columns, parallel.For(ctx, parallel.Workers(blocks), blocks, func(_, b int) error {
		from, to := b*binBlock, min((b+1)*binBlock, rows)
		for f := range columns {
			columns[f].setBins(from, to, t.X[from*t.Features+f:], t.Features)
		}
		return nil
	})
}

func (c *column) setEdges(x []float32) {
	values := make([]float64, 0, len(x))
	for _, v := range x {
		if !isNaN(v) {
			values = append(values, float64(v))
		}
	}
	sample.Sort(values)
	c.used = 2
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
	for b, edge := range c.edges {
		c.keys[b] = sortKey(edge)
	}
}

// setBins bins a range of rows, whose values lie a stride apart in x. All the rows take each step of a binary search
// together, so that their loads overlap.
func (c *column) setBins(from, to int, x []float32, stride int) {
	var keys, below [binBlock]int64
	bin := c.bin[from:to]
	for r := range bin {
		keys[r] = sortKey(x[r*stride])
	}
	for step := int64(bins / 2); step > 0; step /= 2 {
		for r, key := range &keys {
			below[r] += step & ((c.keys[(below[r]+step-1)&(bins-1)] - key) >> 63)
		}
	}
	for r := range bin {
		bin[r] = uint8((below[r] + 1) & ((keys[r] - missingKey) >> 63))
	}
}

// missingKey is the sortKey of NaN, and is above all others.
const missingKey = math.MaxInt32

// sortKey returns an integer that orders values as they are ordered. The sign of a difference of two is a comparison
// that takes no branch.
func sortKey(v float32) int64 {
	if isNaN(v) {
		return missingKey
	}
	bits := int64(int32(math.Float32bits(v)))
	sign := bits >> 63
	return (bits&math.MaxInt32 ^ sign) - sign
}

func isNaN(v float32) bool { return math.IsNaN(float64(v)) }
