package likelihood

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// Shares returns, by order and then by site j, the share of j's counts that each of its
// neighbours of that order gets: order^(−power), over the sum of this for all whom j reaches.
func Shares(orders []*sparse.Matrix, power float64) [][]float64 {
	values := make([][]float64, len(orders))
	for m, row := range shareJets(orders, power) {
		for _, share := range row {
			values[m] = append(values[m], share.value)
		}
	}
	return values
}

// shareJets is [Shares] with the derivatives by the power.
func shareJets(orders []*sparse.Matrix, power float64) [][]jet {
	sites := orders[0].Len()
	totals, shares := make([]jet, sites), make([][]jet, len(orders))
	for m, order := range orders {
		log := math.Log(float64(m + 1))
		weight := math.Exp(-power * log)
		for i := range sites {
			sources, _ := order.Row(i)
			for _, j := range sources {
				totals[j].addScaled(weight, jet{1, log, log * log})
			}
		}
	}
	for m := range orders {
		log := math.Log(float64(m + 1))
		weight := math.Exp(-power * log)
		shares[m] = make([]jet, sites)
		for j, total := range totals {
			if total.value > 0 {
				share, mean := weight/total.value, total.first/total.value
				variance := total.second/total.value - mean*mean
				shares[m][j] = jet{share, share * (mean - log), share * ((mean-log)*(mean-log) - variance)}
			}
		}
	}
	return shares
}

// receive sets dst to the counts that reach a site, and their two derivatives by the power.
func (p *PowerLaw) receive(dst [3][]float64, site int, shares [][]jet) {
	for _, series := range dst {
		clear(series)
	}
	for m, order := range p.Orders {
		sources, _ := order.Row(site)
		for _, j := range sources {
			counts, share := p.Counts.Values[int(j)*p.Counts.Stride:], shares[m][j]
			kernel.AddScaled(dst[0], dst[0], share.value, counts)
			kernel.AddScaled(dst[1], dst[1], share.first, counts)
			kernel.AddScaled(dst[2], dst[2], share.second, counts)
		}
	}
}
