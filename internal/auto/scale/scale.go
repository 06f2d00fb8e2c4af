// Package scale says what kind of numbers a series holds, and moves them to the scale on which a model pools them.
package scale

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/forecaster"
)

// A Power is the exponent of a scale.
type Power float64

// The powers. Log stands for the logarithm.
const (
	Log        Power = 0
	FourthRoot Power = 0.25
	SquareRoot Power = 0.5
	Plain      Power = 1
)

// A Scale takes a value y of site i to
//
//	x = (y · Exposure[i] / its exposure + Offset[i])^Power
//
// Signed values are not transformed. The offset is a fiftieth of the site's mean, and 0.6 more for counts, so that
// a zero is not far from the other values and the site's units do not matter.
type Scale struct {
	Domain
	Power Power
	// Mean is each site's mean, or NaN. Exposure is its mean exposure, and is nil if there is none.
	Mean, Offset, Exposure []float64
}

// New fits a scale to the rows.
func New(rows forecaster.Rows, domain Domain, power Power) *Scale {
	s := &Scale{Domain: domain, Power: power, Mean: rows.SiteMeans(math.NaN()), Offset: make([]float64, rows.Sites)}
	if rows.Exposure.Values != nil {
		means := rows.Exposure.SiteMeans(0)
		s.Exposure = slices.Repeat(means, rows.Sites/len(means))
	}
	if s.Signed {
		s.Power = Plain
		return s
	}
	least := math.Inf(1)
	for _, mean := range s.Mean {
		if mean > 0 {
			least = min(least, mean)
		}
	}
	if math.IsInf(least, 1) {
		least = 1
	}
	for i, mean := range s.Mean {
		if !(mean > 0) {
			mean = least
		}
		if s.Offset[i] = mean / 50; s.Whole[i] {
			s.Offset[i] += 0.6
		}
	}
	return s
}

// Subset returns the scale of some of the sites, with no exposure.
func (s *Scale) Subset(sites []int) *Scale {
	part := &Scale{Domain: Domain{Signed: s.Signed, Counts: s.Counts}, Power: s.Power}
	for _, i := range sites {
		part.Whole, part.Offset = append(part.Whole, s.Whole[i]), append(part.Offset, s.Offset[i])
	}
	return part
}

// Exposed returns a cell's exposure over its site's mean, which is 1 if there is none.
func (s *Scale) Exposed(known forecaster.Known, t, site int) float64 {
	if s.Exposure == nil || s.Exposure[site] == 0 {
		return 1
	}
	return known.Exposure.Broadcast(t, site) / s.Exposure[site]
}

// At returns a cell on the scale. One with no exposure becomes a gap.
func (s *Scale) At(rows forecaster.Rows, t, site int) float64 {
	if exposed := s.Exposed(rows.Known, t, site); exposed > 0 {
		return s.To(rows.Values[t*rows.Sites+site]/exposed, site)
	}
	return math.NaN()
}

// Row sets dst to row t on the scale.
func (s *Scale) Row(dst []float64, rows forecaster.Rows, t int) {
	for i, y := range rows.Row(t) {
		if s.Exposure == nil {
			dst[i] = s.To(y, i)
		} else {
			dst[i] = s.At(rows, t, i)
		}
	}
}

// To returns a value of a site on the scale, at the site's mean exposure.
func (s *Scale) To(y float64, site int) float64 {
	y += s.Offset[site]
	switch s.Power {
	case Plain:
		return y
	case SquareRoot:
		return math.Sqrt(y)
	case FourthRoot:
		return math.Sqrt(math.Sqrt(y))
	}
	return math.Log(y)
}

// From undoes [Scale.To], and keeps the value within the domain.
func (s *Scale) From(x float64, site int) float64 {
	switch s.Power {
	case Log:
		x = math.Exp(x)
	case SquareRoot:
		x *= math.Abs(x)
	case FourthRoot:
		x *= x * x * math.Abs(x)
	}
	return max(x-s.Offset[site], s.Floor(site))
}

// Restore takes the quantiles of a cell of the given step, from 0, back to the data's own scale.
func (s *Scale) Restore(q *fan.Quantiles, known forecaster.Known, step, site int) {
	exposed := s.Exposed(known, step, site)
	for k, x := range q {
		q[k] = s.From(x, site) * exposed
	}
}

// Unit returns the amount on the scale that makes sites comparable. It is their level where changes can be relative,
// and else their spread, the mean absolute deviation of n values. The level stands in for that of very few.
func (s *Scale) Unit(level, spread, n float64) float64 {
	switch {
	case s.Signed:
		return spread + math.Abs(level)/(n*n)
	case s.Power == Log:
		return 1
	}
	return level
}

// Noise returns, on the scale, about the standard deviation of a Poisson count whose mean is at x. It is 0 at a site
// whose values are not counts.
func (s *Scale) Noise(x float64, site int) float64 {
	if !s.Whole[site] || s.Signed {
		return 0
	}
	y := max(s.From(x, site), 0)
	return s.To(y+math.Sqrt(y+0.1), site) - s.To(y, site)
}
