package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
)

// cosineTerms returns the degrees of freedom ν of [Compare]'s test on n origins, of which overlap
// forecast the same time. It is 0 for a single origin.
func cosineTerms(n int, overlap float64) int {
	terms := min(0.4*math.Pow(float64(n), 2.0/3), float64(n)/(2*overlap))
	return min(max(1, int(terms)), n-1)
}

// meanTest tests that an autocorrelated series d has mean 0, as [Compare] describes. With no
// degrees of freedom there is no evidence, and P is 1.
func meanTest(d []float64, df int) spacetime.Test {
	n, mean := float64(len(d)), stat.Mean(d, nil)
	if df == 0 || mean == 0 {
		return spacetime.Test{DF: float64(df), P: 1}
	}
	components := make([]float64, df)
	for j := range components {
		for i, v := range d {
			components[j] += (v - mean) * math.Cos(math.Pi*float64(j+1)*(float64(i)+0.5)/n)
		}
	}
	longRunStdDev := floats.Norm(components, 2) * math.Sqrt(2/(n*float64(df)))
	t := math.Sqrt(n) * mean / longRunStdDev
	p := 2 * distuv.StudentsT{Sigma: 1, Nu: float64(df)}.CDF(-math.Abs(t))
	return spacetime.Test{Statistic: t, DF: float64(df), P: p}
}
