package gee

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// anderson speeds up scoring steps that crawl or oscillate, as they do
// when π and ψ compete, by Anderson's method: it finds the combination of recent
// points whose steps most nearly cancel.
type anderson struct {
	steps, targets [][]float64 // the newest first
	gain           float64
}

const (
	andersonDepth = 6
	// Steps are close enough to linear once they gain less than this share of the squares.
	linearFraction = 1e-3
)

// next returns the step to take from theta.
func (e *anderson) next(theta []float64, eq equations) []float64 {
	k := len(theta)
	if eq.gain > e.gain || eq.gain > linearFraction*eq.squares {
		// A step that turns back still shows that the solution lies between.
		keep := 0
		if len(e.steps) > 0 && eq.inner(eq.step, e.steps[0]) < 0 {
			keep = 1
		}
		e.steps, e.targets = e.steps[:keep], e.targets[:keep]
	}
	target := floats.AddTo(make([]float64, k), theta, eq.step)
	step, past := e.combine(target, eq), min(len(e.steps), andersonDepth-1)
	e.steps, e.targets = append([][]float64{eq.step}, e.steps[:past]...), append([][]float64{target},
		e.targets[:past]...)
	e.gain = eq.gain
	return step
}

func (e *anderson) combine(target []float64, eq equations) []float64 {
	k, m := len(target), len(e.steps)
	changes, gram, overlap := make([][]float64, m), make([]float64, m*m), make([]float64, m)
	for j, old := range e.steps {
		changes[j] = floats.SubTo(make([]float64, k), eq.step, old)
		overlap[j] = eq.inner(changes[j], eq.step)
		for i := range j + 1 {
			gram[i*m+j] = eq.inner(changes[i], changes[j])
		}
	}
	step := slices.Clone(eq.step)
	for j, share := range lsq.Factorize(gram, m, m, 1e-6).Solve(overlap) {
		floats.AddScaled(step, share, floats.SubTo(changes[j], e.targets[j], target))
	}
	// Step halving needs a direction in which the squares fall.
	if !(eq.inner(step, eq.step) > 0) {
		return eq.step
	}
	return step
}

// inner returns the inner product of two steps under the information.
func (eq equations) inner(a, b []float64) float64 {
	k := len(a)
	return mat.Inner(mat.NewVecDense(k, a), mat.NewSymDense(k+1, eq.gram).SliceSym(0, k), mat.NewVecDense(k, b))
}
