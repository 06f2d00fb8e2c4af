package likelihood

import (
	"math"
	"slices"
)

// With r the size and s = log r, the log density of a count y with mean μ is
//
//	G(y) − log y! + y log μ − (y + r) log(1 + μ/r),    G(y) = Σⱼ₌₀ʸ⁻¹ log(1 + j/r)
//
// This form keeps its digits as r grows, and tends to the Poisson density.

// A jet is a value with its first and second derivatives by s.
type jet struct{ value, first, second float64 }

func (a *jet) addScaled(scale float64, b jet) {
	a.value, a.first, a.second = a.value+scale*b.value, a.first+scale*b.first, a.second+scale*b.second
}

// tabulated is how many terms of G are summed before Stirling's series takes over.
const tabulated = 32

// A rising evaluates G at one size.
type rising struct {
	size  float64
	table [tabulated + 1]jet
	// beyond is what Stirling's series lacks of G past the table.
	beyond jet
}

func (g *rising) reset(size float64) {
	if g.size == size {
		return
	}
	g.size = size
	for j := range tabulated {
		share := float64(j) / (size + float64(j))
		g.table[j+1] = g.table[j]
		g.table[j+1].addScaled(1, jet{math.Log1p(float64(j) / size), -share, share * (1 - share)})
	}
	g.beyond = g.table[tabulated]
	g.beyond.addScaled(-1, stirling(tabulated, size))
}

func (g *rising) at(y float64) jet {
	if y <= tabulated {
		return g.table[int(y)]
	}
	sum := stirling(y, g.size)
	sum.addScaled(1, g.beyond)
	return sum
}

// risingAt returns G(y) for a size that serves one count alone, and so repays no table.
func risingAt(y, size float64) (sum jet) {
	const summed = 12
	product := 0.0 // less one, so as to keep its digits
	for j := 1.0; j < min(y, summed); j++ {
		share := j / (size + j)
		product += (1 + product) * j / size
		sum.addScaled(1, jet{0, -share, share * (1 - share)})
	}
	if product > 0 {
		sum.value = math.Log1p(product)
	}
	if y > summed {
		sum.addScaled(1, stirling(y, size))
		sum.addScaled(-1, stirling(summed, size))
	}
	return sum
}

// stirling returns G(y) up to a term that is free of y.
func stirling(y, r float64) jet {
	log := math.Log1p(y / r)
	v := 1 / (r + y)
	v2 := v * v
	tail := v * (1.0/12 - v2*(1.0/360-v2/1260))
	slope := -v2 * (1.0/12 - v2*(1.0/120-v2/252))
	curve := v * v2 * (1.0/6 - v2*(1.0/30-v2/42))
	return jet{
		value:  (r+y-0.5)*log - y + tail,
		first:  r*log - y + 0.5*y*v + r*slope,
		second: r*log - r*y*v - 0.5*y*r*v2 + r*slope + r*r*curve,
	}
}

// A tally is a positive count, and how often a site has it.
type tally struct{ count, cells float64 }

// cases describes the positive counts of a site.
type cases struct {
	times         []int32
	tallies       []tally
	logFactorials float64 // Σ log y!
}

func newCases(y []float64) (c cases) {

	var small [tabulated + 1]float64
	var large []float64
	for t, v := range y {
		if !(v > 0) {
			continue
		}
		if c.times = append(c.times, int32(t)); v > tabulated {
			large = append(large, v)
		} else {
			small[int(v)]++
		}
	}
	for count, cells := range small {
		if cells > 0 {
			c.tallies = append(c.tallies, tally{float64(count), cells})
		}
	}
	slices.Sort(large)
	for i, v := range large {
		if i == 0 || v != large[i-1] {
			c.tallies = append(c.tallies, tally{count: v})
		}
		c.tallies[len(c.tallies)-1].cells++
	}
	for _, t := range c.tallies {
		log, _ := math.Lgamma(t.count + 1)
		c.logFactorials += t.cells * log
	}
	return c
}

// cellwise holds the derivatives of one site's log densities ℓ, time by time.
type cellwise struct {
	// score is ∂ℓ/∂μ, weight is −∂²ℓ/∂μ² and mixed is −∂²ℓ/∂μ∂s.
	score, weight, mixed []float64
}

// poisson fills in the derivatives, and returns Σℓ without its factorials. With
// expected, the second derivatives are replaced by their means.
func (c cellwise) poisson(y, mean []float64, expected bool) (sum float64) {
	for t, count := range y {
		mu := mean[t]
		switch {
		case count == 0:
			sum -= mu
			c.score[t], c.weight[t] = -1, 0
		case count > 0:
			sum += count*math.Log(mu) - mu
			c.score[t], c.weight[t] = count/mu-1, count/(mu*mu)
		default:
			c.score[t], c.weight[t] = 0, 0
			continue
		}
		if expected && mu > 0 {
			c.weight[t] = 1 / mu
		}
	}
	return sum
}

// negativeBinomial is poisson for the size r. Its sum leaves out G too. positive lists
// the times that have cases.
func (c cellwise) negativeBinomial(y, mean []float64, positive []int32, r float64, expected bool) (sum jet) {
	// Σ log(1 + μ/r) is the logarithm of a product, held less one so as to keep its digits.
	var logs, shares float64
	inverse := 1 / r
	mean, score, weight, mixed := mean[:len(y)], c.score[:len(y)], c.weight[:len(y)], c.mixed[:len(y)]
	for t := 0; t < len(y); {
		// The inner loop calls no function, so its sums stay in registers.
		product := 0.0
		for ; t < len(y) && !(product > 1e100); t++ {
			count, mu := y[t], mean[t]
			if !(count >= 0) {
				score[t], weight[t], mixed[t] = 0, 0, 0
				continue
			}
			v, ratio := 1/(r+mu), mu*inverse
			product += ratio + product*ratio
			slope, share := -(count+r)*v, mu*v
			score[t], weight[t], mixed[t] = slope, slope*v, r*(mu-count)*v*v
			shares += share
			sum.first -= slope * mu
			sum.second += slope * share
		}
		logs += math.Log1p(product)
	}
	for _, t := range positive {
		count, mu := y[t], mean[t]
		sum.value += count * math.Log(mu/(1+mu*inverse))
		score[t] += count / mu
		weight[t] += count / (mu * mu)
	}
	for t := 0; expected && t < len(y); t++ {
		if mu := mean[t]; y[t] >= 0 && mu > 0 {
			weight[t], mixed[t] = r/((r+mu)*mu), 0
		}
	}
	logs, sum.second = r*logs, r*sum.second
	sum.addScaled(1, jet{-logs, -logs, 2*r*shares - logs})
	return sum
}

// sizeScore returns ∂ℓ/∂s for one cell.
func (g *rising) sizeScore(y, mu float64) float64 {
	r := g.size
	return g.at(y).first - r*math.Log1p(mu/r) + (y+r)*mu/(r+mu)
}

// LogDensity returns the log probability of the count y under the negative binomial
// distribution, which is Poisson's if size is infinite.
func LogDensity(y, mean, size float64) float64 {
	logFactorial, _ := math.Lgamma(y + 1)
	sum := -logFactorial
	if y > 0 {
		sum += y * math.Log(mean)
	}
	if math.IsInf(size, 1) {
		return sum - mean
	}
	return sum + risingAt(y, size).value - (y+size)*math.Log1p(mean/size)
}
