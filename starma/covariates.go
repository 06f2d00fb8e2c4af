package starma

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/numeric/harmonic"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// maxCovariateTimes bounds the length of a covariate that is made here.
const maxCovariateTimes = 10_000_000

// Harmonics returns the seasonal covariates
//
//	sin(2πkt/period), cos(2πkt/period)    for k = 1, …, pairs
//
// over the rows t = 0, …, times−1, named like "sin1/52". The period need not be
// whole, and must be more than twice pairs. For a forecast, call it again with
// the horizon added to times.
func Harmonics(times int, period float64, pairs int) (covariates []spacetime.Covariate, err error) {
	defer report.Wrap("starma", &err)
	if pairs < 1 || pairs > model.MaxTerms/2 || !(period > 2*float64(pairs)) || math.IsInf(period, 0) {
		return nil, fmt.Errorf("%w: %d pairs with period %v; there must be 1 to %d pairs, fewer than half the period",
			spacetime.ErrInvalid, pairs, period, model.MaxTerms/2)
	}
	waves := make([]spacetime.Covariate, 2*pairs)
	for i := range waves {
		name := harmonic.Name(i, period)
		waves[i], err = tabulate(name, times, func(t int) float64 { return harmonic.At(i, t, period) })
		if err != nil {
			return nil, err
		}
	}
	return waves, nil
}

// Step returns a lasting intervention at all sites: 0 before row at and 1 from
// it on, named like "step30".
func Step(times, at int) (spacetime.Covariate, error) {
	return intervention("step", times, at, times-1)
}

// Pulse returns a passing intervention at all sites: 1 in row at and 0 in the
// others, named like "pulse30".
func Pulse(times, at int) (spacetime.Covariate, error) { return intervention("pulse", times, at, at) }

func intervention(name string, times, first, last int) (covariate spacetime.Covariate, err error) {
	defer report.Wrap("starma", &err)
	if first < 0 || first >= times {
		return spacetime.Covariate{}, fmt.Errorf("%w: row %d is not one of the %d times", spacetime.ErrInvalid, first, times)
	}
	return tabulate(fmt.Sprint(name, first), times, func(t int) float64 {
		if first <= t && t <= last {
			return 1
		}
		return 0
	})
}

func tabulate(name string, times int, value func(t int) float64) (spacetime.Covariate, error) {
	if times < 1 {
		return spacetime.Covariate{}, fmt.Errorf("%w: times is %d", spacetime.ErrInvalid, times)
	}
	if times > maxCovariateTimes {
		return spacetime.Covariate{}, fmt.Errorf("%w: times is %d, above %d", spacetime.ErrTooLarge, times, maxCovariateTimes)
	}
	column := make([]float64, times)
	for t := range column {
		column[t] = value(t)
	}
	return spacetime.Covariate{Name: name, Values: mat.NewDense(times, 1, column)}, nil
}
