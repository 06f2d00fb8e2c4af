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

// A histogram has a tally for each bin of a feature. Element k of a tally counts the rows of class k or lower,
// whose targets are at or below quantile k, so its last element counts them all.
type histogram [bins]tally

// fill counts the rows, whose classes are given in the same order.
func (h *histogram) fill(c *column, rows []int32, classes []uint8) {
	clear(h[:c.used])
	bin, classes := c.bin, classes[:len(rows)]
	for k, r := range rows {
		h[bin[r]%bins][classes[k]%(Quantiles+1)]++
	}
	for b := range c.used {
		t := &h[b]
		for k := range Quantiles {
			t[k+1] += t[k]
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

// best returns the best split of a feature, which has no gain if there is none.
func (c *criterion) best(h *histogram, used int) (best split) {
	var total tally
	for b := range used {
		total.add(&h[b])
	}
	n := float64(total[Quantiles])
	var share [Quantiles]float64
	for k := range share {
		share[k] = float64(total[k]) / n
	}
	scan := func(low tally, missingHigh bool) {
		for b := 1; b < used; b++ {
			low.add(&h[b])
			if total[Quantiles]-low[Quantiles] < c.minLeaf {
				return
			}
			if low[Quantiles] < c.minLeaf || h[b][Quantiles] == 0 {
				continue
			}
			size, sum := float64(low[Quantiles]), 0.0
			for k := range Quantiles {
				excess := float64(low[k]) - size*share[k]
				sum += c.weight[k] * excess * excess
			}
			if sizes := size * (n - size); sum*n > best.gain*sizes {
				best = split{last: b, missingHigh: missingHigh, gain: sum * n / sizes}
				if h[0][Quantiles] == 0 {
					best.missingHigh = 2*size < n // values that were never missing go with the majority
				}
			}
		}
	}
	scan(h[0], false)
	if h[0][Quantiles] > 0 {
		scan(tally{}, true)
	}
	return best
}

// goesSecond reports which bins go to the second child, as 1. The missing values always go to the first.
func (s split) goesSecond() (second [bins]uint8) {
	for b := 1; b < bins; b++ {
		second[b] = uint8(oneIf((b > s.last) != s.missingHigh))
	}
	return second
}
