package copula

import (
	"math"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// An Error describes the forecasts of all sites at one step from one origin, and how they turned out.
type Error struct {
	// Origin and Step number it. The errors of an origin are listed together, by rising steps, which count from 1.
	Origin, Step int
	// Scores holds the normal score of each site's value, or NaN, and Total the sum of the values that have one.
	Scores []float64
	Total  float64
	// Outcomes sets dst to the values that were forecast for a site at the [Grid] of scores.
	Outcomes func(dst []float64, site int)
}

// The Grid has points that are gridStep apart, on both sides of 0.
const gridPoints, gridStep = 49, 0.125

// Grid returns the normal scores at which a forecast is tabulated.
func Grid() []float64 {
	return floats.Span(make([]float64, gridPoints), -gridStep*(gridPoints/2), gridStep*(gridPoints/2))
}

// Fit learns a copula for the given number of steps. Evidence is the number of the origins that do not overlap.
func Fit(errors []Error, steps, sites int, evidence float64) *Copula {
	c := &Copula{Carry: make([]float64, steps)}
	c.setPatterns(errors, sites, evidence)
	c.setCarry(errors)
	c.setShared(errors, sites, evidence)
	return c
}

// setPatterns takes an even sample of the errors, and adds patterns of noise, which count for more when the evidence
// is slight. Noise also stands in for missing scores. Each site's scores are scaled to unit variance.
func (c *Copula) setPatterns(errors []Error, sites int, evidence float64) {
	const cells, fewest, most, largest = 1 << 17, 48, 512, 3.5
	rng, count := rand.New(rand.NewPCG(1, 3)), min(max(cells/sites, fewest), most)
	past := 0
	if len(errors) > 0 {
		past = int(float64(count) * evidence / (evidence + 1))
	}
	c.Patterns = make([]int8, count*sites)
	column := make([]float64, count)
	for i := range sites {
		squares := 0.0
		for k := range column {
			column[k] = rng.NormFloat64()
			if k < past {
				if z := errors[k*len(errors)/past].Scores[i]; !math.IsNaN(z) {
					column[k] = min(max(z, -largest), largest) + column[k]/10
				}
			}
			squares += column[k] * column[k]
		}
		for k, z := range column {
			z /= math.Sqrt(squares / float64(count))
			c.Patterns[k*sites+i] = int8(math.Round(perScore * min(max(z, -3.9), 3.9)))
		}
	}
}

// setCarry spreads the correlation between the scores of successive scored steps evenly over the steps between them.
// Where there are none it is that of a random walk.
func (c *Copula) setCarry(errors []Error) {
	type moments struct{ from, ab, aa, bb float64 }
	byStep := make([]moments, len(c.Carry)+1)
	for k := 1; k < len(errors); k++ {
		if errors[k].Origin != errors[k-1].Origin {
			continue
		}
		m := &byStep[errors[k].Step]
		m.from = float64(errors[k-1].Step)
		for i, b := range errors[k].Scores {
			if a := errors[k-1].Scores[i]; !math.IsNaN(a + b) {
				a, b = min(max(a, -3), 3), min(max(b, -3), 3)
				m.ab, m.aa, m.bb = m.ab+a*b, m.aa+a*a, m.bb+b*b
			}
		}
	}
	carry := math.NaN()
	for step := len(c.Carry); step > 0; step-- {
		if m := byStep[step]; m.aa*m.bb > 0 {
			carry = math.Pow(max(m.ab/math.Sqrt(m.aa*m.bb), 0), 1/(float64(step)-m.from))
		}
		if c.Carry[step-1] = min(carry, 0.995); math.IsNaN(carry) {
			c.Carry[step-1] = math.Sqrt(float64(step) / float64(step+1))
		}
	}
}

// setShared gives the shock the least share with which the totals' central 95% intervals would have held that many of
// the past totals. On slight evidence, narrower intervals must have held them.
func (c *Copula) setShared(errors []Error, sites int, evidence float64) {
	const cells, fewest, draws = 20_000, 40, 160
	// Each share adds half to the variance of a total of independent sites.
	var shares []float64
	for growth := 1.0; growth-1 < 0.75*float64(sites); growth *= 1.5 {
		shares = append(shares, (growth-1)/float64(sites))
	}
	n, tail := min(len(errors), max(cells/sites, fewest)), draws*0.025*(1+10/(evidence+1))
	outcomes, totals := make([]float64, gridPoints), make([]float64, draws)
	holds := func(k int) bool {
		c.Shared = shares[k]
		missed := 0
		for j := range n {
			e, mixes := &errors[j*len(errors)/n], c.mixes(0, draws, len(c.Patterns)/sites, uint64(j))
			clear(totals)
			for i, score := range e.Scores {
				if math.IsNaN(score) {
					continue
				}
				e.Outcomes(outcomes, i)
				for p := range mixes {
					z := mixes[p].at(c.Patterns[i:], sites)
					totals[p] += outcomes[min(max(int(z/gridStep+gridPoints/2+0.5), 0), gridPoints-1)]
				}
			}
			atMost := floats.Count(func(total float64) bool { return total <= e.Total }, totals)
			atLeast := floats.Count(func(total float64) bool { return total >= e.Total }, totals)
			if float64(min(atMost, atLeast)) < tail {
				missed++
			}
		}
		return 20*missed <= n
	}
	c.Shared = shares[sort.Search(len(shares)-1, holds)]
}
