package auto

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
)

// A calibration holds the factors that stretch the blend's quantiles, at the first step and at the Last one scored.
type calibration struct {
	Factors [2]fan.Quantiles
	Last    int
}

// progress returns how far a step is from the first to the last, from 0 to 1.
func (c *calibration) progress(step int) float64 {
	if c.Last == 1 {
		return 0.5
	}
	return min(float64(step-1)/float64(c.Last-1), 1)
}

// at returns the factors of a step.
func (c *calibration) at(step int) fan.Quantiles {
	factors := c.Factors[0]
	factors.MoveTowards(c.progress(step), &c.Factors[1])
	return factors
}

// A miss is a value's distance from the median over that of a quantile.
type miss struct{ ratio, weight, progress float64 }

// calibrate finds the factors with which each quantile of the blend would have had the least loss. The two sides share
// part of their factor, as a bias seldom lasts. Slight evidence leaves a factor nearer to 1, above all one that would
// narrow an interval, and adds to the tails, as Student's t does.
func calibrate(trials []trial, b blend, importance []float64, domain scale.Domain, evidence float64) calibration {
	const shared, toWiden, toNarrow, tails = 0.3, 12, 40, 0.8
	c := calibration{Last: slices.Max(trials[0].steps)}
	misses, scores := c.misses(trials, b, importance, domain), fan.Normal(0, 1/1.96)
	for end := range c.Factors {
		var logs fan.Quantiles
		for k := 1; k < fan.Knots-1; k++ {
			logs[k] = math.Log(factorOf(misses[k], min(fan.Levels[k], 1-fan.Levels[k]), float64(end)))
		}
		logs[0], logs[fan.Knots-1] = logs[1], logs[fan.Knots-2]
		for k, log := range logs {
			needed := float64(toWiden)
			if log += shared * (logs[fan.Knots-1-k] - log); log < 0 {
				needed = toNarrow
			}
			tail := tails * math.Pow(min(math.Abs(scores[k]), 1), 3) / (evidence + 1)
			c.Factors[end][k] = math.Exp(log*evidence/(evidence+needed) + tail)
		}
	}
	return c
}

// misses returns those of each knot but the median and the outermost, from the largest down.
func (c *calibration) misses(trials []trial, b blend, importance []float64, domain scale.Domain) [fan.Knots][]miss {
	var misses [fan.Knots][]miss
	const narrow, mostSites = 3, 400
	rng := rand.New(rand.NewPCG(1, 4))
	for _, tr := range trials {
		for cell, y := range tr.actual {
			site := cell % len(importance)
			if math.IsNaN(y) || len(importance) > mostSites && site%(1+len(importance)/mostSites) > 0 {
				continue
			}
			q, progress := b.at(tr.fans, cell, site), c.progress(tr.steps[cell/len(importance)])
			if domain.Whole[site] {
				// Rounding hides how wide a narrow interval of counts is.
				if q.Width() < narrow {
					continue
				}
				y += rng.Float64() - 0.5
			}
			for k := 1; k < fan.Knots-1; k++ {
				if reach := q[k] - q[fan.Median]; math.Abs(reach) > 0 {
					weight := math.Abs(reach) * importance[site]
					misses[k] = append(misses[k], miss{(y - q[fan.Median]) / reach, weight, progress})
				}
			}
		}
	}
	for _, list := range misses {
		slices.SortFunc(list, func(a, b miss) int { return cmp.Compare(b.ratio, a.ratio) })
	}
	return misses
}

// factorOf returns the ratio that the given share of the misses pass. Those count most whose steps are nearest an end.
func factorOf(misses []miss, share, end float64) float64 {
	const least, most = 0.5, 4
	weight := func(m miss) float64 { return m.weight * (1.1 - math.Abs(m.progress-end)) }
	total := 0.0
	for _, m := range misses {
		total += weight(m)
	}
	// One more miss is allowed for than was seen, as in conformal prediction.
	left := share*total - (1-share)*total/float64(len(misses)+1)
	for _, m := range misses {
		if left -= weight(m); left < 0 {
			return min(max(m.ratio, least), most)
		}
	}
	return 1
}
