package boost

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// leafSample is the most rows that set a leaf's value. Later trees correct the noise that this leaves.
const leafSample = 400

// leafValue returns the quantiles of the rows' residuals, times the rate and their agreement.
func (g *grower) leafValue(rows []int32) Prediction {
	if len(rows) < g.MinLeaf/2 {
		return Prediction{}
	}
	value, agreement := g.quantiles(rows, leafSample), g.agreement(rows)
	for k := range value {
		value[k] *= float32(g.Rate * agreement[k])
	}
	return value
}

// agreement returns, for each level, the share of the rows' squared gradient that is not owed to single groups:
//
//	1 − Σ gᵢ² / (Σ gᵢ)²,   or 0 if that is negative
//
// where gᵢ sums the gradients of group i. That is James and Stein's factor with a clustered variance. It is 0 for a
// leaf that holds one group, so one episode teaches nothing.
func (g *grower) agreement(rows []int32) (shares [Quantiles]float64) {
	var sums, squares [Quantiles]float64
	for from, to := 0, 0; from < len(rows); from = to {
		// The rows of a group may be apart, so each is counted when its run ends, and its square is then renewed.
		group, counts := g.group[rows[from]], tally{}
		for ; to < len(rows) && g.group[rows[to]] == group; to++ {
			counts[g.class[rows[to]]%(Quantiles+1)]++
		}
		below, own := int32(0), &g.gradients[group]
		for k, level := range g.Levels {
			below += counts[k]
			gradient := float64(below) - level*float64(to-from)
			sums[k], squares[k] = sums[k]+gradient, squares[k]+gradient*(gradient+2*own[k])
			own[k] += gradient
		}
	}
	clear(g.gradients)
	for k, sum := range sums {
		// If every group's gradients cancel, rounding can leave the squares below 0 and the sum next to it.
		if sum != 0 && squares[k] > 0 {
			shares[k] = max(0, 1-squares[k]/(sum*sum))
		}
	}
	return shares
}

// quantiles returns each level's quantile of its own residuals, from an even sample of the rows.
func (g *grower) quantiles(rows []int32, most int) (q Prediction) {
	n := min(len(rows), most)
	g.values = slices.Grow(g.values[:0], n*Quantiles)[:n*Quantiles]
	stride, offset := float64(len(rows))/float64(n), g.rng.Float64()*0.999
	for j := range n {
		for k, v := range &g.residuals[rows[int((float64(j)+offset)*stride)]] {
			g.values[k*n+j] = float64(v)
		}
	}
	for k, level := range g.Levels {
		p := sample.PredictiveLevel(level, n)
		values := g.values[k*n:][:n]
		sample.Select(values, p)
		q[k] = float32(sample.Quantile(values, p))
	}
	return q
}

// assign notes the leaf of each of the rows.
func assign(leaves []uint16, rows []int32, leaf uint16) {
	for _, r := range rows {
		leaves[r] = leaf
	}
}

// apply adds the values of each row's leaf to its quantiles.
func (g *grower) apply(leaves []float32) {
	const block = 8192
	rows := len(g.leaf)
	share(rows*Quantiles, (rows+block-1)/block, func(b int) {
		leaf := g.leaf[b*block : min((b+1)*block, rows)]
		residuals, class := g.residuals[b*block:][:len(leaf)], g.class[b*block:][:len(leaf)]
		for r, at := range leaf {
			e, v := &residuals[r], (*Prediction)(leaves[int(at)*Quantiles:])
			e0, e1, e2, e3, e4, e5, e6 := e[0]-v[0], e[1]-v[1], e[2]-v[2], e[3]-v[3], e[4]-v[4], e[5]-v[5], e[6]-v[6]
			e[0], e[1], e[2], e[3], e[4], e[5], e[6] = e0, e1, e2, e3, e4, e5, e6
			class[r] = uint8(oneIf(e0 > 0) + oneIf(e1 > 0) + oneIf(e2 > 0) + oneIf(e3 > 0) +
				oneIf(e4 > 0) + oneIf(e5 > 0) + oneIf(e6 > 0))
		}
	})
}
