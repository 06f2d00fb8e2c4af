package model

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	// negligible is the size below which a forecast variance drops an MA(∞) weight,
	// which keeps the rows short at long horizons. Ψ₀ has weights of 1.
	negligible = 1e-10
	// MaxPsiLinks bounds the entries of all the matrices that MAWeights returns.
	MaxPsiLinks = 1 << 26
)

// A psiRows follows one site's row of the MA(∞) weights Ψ₀, Ψ₁, …. With U the
// inverse of the AR polynomial,
//
//	Uₖ = Σ φ[i,m] Uₖ₋ᵢ W⁽ᵐ⁾        Ψₖ = Uₖ + Σ θ[j,n] Uₖ₋ⱼ W⁽ⁿ⁾
//
// A row reaches only the sites within k links, so its cost does not grow with N.
type psiRows struct {
	ar, ma *Model
	cutoff float64
	u      []sparseRow // a ring
	psi    sparseRow
	// The row being summed, scattered.
	sums    []float64
	touched []bool
	sites   []int32
}

type sparseRow struct {
	sites  []int32
	values []float64
}

func (m *Model) newPsiRows(cutoff float64) *psiRows {
	z, e := recursion.Depths(m.Terms)
	n := m.W.Sites()
	return &psiRows{
		ar: m.only(autoregressive), ma: m.only(movingAverage), cutoff: cutoff,
		u: make([]sparseRow, max(z, e)+1), sums: make([]float64, n), touched: make([]bool, n), sites: make([]int32, 0, n),
	}
}

// next returns the site's row of Ψₖ. It must be called for k = 0, 1, … in turn.
func (p *psiRows) next(site, k int) sparseRow {
	u := &p.u[k%len(p.u)]
	if k == 0 {
		p.add(int32(site), 1)
	}
	p.addTerms(p.ar, k)
	p.collect(u)
	p.addTerms(p.ma, k)
	p.collect(&p.psi)
	for _, j := range p.sites {
		p.sums[j], p.touched[j] = 0, false
	}
	p.sites = p.sites[:0]
	return p.psi
}

func (p *psiRows) add(site int32, value float64) {
	if !p.touched[site] {
		p.touched[site], p.sites = true, append(p.sites, site)
	}
	p.sums[site] += value
}

func (p *psiRows) addTerms(part *Model, k int) {
	for i, term := range part.Terms {
		lag, w := term.Z.Time+term.E.Time, part.W[term.Z.Order+term.E.Order]
		if lag > k {
			continue
		}
		earlier := p.u[(k-lag)%len(p.u)]
		for at, site := range earlier.sites {
			scale := part.Coefs[i] * earlier.values[at]
			cols, values := w.Row(int(site))
			for link, j := range cols {
				p.add(j, scale*values[link])
			}
		}
	}
}

func (p *psiRows) collect(row *sparseRow) {
	row.sites, row.values = row.sites[:0], row.values[:0]
	for _, j := range p.sites {
		if v := p.sums[j]; !(math.Abs(v) <= p.cutoff) {
			row.sites, row.values = append(row.sites, j), append(row.values, v)
		}
	}
}

// forecastVariances sets row h of dst to Σₖ₌₀ʰ ‖row of Ψₖ‖² for each site.
func (m *Model) forecastVariances(ctx context.Context, dst []float64) error {
	const sitesPerJob = 32
	n := m.W.Sites()
	jobs := (n + sitesPerJob - 1) / sitesPerJob
	rows := make([]*psiRows, parallel.Workers(jobs))
	return parallel.For(ctx, len(rows), jobs, func(worker, job int) error {
		if rows[worker] == nil {
			rows[worker] = m.newPsiRows(negligible)
		}
		for site := job * sitesPerJob; site < min(n, (job+1)*sitesPerJob) && ctx.Err() == nil; site++ {
			total := 0.0
			for k := range len(dst) / n {
				psi := rows[worker].next(site, k)
				total += kernel.Dot(psi.values, psi.values)
				dst[k*n+site] = total
			}
		}
		return ctx.Err()
	})
}

// MAWeights returns Ψ₀ to Ψ at maxLag of a linear model.
func (m *Model) MAWeights(maxLag int) ([]*weights.Matrix, error) {
	n := m.W.Sites()
	if maxLag < 0 {
		return nil, fmt.Errorf("%w: maxLag is %d", spacetime.ErrInvalid, maxLag)
	}
	tooLarge := fmt.Errorf("%w: the weights up to lag %d pass %d lags or %d entries", spacetime.ErrTooLarge, maxLag, MaxLag, MaxPsiLinks)
	if maxLag > MaxLag || maxLag > MaxPsiLinks/n {
		return nil, tooLarge
	}
	rows, links := m.newPsiRows(0), 0
	starts, entries := make([][]int32, maxLag+1), make([]sparseRow, maxLag+1)
	scattered := make([]float64, n)
	for site := range n {
		for k := range entries {
			psi, matrix := rows.next(site, k), &entries[k]
			if links += len(psi.sites); links > MaxPsiLinks {
				return nil, tooLarge
			}
			for at, j := range psi.sites {
				if scattered[j] = psi.values[at]; !series.IsFinite(scattered[j]) {
					return nil, fmt.Errorf("%w: the model is explosive, and its weights overflow at lag %d", spacetime.ErrDiverged, k)
				}
			}
			slices.Sort(psi.sites)
			starts[k] = append(starts[k], int32(len(matrix.sites)))
			for _, j := range psi.sites {
				matrix.sites, matrix.values = append(matrix.sites, j), append(matrix.values, scattered[j])
			}
		}
	}
	psi := make([]*weights.Matrix, maxLag+1)
	for k, matrix := range entries {
		psi[k] = (*weights.Matrix)(sparse.New(m.W.IDs(), append(starts[k], int32(len(matrix.sites))), matrix.sites, matrix.values))
	}
	return psi, nil
}
