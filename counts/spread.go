package counts

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// maxPower is the power past which a power law is nothing but its first order.
const maxPower = 30

// A spread says how cases pass between sites, once the power law or the sites' scale is applied.
type spread struct {
	orders orders.Set
	// shares holds each site's part of the sum over all sites.
	shares []float64
}

func newSpread(w orders.Set, power float64, scale []float64) spread {
	sites := w.Sites()
	s := spread{w, slices.Repeat([]float64{1 / float64(sites)}, sites)}
	switch {
	case power != 0 && len(w) > 1:
		s.orders = orders.Set{w[0], powerLaw(w[1:], power)}
	case len(scale) > 0:
		floats.ScaleTo(s.shares, 1/floats.Sum(scale), scale)
		s.orders = orders.Set{w[0]}
		for _, order := range w[1:] {
			s.orders = append(s.orders, scaled(order, scale))
		}
	}
	return s
}

// powerLaw merges the orders from 1 on into one matrix whose columns sum to 1.
func powerLaw(w []*sparse.Matrix, power float64) *sparse.Matrix {
	shares := likelihood.Shares(w, power)
	return sparse.FromRows(w[0].Len(), func(i int, add func(int32, float64)) {
		for m, order := range w {
			sources, _ := order.Row(i)
			for _, j := range sources {
				add(j, shares[m][j])
			}
		}
	})
}

// scaled returns the weights sᵢ wᵢⱼ / Σⱼ wᵢⱼsⱼ.
func scaled(w *sparse.Matrix, scale []float64) *sparse.Matrix {
	around := make([]float64, len(scale))
	w.MulVec(around, scale)
	return sparse.FromRows(w.Len(), func(i int, add func(int32, float64)) {
		sources, values := w.Row(i)
		for k, j := range sources {
			add(j, values[k]*scale[i]/around[i])
		}
	})
}
