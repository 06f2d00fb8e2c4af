package likelihood

import "math"

// A Cell is a count with its fitted mean.
type Cell struct{ Count, Mean float64 }

// FitSizePower returns the r and the γ between 0 and 1 under which the cells are likeliest, if
// each is negative binomial with size r(1+μ)^γ about its mean μ. The search starts from a constant
// size, and takes Berndt, Hall, Hall and Hausman's steps, which need only first derivatives.
func FitSizePower(cells []Cell, size float64) (r, power float64) {
	const maxSteps, maxHalvings, enough = 40, 10, 0.01
	levels := make([]float64, len(cells))
	for i, c := range cells {
		levels[i] = math.Log1p(c.Mean)
	}
	at := sizeLine{intercept: math.Log(size)}
	at.evaluate(cells, levels)
	for range maxSteps {
		intercept, slope := at.step()
		if !(intercept*at.score[0]+slope*at.score[1] > enough) {
			break
		}
		next := at
		for range maxHalvings {
			next = sizeLine{intercept: at.intercept + intercept, slope: at.slope + slope}
			if next.evaluate(cells, levels); next.logLik > at.logLik {
				break
			}
			intercept, slope = intercept/2, slope/2
		}
		if !(next.logLik > at.logLik) {
			break
		}
		at = next
	}
	return math.Exp(at.intercept), min(max(at.slope, 0), 1)
}

// A sizeLine is log size as a straight line in log(1+μ), with the likelihood that it gives.
type sizeLine struct {
	intercept, slope, logLik float64
	// score is by the intercept and the slope, and outer is the upper triangle of its sum of squares.
	score [2]float64
	outer [3]float64
}

func (l *sizeLine) evaluate(cells []Cell, levels []float64) {
	for i, c := range cells {
		r, x := math.Exp(l.intercept+l.slope*levels[i]), levels[i]
		g, log := risingAt(c.Count, r), math.Log1p(c.Mean/r)
		score := g.first - r*log + (c.Count+r)*c.Mean/(r+c.Mean)
		l.logLik += g.value - (c.Count+r)*log
		l.score[0], l.score[1] = l.score[0]+score, l.score[1]+score*x
		l.outer[0], l.outer[1], l.outer[2] = l.outer[0]+score*score, l.outer[1]+score*score*x, l.outer[2]+score*score*x*x
	}
}

// step returns the change in the line, which keeps its slope between 0 and 1.
func (l *sizeLine) step() (intercept, slope float64) {
	const maxMove = 2
	center := l.outer[1] / l.outer[0]
	if spread := l.outer[2] - center*l.outer[1]; spread > 1e-9*l.outer[2] {
		slope = min(max((l.score[1]-center*l.score[0])/spread, -l.slope), 1-l.slope)
	}
	return min(max(l.score[0]/l.outer[0], -maxMove), maxMove) - center*slope, slope
}
