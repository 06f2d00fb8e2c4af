package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A scorecard holds the cells of the backtest that have a value and a forecast.
type scorecard struct {
	members, sites int
	// For each cell, actual is its value, site its column, and quantiles holds each member's. Where a member has none,
	// the mean of the others' stands in.
	actual    []float64
	site      []int
	quantiles []fan.Quantiles
	// losses holds each member's at each site. A site's count in proportion to its importance.
	losses     [][]float64
	importance []float64
	// tried marks the members that forecast any cell.
	tried []bool
}

func newScorecard(trials []trial, sites int) *scorecard {
	n := len(trials[0].fans)
	s := &scorecard{members: n, sites: sites, tried: make([]bool, n), importance: make([]float64, sites)}
	for range n {
		s.losses = append(s.losses, make([]float64, sites))
	}
	equal := blend{Weights: slices.Repeat([]float64{1}, n)}
	for _, tr := range trials {
		for cell, y := range tr.actual {
			mean := equal.at(tr.fans, cell, cell%sites)
			if math.IsNaN(y) || mean.IsNone() {
				continue
			}
			s.actual, s.site = append(s.actual, y), append(s.site, cell%sites)
			for m, f := range tr.fans {
				q := &mean
				if f != nil && !f[cell].IsNone() {
					q, s.tried[m] = &f[cell], true
				}
				s.quantiles = append(s.quantiles, *q)
				s.losses[m][cell%sites] += q.Loss(y)
			}
		}
	}
	s.setImportance()
	return s
}

// setImportance scales the losses of each site by its best member's, so that its size and units do not matter. Only
// sites with smaller losses than most keep their size, as theirs are often those of a few rare cases.
func (s *scorecard) setImportance() {
	for i := range s.importance {
		s.importance[i] = math.Inf(1)
		for _, losses := range s.losses {
			s.importance[i] = min(s.importance[i], losses[i])
		}
	}
	sizes := slices.DeleteFunc(slices.Clone(s.importance), func(loss float64) bool { return loss == 0 })
	slices.Sort(sizes)
	least := 1.0
	if len(sizes) > 0 {
		least = sizes[int(0.5*float64(len(sizes)-1))]
	}
	for i, loss := range s.importance {
		s.importance[i] = 1 / max(loss, least)
	}
}

// relative returns a member's loss over the last value's. It is 1 if both are 0.
func (s *scorecard) relative(member int) float64 {
	loss, baseline := floats.Dot(s.losses[member], s.importance), floats.Dot(s.losses[0], s.importance)
	if loss == baseline || !s.tried[member] {
		return 1
	}
	return loss / baseline
}

// leastWeight is the weight below which a candidate is not worth its time.
const leastWeight = 0.03

// weigh returns the weights w, of the members that are still running, that minimise
//
//	n · log(the loss of their blend) + Σ w log(w / prior)
//
// where n grows with the evidence. So a short backtest leaves nearly the prior average, and a long one the best blend.
func (s *scorecard) weigh(list []candidate, running []bool, evidence float64) []float64 {
	const rounds = 30
	n := 1.0*math.Pow(evidence, 1.0) + 6.0
	prior := make([]float64, s.members)
	for m, c := range list {
		if m == 0 || running[m] && s.tried[m] {
			prior[m] = c.prior * math.Pow(max(s.relative(m), 1e-3), -3.0)
		}
	}
	floats.Scale(1/floats.Sum(prior), prior)
	weights, gradient := slices.Clone(prior), make([]float64, s.members)
	for round := range rounds {
		loss := s.gradient(gradient, weights)
		if !(loss > 0) {
			break
		}
		// Each round moves the logarithms part of the way to where the gradient would put them.
		part, lowest := min(0.5, 12/n/math.Sqrt(1+float64(round)/4)), math.Inf(1)
		for m, w := range weights {
			if w > 0 {
				lowest = min(lowest, gradient[m])
			}
		}
		for m, w := range weights {
			if w > 0 {
				fall := min(part*n*(gradient[m]-lowest)/loss, 2)
				weights[m] = math.Pow(w, 1-part) * math.Pow(prior[m], part) * math.Exp(-fall)
			}
		}
		floats.Scale(1/floats.Sum(weights), weights)
	}
	for m, w := range weights {
		if w < leastWeight {
			weights[m] = 0
		}
	}
	return weights
}

// gradient sets dst to the gradient of the blend's loss, and returns that loss. It takes a sample of the cells.
func (s *scorecard) gradient(dst, weights []float64) (loss float64) {
	const sampled = 20011
	clear(dst)
	for k, n := 0, min(len(s.actual), sampled); k < n; k++ {
		cell := int(int64(k) * int64(len(s.actual)) / int64(n))
		y, importance, members := s.actual[cell], s.importance[s.site[cell]], s.quantiles[cell*s.members:][:s.members]
		var mean fan.Quantiles
		for m, w := range weights {
			mean.AddScaled(w, &members[m])
		}
		slopes := mean.Slopes(y)
		loss += importance * mean.Loss(y)
		for m := range members {
			dst[m] += importance * kernel.Dot(slopes[:], members[m][:])
		}
	}
	return loss
}

// A blend averages the members' quantiles.
type blend struct {
	Weights []float64
	// Trust has a factor for each member at each site, or is nil.
	Trust []float32
}

// blend scales the weights to sum to 1. At a site where a member did far worse, beside the others, than it did
// elsewhere, it is trusted less.
func (s *scorecard) blend(weights []float64, evidence float64) blend {
	b := blend{Weights: weights, Trust: make([]float32, s.members*s.sites)}
	if floats.Sum(weights) == 0 {
		weights[0] = 1
	}
	floats.Scale(1/floats.Sum(weights), weights)
	power := min(0.25*evidence, 4.0)
	for i := range s.sites {
		ratios, best := make([]float64, s.members), math.Inf(1)
		for m, w := range weights {
			if ratios[m] = s.losses[m][i] / s.relative(m); w > 0 {
				best = min(best, ratios[m])
			}
		}
		for m, ratio := range ratios {
			if b.Trust[i*s.members+m] = 1; ratio > best {
				b.Trust[i*s.members+m] = float32(max(math.Pow(best/ratio, power), 1e-6))
			}
		}
	}
	return b
}

// at returns the blend of the members that forecast a cell, or else the last value's forecast.
func (b blend) at(fans []fan.Fan, cell, site int) (q fan.Quantiles) {
	total := 0.0
	for m, w := range b.Weights {
		if w == 0 || fans[m] == nil || fans[m][cell].IsNone() {
			continue
		}
		if b.Trust != nil {
			w *= float64(b.Trust[site*len(b.Weights)+m])
		}
		total += w
		q.MoveTowards(w/total, &fans[m][cell])
	}
	if total == 0 {
		return fans[0][cell]
	}
	return q
}
