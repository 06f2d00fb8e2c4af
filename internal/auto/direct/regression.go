package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// A regression serves one band of steps. With x the clipped features, the target has
//
//	location μ = Mean·x,   scale σ = Floor + Spread·x + Growth·|μ|
type regression struct {
	Mean, Spread  []float64
	Floor, Growth float64
}

// setRanges finds the range of each feature, but for its most extreme values. A regression sees no further.
func (m *Model) setRanges(tb *table) {
	const sampled, extreme = 3000, 0.002
	n, width := len(tb.y), len(m.Features)
	m.Low, m.High = make([]float32, width), make([]float32, width)
	var values []float64
	for j, f := range m.Features {
		values = values[:0]
		for r := 0; r < n; r += 1 + n/sampled {
			if v := float64(tb.x[r*width+j]); math.Abs(v) <= math.MaxFloat32 {
				values = append(values, v)
			}
		}
		switch {
		case f.Role&bounded != 0:
			m.Low[j], m.High[j] = -math.MaxFloat32, math.MaxFloat32
		case len(values) > 0:
			sample.Select(values, extreme, 1-extreme)
			m.Low[j], m.High[j] = float32(sample.Quantile(values, extreme)), float32(sample.Quantile(values, 1-extreme))
		}
	}
}

// clip returns feature j within its range, or 0 if it is missing.
func (m *Model) clip(x float32, j int) float64 {
	switch {
	case x < m.Low[j]:
		return float64(m.Low[j])
	case x > m.High[j]:
		return float64(m.High[j])
	case isNaN(x):
		return 0
	}
	return float64(x)
}

// locate returns μ and σ for a row of features.
func (m *Model) locate(r *regression, x []float32) (mu, sigma float64) {
	mean, spread := r.Mean[:len(x)], r.Spread[:len(x)]
	for j, v := range x {
		clipped := m.clip(v, j)
		mu, sigma = mu+mean[j]*clipped, sigma+spread[j]*clipped
	}
	return mu, r.Floor + sigma + r.Growth*math.Abs(mu)
}

// A problem is the fit of one regression. Its slices have an element for each example.
type problem struct {
	// means and spreads hold the columns of the two regressions, and their indices among the features.
	means, spreads         [][]float64
	inMean, inSpread       []int
	y, jittered, mu, sigma []float64
}

func (m *Model) newProblem(tb *table, examples []int) *problem {
	const most = 12000
	stride := 1 + len(examples)/most
	n, width := (len(examples)+stride-1)/stride, len(m.Features)
	vector := func() []float64 { return make([]float64, n) }
	p, columns := &problem{y: vector(), jittered: vector(), mu: vector(), sigma: vector()}, make([][]float64, width)
	for j, f := range m.Features {
		columns[j] = vector()
		if f.Role&inMean != 0 {
			p.means, p.inMean = append(p.means, columns[j]), append(p.inMean, j)
		}
		if f.Role&inSpread != 0 {
			p.spreads, p.inSpread = append(p.spreads, columns[j]), append(p.inSpread, j)
		}
	}
	for k := range n {
		r := examples[k*stride]
		p.y[k], p.jittered[k] = float64(tb.y[r]), float64(tb.jittered[r])
		for j, v := range tb.x[r*width:][:width] {
			columns[j][k] = m.clip(v, j)
		}
	}
	return p
}

// regress fits a ridge regression with Huber's weights, in turn with the scale of its errors. overlap is the step over
// the number of time steps. Its inverse counts the independent errors of a feature that all sites share, so the
// penalties grow with it.
func (m *Model) regress(tb *table, examples []int, overlap float64) regression {
	const rounds, huber = 3, 0.9
	p := m.newProblem(tb, examples)
	r := regression{Mean: make([]float64, len(m.Features)), Spread: make([]float64, len(m.Features))}
	n, k := len(p.y), len(p.means)
	columns, weighted, roots := append(slices.Clip(p.means), p.y), make([][]float64, k+1), make([]float64, n)
	for c := range weighted {
		weighted[c] = make([]float64, n)
	}
	for range rounds {
		p.fitSpread(&r)
		for e, sigma := range p.sigma {
			roots[e] = math.Sqrt(min(1, huber*sigma/math.Abs(p.y[e]-p.mu[e]))) / sigma
		}
		for c, column := range columns {
			clear(weighted[c])
			kernel.AddProduct(weighted[c], weighted[c], column, roots)
		}
		gram := lsq.Gram{K: k, Values: make([]float64, (k+1)*(k+1))}
		kernel.Gram(gram.Values, weighted, n)
		for c, j := range p.inMean {
			penalty := 30/float64(n) + overlap
			if m.Features[j].Role&shared != 0 {
				penalty += 20 * overlap
			}
			gram.Values[c*(k+2)] *= 1 + penalty
		}
		coefficients, _ := gram.Regress() // a feature that is always 0 gets 0
		clear(p.mu)
		for c, coefficient := range coefficients {
			r.Mean[p.inMean[c]] = coefficient
			kernel.AddScaled(p.mu, p.mu, coefficient, p.means[c])
		}
	}
	p.fitSpread(&r)
	return r
}

// fitSpread sets σ by the likelihood of Laplace errors. Its multiplicative updates keep the coefficients from
// becoming negative.
func (p *problem) fitSpread(r *regression) {
	const rounds, largest, tiny = 12, 6, 1e-12
	n := len(p.y)
	misses, moves, over, under := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for e, mu := range p.mu {
		misses[e], moves[e] = math.Abs(p.jittered[e]-mu), math.Abs(mu)
	}
	columns, total := append(slices.Clip(p.spreads), moves), floats.Sum(misses)
	r.Floor = 0.05*total/float64(n) + tiny
	beta := make([]float64, len(columns))
	for c, column := range columns {
		if sum := floats.Sum(column); sum > 0 {
			beta[c] = total / sum / float64(len(columns))
		}
	}
	for round := 0; ; round++ {
		kernel.Affine(p.sigma, r.Floor, 0, misses)
		for c, column := range columns {
			kernel.AddScaled(p.sigma, p.sigma, beta[c], column)
		}
		if round == rounds {
			break
		}
		for e, sigma := range p.sigma {
			under[e] = 1 / sigma
			if over[e] = misses[e] * under[e]; over[e] > largest {
				over[e] = largest
			}
			over[e] *= under[e]
		}
		for c, column := range columns {
			if beta[c] > 0 {
				beta[c] *= kernel.Dot(column, over) / kernel.Dot(column, under)
			}
		}
	}
	for c, j := range p.inSpread {
		r.Spread[j] = beta[c]
	}
	r.Growth = beta[len(p.inSpread)]
}
