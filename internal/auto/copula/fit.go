package copula

import (
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// An Error describes the forecasts of all sites at one step from one origin, and how they turned out.
type Error struct {
	// Origin and Step number it. The errors of an origin are listed together, by rising steps, which count from 1.
	Origin, Step int
	// Scores holds the normal score of each site's value, or NaN. SDs holds the standard deviations that were forecast.
	Scores, SDs []float64
	// Total is the sum of the values less that of their means, over the sites that have a score.
	Total float64
}

// Fit learns a copula for the given number of steps. Evidence is the number of the origins that do not overlap.
func Fit(errors []Error, steps, sites int, evidence float64) *Copula {
	c := &Copula{Shared: make([]float64, steps), Carry: make([]float64, steps)}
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
			c.Patterns[k*sites+i] = int8(math.Round(perScore * min(max(z/math.Sqrt(squares/float64(count)), -3.9), 3.9)))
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
// the past totals. Slight evidence asks for a margin.
func (c *Copula) setShared(errors []Error, sites int, evidence float64) {
	const most, unknown = 0.9, 0.3
	margin := 1 + 2/(evidence+1)
	var needed []float64
	for _, e := range errors {
		// With share s, the total's variance is (1 − s)·apart + s·together.
		apart, together := c.variances(e, sites)
		if together > apart {
			needed = append(needed, (math.Pow(margin*e.Total/1.96, 2)-apart)/(together-apart))
		}
	}
	share := unknown
	if len(needed) > 0 {
		sample.Sort(needed)
		share = min(max(sample.Quantile(needed, 0.95), 0), most)
	}
	for step := range c.Shared {
		c.Shared[step] = share
	}
}

// variances returns that of a total under the patterns alone, from a sample of them, and under the shock alone.
func (c *Copula) variances(e Error, sites int) (apart, together float64) {
	const sampled = 128
	count := len(c.Patterns) / sites
	n := min(count, sampled)
	for k := range n {
		sum := 0.0
		for i, z := range c.Patterns[k*count/n*sites:][:sites] {
			sum += float64(z) * e.SDs[i]
		}
		apart += sum * sum / (perScore * perScore * float64(n))
	}
	for _, sd := range e.SDs {
		together += sd
	}
	return apart, together * together
}
