package boost

// A tally counts rows by class.
type tally [Quantiles + 1]int32

func (t *tally) add(u *tally) {
	t[0], t[1], t[2], t[3] = t[0]+u[0], t[1]+u[1], t[2]+u[2], t[3]+u[3]
	t[4], t[5], t[6], t[7] = t[4]+u[4], t[5]+u[5], t[6]+u[6], t[7]+u[7]
}

func (t *tally) subtract(u *tally) {
	t[0], t[1], t[2], t[3] = t[0]-u[0], t[1]-u[1], t[2]-u[2], t[3]-u[3]
	t[4], t[5], t[6], t[7] = t[4]-u[4], t[5]-u[5], t[6]-u[6], t[7]-u[7]
}

func (t *tally) cumulate() {
	a := t[0] + t[1]
	b := a + t[2]
	c := b + t[3]
	d := c + t[4]
	e := d + t[5]
	t[1], t[2], t[3], t[4], t[5], t[6], t[7] = a, b, c, d, e, e+t[6], e+t[6]+t[7]
}

// A histogram has a tally for each bin of a feature. Element k of a tally counts the rows of class k or lower,
// whose targets are at or below quantile k, so its last element counts them all.
type histogram [bins]tally

func (h *histogram) total() (sum tally) {
	for b := range h {
		sum.add(&h[b])
	}
	return sum
}

// together is how many features are counted in one pass over the rows, which shares the loads of a row and its class.
const together = 4

// fill counts the rows, whose classes are given in the same order, by the bins of each column.
func fill(h *[together]histogram, columns *[together][]uint8, rows []int32, classes []uint8) {
	*h = [together]histogram{}
	b0 := columns[0]
	b1, b2, b3 := columns[1][:len(b0)], columns[2][:len(b0)], columns[3][:len(b0)]
	classes = classes[:len(rows)]
	for k, r := range rows {
		class, i0, i1, i2, i3 := classes[k]%(Quantiles+1), b0[r]%bins, b1[r]%bins, b2[r]%bins, b3[r]%bins
		h[0][i0][class]++
		h[1][i1][class]++
		h[2][i2][class]++
		h[3][i3][class]++
	}
	for f := range h {
		for b := range h[f] {
			h[f][b].cumulate()
		}
	}
}

// A split sends the bins from 1 to last one way, and the higher ones the other.
type split struct {
	feature, last int
	// missingHigh sends missing values with the higher bins.
	missingHigh bool
	gain        float64
}

// A criterion ranks splits by the fall in the squared gradients of the pinball loss,
//
//	gain = Σₖ weight[k] · (aₖ − nₐ·tₖ/n)² · n / (nₐ·(n − nₐ))
//
// where tₖ of a node's n rows are at or below quantile k, and aₖ of the nₐ on one side of the split.
type criterion struct {
	weight  [Quantiles]float64
	minLeaf int32
}

// best returns the best split of a feature, which has no gain if there is none. total is the sum of its tallies.
func (c *criterion) best(h *histogram, used int, total *tally) (best split) {
	n := float64(total[Quantiles])
	var share [Quantiles]float64
	for k := range share {
		share[k] = float64(total[k]) / n
	}
	scan := func(low tally, missingHigh bool) {
		for b := 1; b < used; b++ {
			if h[b][Quantiles] == 0 {
				continue
			}
			low.add(&h[b])
			if total[Quantiles]-low[Quantiles] < c.minLeaf {
				return
			}
			if low[Quantiles] < c.minLeaf {
				continue
			}
			size := float64(low[Quantiles])
			term := func(k int) float64 {
				excess := float64(low[k]) - size*share[k]
				return c.weight[k] * excess * excess
			}
			sum := term(0) + term(1) + term(2) + term(3) + term(4) + term(5) + term(6)
			if sizes := size * (n - size); sum*n > best.gain*sizes {
				best = split{last: b, missingHigh: missingHigh, gain: sum * n / sizes}
			}
		}
	}
	scan(h[0], false)
	if h[0][Quantiles] > 0 {
		scan(tally{}, true)
		return best
	}
	// Values that were never missing go with the majority.
	low := int32(0)
	for b := range best.last + 1 {
		low += h[b][Quantiles]
	}
	best.missingHigh = low < total[Quantiles]-low
	return best
}

// goesSecond reports which bins go to the second child, as 1. The missing values always go to the first.
func (s split) goesSecond() (second [bins]uint8) {
	for b := 1; b < bins; b++ {
		second[b] = uint8(oneIf((b > s.last) != s.missingHigh))
	}
	return second
}
