package counts

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/krylov"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Eigenvalues returns, for each row of y, the dominant eigenvalue of the matrix
//
//	a(t) (Σ λ[l,0] + Σ κ[k,0]) + b(t) Σₘ (Σ λ[l,m] + Σ κ[k,m]) W⁽ᵐ⁾
//
// with the terms in Total too. Element (i, j) is the number of later cases at site i to which
// one case at j leads directly, so above 1 the epidemic part sustains itself. With one lag
// this is hhh4's maxEV. The first rows, which cannot be predicted, are 0.
func (m Model) Eigenvalues(ctx context.Context, y mat.Matrix, opts *ResidualOptions) (values []float64, err error) {
	defer report.Wrap("counts", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	p, in, err := m.open(y, 0, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	values = make([]float64, in.Times)
	var last []float64
	err = p.filter(ctx, in, func(s *state) {
		factors := make([]float64, 2*p.sites)
		s.setFactor(factors[:p.sites], own)
		s.setFactor(factors[p.sites:], neighbor)
		if slices.Equal(factors, last) {
			values[s.Time] = values[s.Time-1]
		} else {
			values[s.Time], last = p.eigenvalue(factors[:p.sites], factors[p.sites:]), factors
		}
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}

// typicalEigenvalue returns the eigenvalue when each site's a and b are at their geometric
// means over the history, and exposures at their last values. It is 0 if no row has a mean.
func (p *progress) typicalEigenvalue(ctx context.Context) (float64, error) {
	s, factors, err := p.run(ctx, p.Recent)
	if err != nil || s.Time == s.depth {
		return 0, err
	}
	for part, logs := range factors {
		for i, sum := range logs {
			logs[i] = s.siteFactors[part][i] * boundedExp(sum/float64(s.Time-s.depth))
			if s.predictors()[part].Exposed {
				logs[i] *= s.exposure.Broadcast(p.Recent.Times-1, i)
			}
		}
	}
	return s.eigenvalue(factors[own], factors[neighbor]), nil
}

// eigenvalue returns the spectral radius of the matrix of [Model.Eigenvalues] at the given a and b.
func (p *process) eigenvalue(a, b []float64) float64 {
	byOrder, total := make([]float64, len(p.orders)), floats.Sum(p.Total)
	for _, row := range slices.Concat(p.Lambda, p.Kappa) {
		floats.Add(byOrder[:len(row)], row)
	}
	scratch := make([]float64, p.sites)
	apply := func(dst, x []float64) {
		floats.ScaleTo(dst, total*floats.Sum(x), p.shares)
		for order := 1; order < len(byOrder); order++ {
			if byOrder[order] != 0 {
				p.orders[order].MulVec(scratch, x)
				kernel.AddScaled(dst, dst, byOrder[order], scratch)
			}
		}
		for i := range dst {
			dst[i] = b[i]*dst[i] + a[i]*byOrder[0]*x[i]
		}
	}
	// The radius of a matrix with no negative element lies between its least and its
	// greatest row sum, and is at least every element of its diagonal.
	ones, sums := slices.Repeat([]float64{1}, p.sites), make([]float64, p.sites)
	apply(sums, ones)
	lower, upper := max(slices.Min(sums), slices.Max(a)*byOrder[0]), slices.Max(sums)
	if !(upper < 1e100) {
		return math.Inf(1)
	}
	if upper-lower <= 1e-10*upper {
		return upper
	}
	radius, _ := krylov.Radius(apply, ones, 600, 1e-7)
	if math.IsNaN(radius.Value) {
		return upper
	}
	return min(max(radius.Value, lower), upper)
}
