// Package boost fits gradient-boosted trees to several quantiles at once.
//
// One tree serves all the quantiles. The gradient of the pinball loss says only whether a target lies below a
// quantile, so a row's gradients are all fixed by its class: how many of its quantiles lie below its target. A
// histogram therefore counts classes. That takes one addition for a row and a feature, and the counts are exact, so
// a seed gives one answer on any number of cores.
//
// See Friedman, "Greedy function approximation: a gradient boosting machine".
package boost

import (
	"errors"
	"slices"
)

// Quantiles is how many quantiles a forest predicts.
const Quantiles = 7

// A Prediction holds a value for each of the levels that a forest was fitted to.
type Prediction [Quantiles]float32

// A Forest is a sum of complete binary trees of one depth, stored one after another. A node's children are at
// 2·node and 2·node + 1, from a root at 1.
type Forest struct {
	Depth int
	// Base is the prediction before any tree.
	Base Prediction
	// A row goes to a node's second child if Sign·row[Feature] > Threshold, which a missing value never does.
	Feature         []uint16
	Sign, Threshold []float32
	// Leaves holds Quantiles values for each leaf.
	Leaves []float32
	// Gain is the fall in loss that the splits on each feature promised.
	Gain []float64
}

// maxDepth bounds the depth of a tree.
const maxDepth = 10

// Check returns an error unless the forest can predict from rows of that many features.
func (f *Forest) Check(features int) error {
	nodes := len(f.Feature)
	if f.Depth < 1 || f.Depth > maxDepth || nodes%(1<<f.Depth) != 0 || len(f.Gain) != features ||
		len(f.Sign) != nodes || len(f.Threshold) != nodes || len(f.Leaves) != nodes*Quantiles ||
		nodes > 0 && int(slices.Max(f.Feature)) >= features {
		return errors.New("the trees are malformed")
	}
	return nil
}

// Predict sets dst[r] from row r of x, in which NaN is a missing value. The quantiles come out in rising order.
func (f *Forest) Predict(dst []Prediction, x []float32) {
	// The rows of a block go down a tree together, so that their loads overlap.
	const block = 64
	features, size := len(f.Gain), 1<<f.Depth
	var nodes [block]int32
	for from := 0; from < len(dst); from += block {
		out := dst[from:min(from+block, len(dst))]
		rows, at := x[from*features:], nodes[:len(out)]
		for r := range out {
			out[r] = f.Base
		}
		for first := 0; first < len(f.Feature); first += size {
			feature, sign, threshold := f.Feature[first:][:size], f.Sign[first:][:size], f.Threshold[first:][:size]
			for r := range at {
				at[r] = 1
			}
			for range f.Depth {
				for r, node := range at {
					at[r] = 2*node + oneIf(sign[node]*rows[r*features+int(feature[node])] > threshold[node])
				}
			}
			for r, node := range at {
				out[r].add((*Prediction)(f.Leaves[(first+int(node)-size)*Quantiles:]))
			}
		}
		for r := range out {
			slices.Sort(out[r][:])
		}
	}
}

func (p *Prediction) add(q *Prediction) {
	p[0], p[1], p[2], p[3] = p[0]+q[0], p[1]+q[1], p[2]+q[2], p[3]+q[3]
	p[4], p[5], p[6] = p[4]+q[4], p[5]+q[5], p[6]+q[6]
}

// oneIf compiles to no branch, which data would make unpredictable.
func oneIf(condition bool) int32 {
	if condition {
		return 1
	}
	return 0
}
