package likelihood

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// An Inference describes the uncertainty of an estimate.
type Inference struct {
	// Cov is the covariance of the shared parameters, row by row. It is zero for one that is Held.
	Cov []float64
	// Held marks the shared parameters that lie on a bound, or that the data say nothing of.
	Held []bool
	// HeldVariances has, for each that is Held, its variance under the expected information
	// with the others known. It is infinite where there is none.
	HeldVariances []float64
	// LocalVariances has a row per site.
	LocalVariances [][MaxLocals]float64
	// SharedCount and LocalCount are the effective numbers of parameters. Under clustering
	// the first is tr(I⁻¹S), for the information I and the variance S of the score.
	SharedCount, LocalCount float64
	// Definite is false if the estimate is not a strict maximum.
	Definite bool
}

// Infer inverts the observed information. With clustered, the shared parameters get the
// sandwich I⁻¹SI⁻¹, in which S sums the outer products of each time's score.
func (e *Estimate) Infer(ctx context.Context, clustered bool) (*Inference, error) {
	d := e.evaluator.Design
	k, locals := len(d.Shared), len(d.Locals)
	p := e.quadratic.eliminate(locals, e.precisions(), false)
	s := newSystem(d.Shared, e.Shared, p)
	in := &Inference{
		Cov: s.covariance(k), Held: slices.Repeat([]bool{true}, k), SharedCount: float64(k), Definite: s.definite,
	}
	modelCov := in.Cov
	for _, count := range e.effectiveCounts(p.localVariances(modelCov, locals)) {
		in.LocalCount += count
	}
	for _, slot := range s.free {
		in.Held[slot] = false
	}
	if len(s.free) < k {
		q, err := e.evaluator.expand(ctx, e.Point, true)
		if err != nil {
			return nil, err
		}
		for i := range k {
			variance := 1 / math.Abs(q.information[i*k+i])
			if math.IsNaN(variance) { // some means have underflowed
				variance = math.Inf(1)
			}
			in.HeldVariances = append(in.HeldVariances, variance)
		}
	}
	if clustered && k > 0 {
		variance, err := e.scoreVariance(ctx, p)
		if err != nil {
			return nil, err
		}
		var half, sandwich mat.Dense
		inverse := mat.NewDense(k, k, in.Cov)
		half.Mul(inverse, variance)
		sandwich.Mul(&half, inverse)
		in.Cov, in.SharedCount = sandwich.RawMatrix().Data, mat.Trace(&half)+float64(k-len(s.free))
	}
	for l, local := range d.Locals {
		for i := 0; local.Centers != nil && i < d.Sites; i++ {
			follow := p.sites[i].follow[l*k:][:k]
			kernel.AddScaled(follow, follow, 1, local.Centers)
		}
	}
	in.LocalVariances = p.localVariances(modelCov, locals)
	return in, nil
}

// scoreVariance returns Σₜ s(t)s(t)ᵀ, where s(t) is the score of time t for the shared
// parameters when the sites' follow them, plus the variance that shrunken effects add.
func (e *Estimate) scoreVariance(ctx context.Context, p *profile) (*mat.SymDense, error) {
	d := e.evaluator.Design
	k, times := len(d.Shared), d.Times-d.Start
	sums := make([][]float64, e.evaluator.jobs)
	err := e.evaluator.eachSite(ctx, d.newPass(e.Point, false), func(job int, w *worker) {
		if w.evaluate(e.evaluator.cases[w.site]); sums[job] == nil {
			sums[job] = make([]float64, k*times)
		}
		add := func(slot int, scores []float64) {
			for i := range k {
				if row := sums[job][i*times:][:times]; slot == i {
					kernel.AddScaled(row, row, 1, scores)
				} else if slot >= k {
					kernel.AddScaled(row, row, -p.sites[w.site].follow[(slot-k)*k+i], scores)
				}
			}
		}
		for _, s := range w.slopes {
			add(s.slot, w.product(w.score, s.values))
		}
		if d.Size != None {
			scores := w.summed()
			for t, y := range d.series(d.Y, w.site) {
				if scores[t] = 0; y >= 0 {
					scores[t] = w.rising.sizeScore(y, w.mean[t])
				}
			}
			add(d.Size, scores)
		}
	})
	if err != nil {
		return nil, err
	}
	var variance mat.SymDense
	variance.SymOuterK(1, mat.NewDense(k, times, addAll(sums)))
	for l, precision := range e.precisions() {
		for i := 0; precision > 0 && i < d.Sites; i++ {
			variance.SymRankOne(&variance, precision, mat.NewVecDense(k, p.sites[i].follow[l*k:][:k]))
		}
	}
	return &variance, nil
}

// Means returns the fitted means, with a row per time and zeros before the design's Start.
func (e *Estimate) Means(ctx context.Context) ([]float64, error) {
	d := e.evaluator.Design
	means := make([]float64, d.Times*d.Sites)
	return means, e.evaluator.eachSite(ctx, d.newPass(e.Point, false), func(_ int, w *worker) {
		for t, mu := range w.mean {
			means[(d.Start+t)*d.Sites+w.site] = mu
		}
	})
}
