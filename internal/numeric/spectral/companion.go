package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/krylov"
)

const (
	// linkCost is the cost of a link and callCost that of starting a loop, in multiply-adds.
	linkCost, callCost = 1.5, 100
	// unlucky is the chance that a random start all but misses the dominant eigenvector.
	unlucky = 1e-9
)

// stepCost returns the cost of one time step.
func (r recursion) stepCost() float64 {
	loop := float64(r.sites) + callCost
	terms := func(coefs []float64) float64 {
		return float64(floats.Count(func(c float64) bool { return c != 0 }, coefs))
	}
	cost := (1+terms(r.own))*loop + 2*float64(r.lags())
	for _, p := range r.parts {
		cost += (1+terms(p.coefs))*loop + linkCost*float64(p.w.Links()) + 2*float64(r.lags())
	}
	return cost
}

// A companion multiplies by the companion matrix, by running the recursion.
type companion struct {
	recursion
	past                [][]float64 // the latest first
	next, mixed, lagged []float64
}

func newCompanion(r recursion) *companion {
	vector := func() []float64 { return make([]float64, r.sites) }
	c := &companion{recursion: r, next: vector(), mixed: vector(), lagged: vector()}
	for range r.lags() {
		c.past = append(c.past, vector())
	}
	return c
}

func (c *companion) load(state []float64) {
	for i, z := range c.past {
		copy(z, state[i*c.sites:])
	}
}

func (c *companion) store(state []float64) {
	for i, z := range c.past {
		copy(state[i*c.sites:], z)
	}
}

func (c *companion) step() {
	c.mix(c.next, c.own)
	for _, p := range c.parts {
		c.mix(c.mixed, p.coefs)
		p.w.MulVec(c.lagged, c.mixed)
		kernel.AddScaled(c.next, c.next, 1, c.lagged)
	}
	oldest := c.past[len(c.past)-1]
	copy(c.past[1:], c.past)
	c.past[0], c.next = c.next, oldest
}

// mix sets dst to Σ coefs[i]·past[i].
func (c *companion) mix(dst, coefs []float64) {
	kernel.Affine(dst, 0, coefs[0], c.past[0])
	for i := 1; i < len(coefs); i++ {
		if coefs[i] != 0 {
			kernel.AddScaled(dst, dst, coefs[i], c.past[i])
		}
	}
}

// A trajectory follows the recursion from a standard normal state.
type trajectory struct {
	*companion
	steps    int
	squares  []float64 // the squared length of each vector in past, in rotation
	logScale float64   // the logarithm of the factor taken out of the state
}

func newTrajectory(r recursion) *trajectory {
	t := &trajectory{companion: newCompanion(r)}
	t.load(krylov.Start(r.sites * r.lags()))
	for _, z := range slices.Backward(t.past) {
		t.squares = append(t.squares, kernel.Dot(z, z))
	}
	return t
}

// grow takes more steps, and estimates the radius ρ from the growth over their
// second half. The state's part along the dominant left eigenvector starts as a
// normal variable and is multiplied by ρ at each step, which bounds ρ above.
func (t *trajectory) grow(steps int) bracket {
	middle := t.advance(steps / 2)
	end := t.advance(steps - steps/2)
	if math.IsInf(end, -1) {
		return exactly(0, Power)
	}
	return bracket{
		upper:    math.Exp((end - math.Log(unlucky/2)) / float64(t.steps)),
		estimate: math.Exp((end - middle) / float64(steps-steps/2)),
		method:   Power,
	}
}

// stepsToShow returns about how many more steps would bring the upper bound of
// grow below a limit, if the radius is as given.
func (t *trajectory) stepsToShow(limit, radius float64) float64 {
	excess := t.advance(0) - math.Log(unlucky/2) - float64(t.steps)*math.Log(limit)
	return 1.25 * excess / math.Log(limit/radius)
}

// advance takes steps and returns the logarithm of the state's length.
func (t *trajectory) advance(steps int) float64 {
	for range steps {
		t.step()
		t.squares[t.steps%len(t.squares)] = kernel.Dot(t.past[0], t.past[0])
		t.steps++
		if total := floats.Sum(t.squares); total > 1e100 || (total < 1e-100 && total > 1e-300) {
			for _, z := range t.past {
				kernel.Affine(z, 0, 1/math.Sqrt(total), z)
			}
			floats.Scale(1/total, t.squares)
			t.logScale += math.Log(total) / 2
		}
	}
	return t.logScale + math.Log(floats.Sum(t.squares))/2
}
