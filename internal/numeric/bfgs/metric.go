package bfgs

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// DifferenceStep is the length, in a metric, of the step for a difference quotient.
	DifferenceStep = 1e-4
	// leastCurvature keeps one measurement from stretching a direction more than tenfold.
	leastCurvature = 1e-2
)

// A Metric is a basis in which a function's Hessian is about −I. For a log-likelihood each
// of its columns is a step of one standard error, and MMᵀ is the covariance.
type Metric struct{ *mat.Dense }

// NewMetric returns the metric with the given unit along each axis.
func NewMetric(units []float64) Metric {
	return Metric{mat.DenseCopyOf(mat.NewDiagDense(len(units), units))}
}

// Step returns x moved by length along column k.
func (m Metric) Step(x []float64, k int, length float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, length, mat.Col(nil, k, m))
}

// Slopes returns a gradient in the metric's coordinates.
func (m Metric) Slopes(gradient []float64) []float64 {
	var slopes mat.VecDense
	slopes.MulVec(m.T(), mat.NewVecDense(len(gradient), gradient))
	return slopes.RawVector().Data
}

// Measure returns the metric of f at a point, from differences of its gradient along m. If f
// is nearly flat or curves upwards in some direction, the result serves only for a search,
// and exact is false.
func (m Metric) Measure(ctx context.Context, f Func, at Point) (measured Metric, exact bool) {
	k, slopes := len(at.X), m.Slopes(at.Gradient)
	information := mat.NewSymDense(k, nil)
	for i := range k {
		length := DifferenceStep
		near, ok := f(m.Step(at.X, i, length))
		if !ok {
			length = -length
			near, ok = f(m.Step(at.X, i, length))
		}
		if !ok || ctx.Err() != nil {
			return m, false
		}
		for j, slope := range m.Slopes(near.Gradient) {
			change := (slopes[j] - slope) / length
			if i != j {
				change /= 2
			}
			information.SetSym(i, j, information.At(i, j)+change)
		}
	}
	var eigen mat.EigenSym
	if !(mat.Norm(information, 1) < math.MaxFloat64) || !eigen.Factorize(information, true) {
		return m, false
	}
	var axes mat.Dense
	eigen.VectorsTo(&axes)
	curvatures := eigen.Values(nil)
	axes.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(max(leastCurvature, math.Abs(curvatures[j]))) }, &axes)
	measured = Metric{new(mat.Dense)}
	measured.Mul(m, &axes)
	return measured, floats.Min(curvatures) >= leastCurvature
}

// Maximize is [Maximize] in the metric's coordinates, for a function of any scale.
func (m Metric) Maximize(
	ctx context.Context, f Func, start Point, maxIterations int, onStep func(),
) (best Point, converged bool) {
	// Each evaluation that can become the best is the last before a step.
	best, last := start, start
	scaled := func(u []float64) (p Point, ok bool) {
		x := mat.NewVecDense(len(u), slices.Clone(start.X))
		var move mat.VecDense
		move.MulVec(m, mat.NewVecDense(len(u), u))
		x.AddVec(x, &move)
		if last, ok = f(x.RawVector().Data); !ok {
			return Point{}, false
		}
		return Point{X: u, Gradient: m.Slopes(last.Gradient), Value: last.Value}, true
	}
	origin := Point{X: make([]float64, len(start.X)), Gradient: m.Slopes(start.Gradient), Value: start.Value}
	_, converged = Maximize(ctx, scaled, origin, maxIterations, func() {
		best = last
		onStep()
	})
	return best, converged
}
