package innovation

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// leastH is the floor that a fit keeps h above. Without it h collapses in quiet
	// spells, and the standardised residuals that end them are huge.
	leastH         = 0.05
	maxPersistence = 0.98
	// A fit reads an eighth of the cells, within these bounds.
	leastFitCells, mostFitCells = 1 << 15, 1 << 17
)

// A movingPoint holds g = (a, b, c)/(1 − d), and then d. With x the three squares that
// drive the variance,
//
//	h(t) = d h(t−1) + (1 − d)(1 + Σ gₖ(xₖ(t−1) − 1))
//
// so h stays above 1 − Σg.
type movingPoint [4]float64

const persistence = 3 // the index of d

// A movingSample holds the whole series of some evenly spaced sites.
type movingSample struct {
	times int
	// cells runs through the times of one site after another.
	cells []movingCell
}

type movingCell struct {
	square float64    // r², or NaN in a gap
	excess [3]float64 // x − 1
}

func newMovingSample(e series.Data, scales []float64, neighbors *sparse.Matrix) movingSample {
	cells := min(max(len(e.Values)/8, leastFitCells), mostFitCells)
	sites := min(e.Sites, (cells+e.Times-1)/e.Times)
	s, squares := movingSample{e.Times, make([]movingCell, sites*e.Times)}, newSquares(e.Sites)
	for t := range e.Times {
		row := e.Row(t)
		squares.set(row, scales)
		for k := range sites {
			i, nearby := (2*k+1)*e.Sites/(2*sites), 0.0
			cols, values := neighbors.Row(i)
			for link, j := range cols {
				nearby += values[link] * squares.values[j]
			}
			r := row[i] * scales[i]
			s.cells[k*e.Times+t] = movingCell{r * r, [3]float64{squares.values[i] - 1, nearby - 1, squares.mean - 1}}
		}
	}
	return s
}

// A movingValue is the Student t log-likelihood at a point, up to terms in df alone, with
// its gradient and Fisher information.
type movingValue struct {
	logLik      float64
	gradient    movingPoint
	information [4]movingPoint
}

// evaluate also appends |u| to standardized[:0], and returns that.
func (s movingSample) evaluate(p movingPoint, df float64, standardized []float64) (movingValue, []float64) {
	var v movingValue
	logH, logTail := noLogs, noLogs
	standardized = standardized[:0]
	d, inverseScale := p[persistence], 1/(df-2)
	for site := range slices.Chunk(s.cells, s.times) {
		// These are the derivatives of h by the point.
		var s0, s1, s2, s3 float64
		for k := range site {
			cell, excess := &site[k], p[0]*s0+p[1]*s1+p[2]*s2
			if !math.IsNaN(cell.square) {
				inverse := 1 / (1 + excess)
				u2 := cell.square * inverse
				standardized = append(standardized, math.Sqrt(u2))
				logH, logTail = logH.plus(1+excess), logTail.plus(1+u2*inverseScale)
				x0, x1, x2, x3 := s0*inverse, s1*inverse, s2*inverse, s3*inverse
				score := ((df+1)*u2/(df-2+u2) - 1) / 2
				g, m := &v.gradient, &v.information
				g[0], g[1], g[2], g[3] = g[0]+score*x0, g[1]+score*x1, g[2]+score*x2, g[3]+score*x3
				m[0][0], m[0][1], m[0][2], m[0][3] = m[0][0]+x0*x0, m[0][1]+x0*x1, m[0][2]+x0*x2, m[0][3]+x0*x3
				m[1][1], m[1][2], m[1][3] = m[1][1]+x1*x1, m[1][2]+x1*x2, m[1][3]+x1*x3
				m[2][2], m[2][3], m[3][3] = m[2][2]+x2*x2, m[2][3]+x2*x3, m[3][3]+x3*x3
			}
			x := &cell.excess
			s3 = d*s3 + excess - (p[0]*x[0] + p[1]*x[1] + p[2]*x[2])
			s0, s1, s2 = d*s0+(1-d)*x[0], d*s1+(1-d)*x[1], d*s2+(1-d)*x[2]
		}
	}
	for a := range p {
		for b := a; b < len(p); b++ {
			v.information[a][b] *= df / (2 * (df + 3))
			v.information[b][a] = v.information[a][b]
		}
	}
	v.logLik = -(logH.total() + (df+1)*logTail.total()) / 2
	return v, standardized
}

// step returns the point within the bounds at which the quadratic approximation about from
// is highest, and the gain that it promises. It climbs along each coordinate in turn, and
// along each exchange between two of g, which is how it moves along the bound on Σg.
func (v movingValue) step(from movingPoint) (to movingPoint, gain float64) {
	const sweeps = 200
	to, slope := from, v.gradient
	climb := func(direction movingPoint, least, most float64) {
		rise, curvature := 0.0, 0.0
		var bend movingPoint
		for a, x := range direction {
			for b, y := range direction {
				bend[a] += v.information[a][b] * y
			}
			rise, curvature = rise+slope[a]*x, curvature+bend[a]*x
		}
		if curvature <= 1e-9 {
			return
		}
		length := max(least, min(most, rise/curvature))
		gain += length * (rise - length*curvature/2)
		for a, x := range direction {
			to[a], slope[a] = max(0, to[a]+length*x), slope[a]-length*bend[a]
		}
	}
	for range sweeps {
		climb(movingPoint{persistence: 1}, -to[persistence], maxPersistence-to[persistence])
		for a := range persistence {
			var direction movingPoint
			direction[a] = 1
			climb(direction, -to[a], 1-leastH-to[0]-to[1]-to[2])
			b := (a + 1) % persistence
			direction[b] = -1
			climb(direction, -to[a], to[b])
		}
	}
	return to, gain
}

// fit climbs from a point and its degrees of freedom, by Fisher scoring.
func (s movingSample) fit(ctx context.Context, p movingPoint, df float64) (best movingPoint, bestDF float64, err error) {
	const (
		dfRounds, maxSteps = 2, 30
		// enough is a gain in log-likelihood that is about a third of a standard error.
		enough = 0.05
	)
	standardized := make([]float64, 0, len(s.cells))
	var value, trial movingValue
	for round := range dfRounds {
		value, standardized = s.evaluate(p, df, standardized)
		if round == 0 {
			df = estimateDF(standardized)
			value, standardized = s.evaluate(p, df, standardized)
		}
		to, gain := value.step(p)
		for steps := 0; gain > enough && steps < maxSteps; steps++ {
			if err := ctx.Err(); err != nil {
				return p, df, err
			}
			if trial, standardized = s.evaluate(to, df, standardized); trial.logLik > value.logLik {
				p, value = to, trial
				to, gain = value.step(p)
				continue
			}
			for a := range to {
				to[a] = (to[a] + p[a]) / 2
			}
			gain /= 2
		}
		before := df
		if df = estimateDF(standardized); math.Abs(1/df-1/before) < 0.02 {
			break
		}
	}
	return p, df, nil
}
