package counts

import (
	"cmp"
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

type link struct {
	source int32
	weight float64
}

// assemble returns the matrix whose row i sums the links that row appends.
func assemble(sites int, row func(i int, links []link) []link) *sparse.Matrix {
	start := make([]int32, sites+1)
	var (
		links   []link
		sources []int32
		values  []float64
	)
	for i := range sites {
		links = row(i, links[:0])
		slices.SortStableFunc(links, func(a, b link) int { return cmp.Compare(a.source, b.source) })
		for k, l := range links {
			if k > 0 && l.source == links[k-1].source {
				values[len(values)-1] += l.weight
			} else {
				sources, values = append(sources, l.source), append(values, l.weight)
			}
		}
		start[i+1] = int32(len(sources))
	}
	return sparse.New(nil, start, sources, values)
}

// powerLaw merges the orders from 1 on into one matrix whose columns sum to 1.
func powerLaw(w []*sparse.Matrix, power float64) *sparse.Matrix {
	shares := likelihood.Shares(w, power)
	return assemble(w[0].Len(), func(i int, links []link) []link {
		for m, order := range w {
			sources, _ := order.Row(i)
			for _, j := range sources {
				links = append(links, link{j, shares[m][j]})
			}
		}
		return links
	})
}

// scaled returns the weights sᵢ wᵢⱼ / Σⱼ wᵢⱼsⱼ.
func scaled(w *sparse.Matrix, scale []float64) *sparse.Matrix {
	around := make([]float64, len(scale))
	w.MulVec(around, scale)
	return assemble(w.Len(), func(i int, links []link) []link {
		sources, values := w.Row(i)
		for k, j := range sources {
			links = append(links, link{j, values[k] * scale[i] / around[i]})
		}
		return links
	})
}
