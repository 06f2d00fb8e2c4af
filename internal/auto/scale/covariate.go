package scale

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/forecaster"
)

// A Covariate standardises a series that is known in advance. Later values are kept to the range that was fitted,
// and a tenth of it on each side, so one that hardly varied cannot carry a forecast away.
type Covariate struct {
	Name string
	// Sites is the number of its columns.
	Sites               int
	Mean, SD, Low, High float64
}

// NewCovariates returns those of the rows that vary, in the order of their names.
func NewCovariates(rows forecaster.Rows) (list []Covariate) {
	for _, name := range slices.Sorted(maps.Keys(rows.Covariates)) {
		values := rows.Covariates[name].Values
		low, high := floats.Min(values), floats.Max(values)
		if mean, sd := stat.PopMeanStdDev(values, nil); high > low && sd > 0 {
			margin := (high - low) / 10
			list = append(list, Covariate{name, rows.Covariates[name].Sites, mean, sd, low - margin, high + margin})
		}
	}
	return list
}

// Row sets dst to each site's standardised value in row t.
func (c Covariate) Row(dst []float64, known forecaster.Known, t int) {
	x := known.Covariates[c.Name]
	for i := range dst {
		dst[i] = (min(max(x.Broadcast(t, i), c.Low), c.High) - c.Mean) / c.SD
	}
}

// Units returns each site's [Scale.Unit] over all the rows, or 0 if it has no values.
func (s *Scale) Units(rows forecaster.Rows) []float64 {
	units, x := make([]float64, rows.Sites), make([]float64, rows.Sites)
	counts := make([]float64, rows.Sites)
	for t := range rows.Times {
		s.Row(x, rows, t)
		for i, v := range x {
			if !math.IsNaN(v) {
				units[i] += math.Abs(v - s.To(s.Mean[i], i))
				counts[i]++
			}
		}
	}
	for i, n := range counts {
		if n > 0 {
			units[i] = s.Unit(s.To(s.Mean[i], i), units[i]/n, n)
		}
	}
	return units
}
