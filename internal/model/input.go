package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
)

// firstFill returns the value, by site, of a gap at the first time, or nil if z has no gaps.
func firstFill(z series.Input) []float64 {
	if z.Missing == 0 {
		return nil
	}
	return firstValues(z.Data)
}

// firstValues estimates each site's value at the first time. A site that starts later has its own
// first value, less the median change of the other sites until then, which allows for a trend.
// Changes are measured in each site's typical step, so no site's units reach another. A site with
// no values has the median of the rest.
func firstValues(z series.Data) []float64 {
	if !slices.ContainsFunc(z.Row(0), math.IsNaN) {
		return slices.Clone(z.Row(0))
	}
	starts, steps := startsAndSteps(z)
	origin := z.Row(slices.Min(starts))
	values, changeUntil := make([]float64, z.Sites), map[int]float64{}
	var known []float64
	for i, start := range starts {
		if start == z.Times {
			continue
		}
		if _, done := changeUntil[start]; !done {
			changeUntil[start] = medianChange(origin, z.Row(start), steps)
		}
		values[i] = z.Row(start)[i] - steps[i]*changeUntil[start]
		known = append(known, values[i])
	}
	typical := sample.Median(known)
	for i, start := range starts {
		if start == z.Times {
			values[i] = typical
		}
	}
	return values
}

// startsAndSteps returns the row of each site's first value, or z.Times if it has none, and the
// root mean square of its changes from one value to the next.
func startsAndSteps(z series.Data) (starts []int, steps []float64) {
	starts, steps = slices.Repeat([]int{z.Times}, z.Sites), make([]float64, z.Sites)
	last, changes := make([]float64, z.Sites), make([]float64, z.Sites)
	for t := range z.Times {
		for i, v := range z.Row(t) {
			switch {
			case math.IsNaN(v):
				continue
			case starts[i] > t:
				starts[i] = t
			default:
				steps[i] += (v - last[i]) * (v - last[i])
				changes[i]++
			}
			last[i] = v
		}
	}
	for i, sum := range steps {
		steps[i] = math.Sqrt(sum / max(1, changes[i]))
	}
	return starts, steps
}

// medianChange returns the median of (to − from)/steps over the sites at which it is defined.
func medianChange(from, to, steps []float64) float64 {
	var changes []float64
	for i, step := range steps {
		if change := (to[i] - from[i]) / step; series.IsFinite(change) {
			changes = append(changes, change)
		}
	}
	return sample.Median(changes)
}

// structure lays out the model with covariates, which must be exactly its own.
func (m *Model) structure(given []spacetime.Covariate, times int, span string) (*recursion.Structure, error) {
	covariates, err := m.readCovariates(given, times, span)
	if err != nil {
		return nil, err
	}
	return m.layOut(covariates), nil
}

// readCovariates checks that the covariates are exactly the model's own, over the times that span names.
func (m *Model) readCovariates(given []spacetime.Covariate, times int, span string) (series.Covariates, error) {
	covariates, err := series.ReadCovariates(given, m.W[0], times, span)
	if err != nil {
		return nil, err
	}
	for _, c := range given {
		if !slices.Contains(m.Terms, recursion.Term{Covariate: c.Name}) {
			return nil, fmt.Errorf("%w: the model has no effect for covariate %q", spacetime.ErrInvalid, c.Name)
		}
	}
	for _, term := range m.only(covariate).Terms {
		if _, ok := covariates[term.Covariate]; !ok {
			return nil, fmt.Errorf("%w: the model needs covariate %q; pass it in Covariates", spacetime.ErrInvalid, term.Covariate)
		}
	}
	return covariates, nil
}
