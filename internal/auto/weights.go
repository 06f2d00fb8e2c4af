package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/auto/scale"
)

// A scorecard holds the losses of the backtest. Where a member has no forecast, the mean of the others' stands in.
type scorecard struct {
	// losses holds each member's row of those at each site, which count in proportion to the site's importance.
	losses     *mat.Dense
	importance []float64
	// byBlock holds each member's in each block of origins. Forecasts from different blocks hardly overlap.
	byBlock [][]float64
	// tried marks the members that forecast any cell.
	tried []bool
}

// newScorecard scales each trial by the inverse square root of its best member's loss. Busy times then count for more
// than quiet ones, but one surprise that all members missed does not drown the rest.
func newScorecard(trials []trial, domain scale.Domain) *scorecard {
	n, sites := len(trials[0].fans), len(domain.Whole)
	s := &scorecard{tried: make([]bool, n), importance: make([]float64, sites), byBlock: make([][]float64, n)}
	byTrial, sums := make([]*mat.Dense, len(trials)), mat.NewDense(n, sites, nil)
	for k := range trials {
		byTrial[k] = s.score(&trials[k], domain)
		sums.Add(sums, byTrial[k])
	}
	s.setImportance(sums)
	totals, best := make([][]float64, len(trials)), make([]float64, len(trials))
	for k, losses := range byTrial {
		for m := range n {
			totals[k] = append(totals[k], floats.Dot(losses.RawRowView(m), s.importance))
		}
		best[k] = floats.Min(totals[k])
	}
	s.losses = mat.NewDense(n, sites, nil)
	mean, end := stat.Mean(best, nil), 0
	for k, tr := range trials {
		factor := 1.0
		if mean > 0 {
			factor /= math.Sqrt(best[k]/mean + 0.2)
		}
		floats.AddScaled(s.losses.RawMatrix().Data, factor, byTrial[k].RawMatrix().Data)
		for m, total := range totals[k] {
			if tr.origin >= end {
				s.byBlock[m] = append(s.byBlock[m], 0)
			}
			s.byBlock[m][len(s.byBlock[m])-1] += factor * total
		}
		if tr.origin >= end {
			end = tr.origin + slices.Max(trials[0].steps)
		}
	}
	return s
}

// score returns a trial's losses, by member and site.
func (s *scorecard) score(tr *trial, domain scale.Domain) *mat.Dense {
	sites := len(s.importance)
	sums, losses := make([]float64, len(tr.fans)*sites), make([]float64, len(tr.fans))
	for cell, y := range tr.actual {
		site, mean, answers := cell%sites, 0.0, 0.0
		for m, f := range tr.fans {
			if losses[m] = math.NaN(); f != nil && !f[cell].IsNone() && !math.IsNaN(y) {
				losses[m], s.tried[m], answers = domain.Loss(&f[cell], y, site), true, answers+1
				mean += (losses[m] - mean) / answers
			}
		}
		for m, loss := range losses {
			if math.IsNaN(loss) {
				loss = mean
			}
			sums[m*sites+site] += loss
		}
	}
	return mat.NewDense(len(tr.fans), sites, sums)
}

// evidence returns the effective number of blocks, by Kish's formula. It is small if a few hold most of the loss.
func (s *scorecard) evidence() float64 {
	sum, squares := 0.0, 0.0
	for b := range s.byBlock[0] {
		least := math.Inf(1)
		for _, losses := range s.byBlock {
			least = min(least, losses[b])
		}
		sum, squares = sum+least, squares+least*least
	}
	if squares == 0 {
		return float64(len(s.byBlock[0]))
	}
	return sum * sum / squares
}

// lead returns the amount by which one member's loss is below another's, in standard errors over the blocks. Those
// are taken to differ by 30% of the lead at least, as a few may agree by chance.
func (s *scorecard) lead(better, worse int) float64 {
	differences := floats.SubTo(make([]float64, len(s.byBlock[0])), s.byBlock[worse], s.byBlock[better])
	mean, sd := stat.MeanStdDev(differences, nil)
	if n := float64(len(differences)); n > 1 && mean > 0 {
		return mean / math.Hypot(sd, 0.3*mean) * math.Sqrt(n)
	}
	return 0
}

// setImportance scales the losses of each site by its best member's, so that its size and units do not matter. Only
// sites with smaller losses than most keep their size, as theirs are often those of a few rare cases.
func (s *scorecard) setImportance(losses *mat.Dense) {
	for i := range s.importance {
		s.importance[i] = mat.Min(losses.ColView(i))
	}
	sizes := slices.DeleteFunc(slices.Clone(s.importance), func(loss float64) bool { return loss == 0 })
	slices.Sort(sizes)
	least := 1.0
	if len(sizes) > 0 {
		least = sizes[(len(sizes)-1)/2]
	}
	for i, loss := range s.importance {
		s.importance[i] = 1 / max(loss, least)
	}
}

func (s *scorecard) loss(member int) float64 {
	return floats.Dot(s.losses.RawRowView(member), s.importance)
}

// relative returns a member's loss over the last value's. It is 1 if both are 0.
func (s *scorecard) relative(member int) float64 {
	loss, baseline := s.loss(member), s.loss(0)
	if loss == baseline || !s.tried[member] {
		return 1
	}
	return loss / baseline
}

// leastWeight is the weight below which a candidate is not worth its time.
const leastWeight = 0.03

// merits gives each member that is still running
//
//	(the best loss / its loss)⁴ · exp(−t²/4)
//
// where t is the best member's lead over it. So a member counts for little only if it lost by much, or lost steadily.
func (s *scorecard) merits(running []bool) []float64 {
	merits, best := make([]float64, len(running)), 0
	for m := range merits {
		if running[m] && s.tried[m] && s.loss(m) < s.loss(best) {
			best = m
		}
	}
	for m := range merits {
		if !running[m] || !s.tried[m] {
			continue
		}
		if merits[m] = 1; s.loss(m) > s.loss(best) {
			merits[m] = math.Pow(s.loss(best)/s.loss(m), 4) * math.Exp(-math.Pow(s.lead(best, m), 2)/4)
		}
	}
	return merits
}

// weigh returns weights in proportion to each member's prior and merit.
func (s *scorecard) weigh(list []candidate, running []bool) []float64 {
	weights := s.merits(running)
	for m, c := range list {
		weights[m] *= c.prior
	}
	least := leastWeight * floats.Sum(weights)
	for m, w := range weights {
		if w < least {
			weights[m] = 0
		}
	}
	return weights
}
