package alarm

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

const (
	// tailShare is the least share of the draws to which the upper tail is fitted.
	tailShare = 0.025
	// A forecast that resamples a short history repeats its few errors, and never draws beyond the largest. So the
	// tail holds at least tailErrors times as many draws as tie for the largest, up to half of all.
	tailErrors = 4
	// The scale of a tail of k distinct errors is uncertain, so it is multiplied by 1 + fewErrors/k.
	fewErrors = 2
	// chanceTies are not counted, as any model of counts has a few.
	chanceTies = 3
)

// A tail is the distribution of one value. It is that of the draws up to start, and above that
//
//	P(X ≥ y) = mass · exp(−(y − first)/scale)
//
// which is exponential, or geometric for whole numbers. So it still ranks values beyond all the draws.
type tail struct {
	sorted []float64
	whole  bool
	// first is start, or the next whole number.
	start, first float64
	mass, scale  float64
	// fitted is the scale with no allowance for its uncertainty.
	fitted float64
}

func newTail(draws []float64, whole bool) tail {
	draws = slices.Clone(draws)
	sample.Sort(draws)
	n := len(draws)
	ties := max(0, n-sort.SearchFloat64s(draws, draws[n-1])-chanceTies)
	share := min(max(tailShare, tailErrors*float64(ties)/float64(n)), 0.5)
	t := tail{sorted: draws, whole: whole, start: draws[int((1-share)*float64(n-1))]}
	above, excess := 0.0, 0.0
	for k := n - 1; draws[k] > t.start; k-- {
		above, excess = above+1, excess+draws[k]-t.start
	}
	// Half a draw is added, so that there is a tail even if no draw lies above its start.
	t.first, t.mass = t.start, (above+0.5)/float64(n+1)
	if whole {
		t.first++
	}
	t.fitted = t.fitScale(above, excess, 1)
	t.scale = t.fitScale(above, excess, 1+fewErrors*float64(ties)/max(above, 1))
	return t
}

// fitScale returns the scale of a tail, given how many draws lie above its start and their total excess.
func (t tail) fitScale(above, excess, widening float64) float64 {
	scale := 1e-9 * math.Abs(t.start)
	switch {
	case t.whole:
		beyond := widening * (excess - above)
		scale = 1 / math.Log((beyond+above+1)/(beyond+0.5))
	case above > 0:
		scale = widening * excess / above
	case t.sorted[0] < t.start:
		scale = stat.StdDev(t.sorted, nil)
	}
	if !(scale > 0) {
		return 1
	}
	return scale
}

// unwidened returns the tail with the scale that was fitted.
func (t tail) unwidened() tail {
	t.scale = t.fitted
	return t
}

// surprise returns −ln P(X ≥ y).
func (t tail) surprise(y float64) float64 {
	if y > t.start {
		return max(0, y-t.first)/t.scale - math.Log(t.mass)
	}
	n := len(t.sorted)
	return math.Log(float64(n) / float64(n-sort.SearchFloat64s(t.sorted, y)))
}

// surprises replaces each value by its surprise. Those of small counts, which repeat, are found once.
func (t tail) surprises(values []float64) []float64 {
	var known [64]float64
	for k, y := range values {
		if !t.whole || y < 0 || y >= float64(len(known)) {
			values[k] = t.surprise(y)
			continue
		}
		if known[int(y)] == 0 && y > t.sorted[0] {
			known[int(y)] = t.surprise(y)
		}
		values[k] = known[int(y)]
	}
	return values
}

// limit returns the largest value whose surprise is at most s, which must not be negative.
func (t tail) limit(s float64) float64 {
	if beyond := s + math.Log(t.mass); beyond >= 0 {
		if t.whole {
			return math.Floor(t.first + beyond*t.scale)
		}
		return t.first + beyond*t.scale
	}
	n := len(t.sorted)
	return min(t.start, t.sorted[min(n-1, int(-math.Expm1(-s)*float64(n)))])
}
