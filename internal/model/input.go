package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/series"
)

// firstFill returns the value, by site, of a gap at the first time, or nil if z has no gaps.
func firstFill(z series.Input) []float64 {
	if z.Missing == 0 {
		return nil
	}
	return firstValues(z.Data)
}

// firstValues estimates each site's value at the first time: the mean over the
// sites then, plus how far the site lies from that mean in its first few values.
// Unlike the site's own mean, this is near the truth when the data have a trend.
func firstValues(z series.Data) []float64 {
	const few = 5
	offsets, counts, first := make([]float64, z.Sites), make([]float64, z.Sites), math.NaN()
	for t := range z.Times {
		level := series.Data{Times: z.Sites, Sites: 1, Values: z.Row(t)}.SiteMeans(math.NaN())[0]
		if math.IsNaN(first) {
			first = level
		}
		for i, v := range z.Row(t) {
			if !math.IsNaN(v) && counts[i] < few {
				offsets[i] += v - level
				counts[i]++
			}
		}
	}
	for i, n := range counts {
		offsets[i] = first + offsets[i]/max(1, n)
	}
	return offsets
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
