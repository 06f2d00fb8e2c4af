package likelihood

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// A system is the information over the shared parameters that are free to move.
type system struct {
	free        []int
	information []float64
	// definite is false if the diagonal had to be raised.
	definite bool
}

// newSystem leaves out the parameters that the gradient holds on a bound and those
// that the data say nothing of, and makes the information positive definite.
func newSystem(params []Param, at []float64, p *profile) system {
	k, s := len(params), system{definite: true}
	for i, param := range params {
		held := (at[i] <= param.Lower && p.gradient[i] <= 0) || (at[i] >= param.Upper && p.gradient[i] >= 0)
		if !held && math.Abs(p.information[i*k+i]) > 1e-50 {
			s.free = append(s.free, i)
		}
	}
	s.information = submatrix(p.information, k, s.free)
	n := len(s.free)
	for damping := 1e-6; damping < 1e12 && !lsq.Factorize(s.information, n, n, 0).IsDefinite(); damping *= 5 {
		s.definite = s.definite && damping < 1e-4
		for i, slot := range s.free {
			s.information[i*n+i] = math.Abs(p.information[slot*k+slot]) * (1 + damping)
		}
	}
	return s
}

func submatrix(a []float64, k int, keep []int) []float64 {
	sub := make([]float64, 0, len(keep)*len(keep))
	for _, i := range keep {
		for _, j := range keep {
			sub = append(sub, a[i*k+j])
		}
	}
	return sub
}

// covariance returns the k×k inverse of the information, which is zero for what is not free.
func (s system) covariance(k int) []float64 {
	n, cov := len(s.free), make([]float64, k*k)
	inverse := lsq.Factorize(s.information, n, n, 0).Inverse()
	for i, row := range s.free {
		for j, column := range s.free {
			cov[row*k+column] = inverse.At(i, j)
		}
	}
	return cov
}

// step returns the Newton step within the bounds, and the rise that it predicts. A λ
// may lose at most the share loss of its value.
func (s system) step(params []Param, at, gradient []float64, loss float64) (step []float64, gain float64) {
	n := len(s.free)
	g, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, slot := range s.free {
		param := params[slot]
		g[i] = gradient[slot]
		lower[i], upper[i] = max(param.Lower-at[slot], -param.MaxStep), min(param.Upper-at[slot], param.MaxStep)
		if param.Weight {
			lower[i] *= loss
		}
	}
	x, step := maximizeInBox(s.information, g, lower, upper), make([]float64, len(params))
	for i, slot := range s.free {
		step[slot] = x[i]
		gain += x[i] * (g[i] - kernel.Dot(x, s.information[i*n:])/2)
	}
	return step, gain
}

// maximizeInBox maximises gᵀx − ½xᵀHx over a box that holds 0, by the primal active-set method.
func maximizeInBox(h, g, lower, upper []float64) []float64 {
	n := len(g)
	x, bound := make([]float64, n), make([]bool, n)
	slope := func(i int) float64 { return g[i] - kernel.Dot(x, h[i*n:]) }
	for range 4*n + 4 {
		var free []int
		var slopes []float64
		for i := range n {
			if !bound[i] {
				free, slopes = append(free, i), append(slopes, slope(i))
			}
		}
		direction := lsq.Factorize(submatrix(h, n, free), len(free), len(free), 0).Solve(slopes)
		share, blocking, stop := 1.0, None, 0.0
		for j, i := range free {
			end := min(max(x[i]+direction[j], lower[i]), upper[i])
			if end != x[i]+direction[j] && (end-x[i])/direction[j] < share {
				share, blocking, stop = (end-x[i])/direction[j], i, end
			}
		}
		for j, i := range free {
			x[i] += share * direction[j]
		}
		if blocking != None {
			x[blocking], bound[blocking] = stop, true
			continue
		}
		released := slices.Clone(bound)
		for i := range n {
			released[i] = bound[i] && ((x[i] == lower[i] && slope(i) > 0) || (x[i] == upper[i] && slope(i) < 0))
		}
		i := slices.Index(released, true)
		if i < 0 {
			break
		}
		bound[i] = false
	}
	return x
}
