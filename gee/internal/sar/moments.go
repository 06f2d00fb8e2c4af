package sar

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/gee/internal/gmrf"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/graph"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// Moments describes the process A⁻¹e, where e has the identity covariance.
type Moments struct {
	Variances []float64 // the diagonal of A⁻¹A⁻ᵀ
	Trace     float64   // tr(WA⁻¹), which is −d log|A|/dρ
}

// A Process computes the moments at any ρ in the [Interval], and reports whether it
// could. It serves one goroutine.
type Process interface {
	Moments(rho float64) (m Moments, ok bool)
}

// The largest problem that [NewProcess] solves exactly.
const (
	exactSites = 5000
	exactWork  = 1 << 26
)

// NewProcess returns an [Exact] process where that is cheap, and otherwise one
// that estimates the moments from a fixed set of probes.
func NewProcess(ctx context.Context, w *sparse.Matrix) Process {
	if w.Len() <= exactSites {
		if exact, err := NewExact(ctx, w, exactWork); err == nil {
			return exact
		}
	}
	return newProbed(ctx, w)
}

// Exact is a [Process] that factorises AᵀA.
type Exact struct{ field *gmrf.Field }

// NewExact refuses weights whose factorisation takes more than maxWork operations.
func NewExact(ctx context.Context, w *sparse.Matrix, maxWork float64) (Exact, error) {
	field, err := gmrf.New(ctx, gmrf.Structure{Periods: 1, Sites: w.Len(), Weights: []*sparse.Matrix{w}}, maxWork)
	return Exact{field}, err
}

// Moments implements [Process].
func (e Exact) Moments(rho float64) (Moments, bool) {
	if !e.field.Factorize(gmrf.Precision{Rho: [][]float64{{rho}}, Time: []float64{1}}, nil) {
		return Moments{}, false
	}
	z := e.field.Spread()
	return Moments{z.Variances, z.Moment(0, 0, 1, 0) - rho*z.Moment(1, 0, 1, 0)}, true
}

// LogDet returns log|A| at the ρ of the last call to Moments.
func (e Exact) LogDet() float64 { return e.field.LogDet() / 2 }

// probes is the number of groups into which a probed process divides the sites.
const probes = 32

// probed solves for a whole group's columns of A⁻¹ at once, with random signs.
// Sites in a group are far apart, so their columns barely overlap.
type probed struct {
	w      *sparse.Matrix
	solver *Solver
	group  []int
	signs  []float64
}

func newProbed(ctx context.Context, w *sparse.Matrix) *probed {
	p := &probed{w: w, solver: NewSolver(ctx, w), group: distantGroups(ctx, w), signs: make([]float64, w.Len())}
	coins := rand.NewPCG(1, 2)
	for i := range p.signs {
		p.signs[i] = float64(coins.Uint64()>>63)*2 - 1
	}
	return p
}

// distantGroups puts each site in the group that a search from it meets last.
func distantGroups(ctx context.Context, w *sparse.Matrix) []int {
	group, search := slices.Repeat([]int{-1}, w.Len()), graph.NewSearch(w.Len())
	directions := []*sparse.Matrix{w, w.Transpose()}
	for i := range group {
		interrupt.Check(ctx)
		for search.Start(int32(i)); search.Pending() > 0 && len(search.Reached()) < 3*probes; {
			site := search.Next()
			for _, m := range directions {
				cols, _ := m.Row(int(site))
				search.Reach(cols...)
			}
		}
		nearest := slices.Repeat([]int{len(search.Reached())}, probes)
		for distance, j := range slices.Backward(search.Reached()) {
			if group[j] >= 0 {
				nearest[group[j]] = distance
			}
		}
		group[i] = slices.Index(nearest, slices.Max(nearest))
	}
	return group
}

func (p *probed) Moments(rho float64) (Moments, bool) {
	n := p.w.Len()
	m := Moments{Variances: make([]float64, n)}
	probe, x, lag := make([]float64, n), make([]float64, n), make([]float64, n)
	for g := range probes {
		clear(probe)
		for i, member := range p.group {
			if member == g {
				probe[i] = p.signs[i]
			}
		}
		copy(x, probe)
		p.solver.Solve(rho, x)
		p.w.MulVec(lag, x)
		m.Trace += kernel.Dot(probe, lag)
		kernel.AddProduct(m.Variances, m.Variances, x, x)
	}
	return m, true
}
