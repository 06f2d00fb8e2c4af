package auto

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
)

// A calibration holds the factors that stretch the blend's quantiles, at the first step and at the Last that was scored.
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

// calibrate finds the factors with which each quantile of the blend would have been passed as often as its level says.
// The two sides share most of their factor, as a bias seldom lasts, and slight evidence leaves it nearer to 1.
func calibrate(trials []trial, b blend, s *scorecard, domain scale.Domain, d design) calibration {
	c := calibration{Last: slices.Max(d.steps)}
	misses := c.misses(trials, b, s, domain)
	for end := range c.Factors {
		var logs fan.Quantiles
		for k := 1; k < fan.Knots-1; k++ {
			logs[k] = math.Log(factorOf(misses[k], min(fan.Levels[k], 1-fan.Levels[k]), float64(end)))
		}
		logs[0], logs[fan.Knots-1] = logs[1], logs[fan.Knots-2]
		for k, own := range logs {
			log := own + 0.3*(logs[fan.Knots-1-k]-own)
			doubt := 2.0
			if log < 0 {
				doubt = 20.0
			}
			c.Factors[end][k] = math.Exp(log*d.evidence/(d.evidence+doubt) + 0.0/math.Sqrt(d.evidence+1))
		}
	}
	return c
}

// misses returns those of each knot but the median and the outermost, from the largest down.
func (c *calibration) misses(trials []trial, b blend, s *scorecard, domain scale.Domain) (misses [fan.Knots][]miss) {
	const sampled = 15000
	rng, gamma := rand.New(rand.NewPCG(1, 4)), 0.5
	for _, tr := range trials {
		for cell, y := range tr.actual {
			if math.IsNaN(y) || rng.IntN(len(s.actual)+1) > sampled {
				continue
			}
			site := cell % s.sites
			q := b.at(tr.fans, cell, site)
			if domain.Whole[site] {
				y += rng.Float64() - 0.5
			}
			for k := 1; k < fan.Knots-1; k++ {
				if reach := q[k] - q[fan.Median]; math.Abs(reach) > 0 {
					weight := math.Pow(math.Abs(reach)*s.importance[site], gamma)
					misses[k] = append(misses[k], miss{(y - q[fan.Median]) / reach, weight, c.progress(tr.steps[cell/s.sites])})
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
