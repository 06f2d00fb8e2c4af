package paths

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
)

// RoundQuantiles moves the quantiles that fell between two draws to whole numbers.
func RoundQuantiles(f *spacetime.Forecast) {
	if f.Median == nil {
		return
	}
	for _, m := range []*mat.Dense{f.Median, f.Lower, f.Upper} {
		for i, v := range m.RawMatrix().Data {
			m.RawMatrix().Data[i] = math.Round(v)
		}
	}
}
