package likelihood

import (
	"context"
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// differentiate sets the gradient and the information of the site that was just evaluated,
//
//	g = Σ score · ∂μ        I = Σ weight · ∂μ ∂μᵀ − score · ∂²μ
//
// size holds the derivatives by log size alone.
func (w *worker) differentiate(size jet) {
	slots := len(w.Shared) + len(w.Locals)
	if w.gradient == nil {
		w.gradient, w.information = make([]float64, slots), make([]float64, slots*slots)
	}
	clear(w.gradient)
	clear(w.information)
	w.left, w.right = w.left[:0], w.right[:0]
	for _, s := range w.slopes {
		w.left, w.right = append(w.left, w.product(w.weight, s.values)), append(w.right, s.values)
	}
	n := len(w.slopes)
	w.products = append(w.products[:0], make([]float64, 2*n)...)
	w.firstOrder = [2][]float64{w.score, w.mixed}
	kernel.Cross(w.products, w.firstOrder[:], w.right, len(w.mean))
	for i, s := range w.slopes {
		if w.gradient[s.slot] += w.products[i]; w.Size != None {
			w.addPair(s.slot, w.Size, w.products[n+i])
		}
	}
	if w.Size != None {
		w.gradient[w.Size] = size.first
		if w.information[w.Size*slots+w.Size] = -size.second; w.expected {
			w.information[w.Size*slots+w.Size] = math.Abs(size.second)
		}
	}
	first := 0
	for _, end := range w.partEnds {
		w.addProducts(first, end, end, len(w.slopes))
		if !w.expected {
			w.subtractLogLinearCurvature(first, end)
		}
		w.addProducts(first, end, first, end)
		first = end
	}
	if !w.expected {
		w.subtractTermCurvature()
	}
}

// addPair adds v to the information at (a, b) and at (b, a), and so twice if they are equal.
func (w *worker) addPair(a, b int, v float64) {
	slots := len(w.gradient)
	w.information[a*slots+b] += v
	w.information[b*slots+a] += v
}

// addProducts adds left[i]·right[j] to the information, for i in one range and j ≥ i in another.
func (w *worker) addProducts(firstRow, endRow, firstColumn, endColumn int) {
	columns := endColumn - firstColumn
	w.products = append(w.products[:0], make([]float64, (endRow-firstRow)*columns)...)
	kernel.Cross(w.products, w.left[firstRow:endRow], w.right[firstColumn:endColumn], len(w.mean))
	for i := firstRow; i < endRow; i++ {
		for j := max(i, firstColumn); j < endColumn; j++ {
			v := w.products[(i-firstRow)*columns+j-firstColumn]
			if i == j {
				v /= 2
			}
			w.addPair(w.slopes[i].slot, w.slopes[j].slot, v)
		}
	}
}

// subtractLogLinearCurvature folds into left the second derivatives of one part: that by
// a coefficient of its logarithm and any other parameter is the covariate times the other's slope.
func (w *worker) subtractLogLinearCurvature(first, end int) {
	negated := w.summed()
	kernel.Affine(negated, 0, -1, w.score)
	for i := first; i < end && w.slopes[i].logLinear; i++ {
		if x := w.slopes[i].covariate; x != nil {
			kernel.AddProduct(w.left[i], w.left[i], negated, x)
		} else {
			kernel.AddScaled(w.left[i], w.left[i], 1, negated)
		}
	}
}

// subtractTermCurvature accounts for the second derivatives by a decay or the power.
func (w *worker) subtractTermCurvature() {
	scaled := w.summed()
	for _, c := range w.curvatures {
		kernel.AddProduct(scaled, w.zeros, w.score, c.factor)
		v := -c.scale * kernel.Dot(scaled, c.values)
		if c.first == c.second {
			v /= 2
		}
		w.addPair(c.first, c.second, v)
	}
}

// A block is a small symmetric matrix over one site's parameters.
type block [MaxLocals][MaxLocals]float64

// A quadratic is the log-likelihood at a point with its first two derivatives. The
// information has the shape of an arrow: dense over the shared parameters, a block
// for each site, and the coupling between the two.
type quadratic struct {
	at     Point
	logLik float64
	// gradient and information are over the shared parameters.
	gradient, information []float64
	sites                 []siteQuadratic
}

type siteQuadratic struct {
	gradient    [MaxLocals]float64
	information block
	// coupling has a row per local parameter and a column per shared one.
	coupling []float64
}

const (
	// cellsPerJob and maxJobs cut the sites into jobs, whose sums are added in a fixed order.
	cellsPerJob, maxJobs = 4096, 16
)

// An evaluator runs passes over a design.
type evaluator struct {
	*Design
	cases         []cases // by site
	logFactorials float64
	jobs          int
	workers       []worker
}

func newEvaluator(d *Design) *evaluator {
	e := &evaluator{
		Design: d, cases: make([]cases, d.Sites), jobs: max(1, min(maxJobs, d.Sites, d.Sites*d.Times/cellsPerJob)),
	}
	e.workers = make([]worker, parallel.Workers(e.jobs))
	for site := range d.Sites {
		e.cases[site] = newCases(d.series(d.Y, site))
		e.logFactorials += e.cases[site].logFactorials
	}
	return e
}

// eachSite predicts the sites in parallel, and calls visit after each.
func (e *evaluator) eachSite(ctx context.Context, p *pass, visit func(job int, w *worker)) error {
	return parallel.For(ctx, len(e.workers), e.jobs, func(id, job int) error {
		for site := job * e.Sites / e.jobs; site < (job+1)*e.Sites/e.jobs && ctx.Err() == nil; site++ {
			e.workers[id].predict(p, site)
			visit(job, &e.workers[id])
		}
		return ctx.Err()
	})
}

// expand returns the log-likelihood and its derivatives at a point.
func (e *evaluator) expand(ctx context.Context, at Point, expected bool) (*quadratic, error) {
	k, locals := len(e.Shared), len(e.Locals)
	q := &quadratic{at: at, logLik: -e.logFactorials, sites: make([]siteQuadratic, e.Sites)}
	couplings := make([]float64, e.Sites*locals*k)
	// Each job sums the information, then the gradient, then the log-likelihood.
	sums := make([][]float64, e.jobs)
	err := e.eachSite(ctx, e.newPass(at, expected), func(job int, w *worker) {
		logLik := w.evaluate(e.cases[w.site])
		if w.differentiate(logLik); sums[job] == nil {
			sums[job] = make([]float64, k*k+k+1)
		}
		sum, site := sums[job], &q.sites[w.site]
		row := func(slot int) []float64 { return w.information[slot*(k+locals):][:k+locals] }
		for i := range k {
			kernel.AddScaled(sum[i*k:][:k], sum[i*k:], 1, row(i))
			sum[k*k+i] += w.gradient[i]
		}
		sum[k*k+k] += logLik.value
		site.coupling = couplings[w.site*locals*k:][:locals*k]
		for l := range locals {
			site.gradient[l] = w.gradient[k+l]
			copy(site.coupling[l*k:][:k], row(k+l))
			copy(site.information[l][:], row(k + l)[k:])
		}
	})
	if err != nil {
		return nil, err
	}
	total := addAll(sums)
	q.information, q.gradient, q.logLik = total[:k*k], total[k*k:][:k], q.logLik+total[k*k+k]
	return q, nil
}

// addAll adds vectors in their order, into the first.
func addAll(vectors [][]float64) []float64 {
	for _, v := range vectors[1:] {
		kernel.AddScaled(vectors[0], vectors[0], 1, v)
	}
	return vectors[0]
}
