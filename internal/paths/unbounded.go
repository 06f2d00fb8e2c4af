package paths

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
)

// SummarizeUnbounded fills f from its own paths, which may reach +Inf once a transform
// is undone. A summary that an infinite draw reaches is +Inf.
func SummarizeUnbounded(ctx context.Context, f *spacetime.Forecast) error {
	if err := Summarize(ctx, f, f.Paths, 0); err != nil || f.Mean == nil {
		return err
	}
	for _, m := range []*mat.Dense{f.Mean, f.StdDev, f.Median, f.Lower, f.Upper} {
		values := m.RawMatrix().Data
		for k, v := range values {
			if math.IsNaN(v) {
				values[k] = math.Inf(1)
			}
		}
	}
	return nil
}
