// Package alarm measures how unusually high the values of one row are, against simulated rows.
//
// The surprise of a value y is s = −ln P(X ≥ y). A site is tested by
//
//	−ln p = (s + bonus − cost) / inflation
//
// The bonus grows with the joint surprise of the site's neighbours, so p is a weighted p-value. The cost keeps
// the simulated rows from raising more alarms than they would with no bonus. The inflation does the same for
// the past rows, where the model's tails are too short. The result may then be averaged with the surprise under the
// site's recent baseline.
package alarm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

const (
	// mostPerNeighbor caps the surprise that one neighbour passes on, so that a lone spike does not raise
	// alarms all round it.
	mostPerNeighbor = 4.6
	// The bonus is the neighbours' joint surprise less bonusFrom, up to mostBonus. It is small, since real
	// neighbours rise together more often than a model's paths do.
	bonusFrom, mostBonus = 2.0, 2.5
	// bonusPerSurprise caps the bonus by the site's own surprise, so that an ordinary value raises no alarm.
	bonusPerSurprise = 2.0
)

// A Detector tests rows.
type Detector struct {
	// Neighbors is nil without a map. Only the pattern of its links is used.
	Neighbors *sparse.Matrix
	// IsSum marks the sites that are sums of others. Their values are no new evidence.
	IsSum []bool
	// Rate is the share of ordinary values that may raise an alarm.
	Rate float64
	// Inflation is at least 1; see [Inflation].
	Inflation float64
}

// A Cell is the test of one value.
type Cell struct {
	Observed, Mean, Median float64
	own                    tail
	recent                 recent
	bonus, cost, inflation float64
}

// Surprise returns −ln p.
func (c *Cell) Surprise() float64 { return c.surprise(c.Observed) }

func (c *Cell) surprise(y float64) float64 { return c.recent.blend(c.modelSurprise(y), y) }

// modelSurprise returns what −ln p would be without the recent baseline.
func (c *Cell) modelSurprise(y float64) float64 {
	return max(0, withBonus(c.own.surprise(y), c.bonus)-c.cost) / c.inflation
}

// OwnSurprise returns what −ln p would be without a map.
func (c *Cell) OwnSurprise() float64 {
	return c.recent.blend(c.own.surprise(c.Observed)/c.inflation, c.Observed)
}

// Threshold returns the largest value whose p is at least the given one, at the neighbours' observed values.
func (c *Cell) Threshold(p float64) float64 {
	const halvings = 64
	s := -math.Log(p)
	least, most := c.recent.bounds()
	high := c.modelLimit(s / least)
	if least == most || c.surprise(high) <= s {
		return high
	}
	low := c.modelLimit(s / most)
	for k := 0; k < halvings && high-low > 1; k++ {
		if middle := math.Floor((low + high) / 2); c.surprise(middle) <= s {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// modelLimit returns the largest value whose modelSurprise is at most s.
func (c *Cell) modelLimit(s float64) float64 {
	needed := c.cost + c.inflation*s
	return c.own.limit(max(needed-c.bonus, needed/(1+bonusPerSurprise)))
}

// CRPS scores the forecast of the value.
func (c *Cell) CRPS() float64 { return sample.Sorted(c.own.sorted).CRPS(c.Observed) }

func withBonus(surprise, bonus float64) float64 {
	return surprise + min(bonus, bonusPerSurprise*surprise)
}

// Test returns the test of each value of a row, or nil for a NaN. Each path is a simulated row.
func (d Detector) Test(ctx context.Context, paths [][]float64, row []float64) ([]*Cell, error) {
	// A site's surprises are those of the paths, and then that of the observed value.
	cells, surprises := make([]*Cell, len(row)), make([][]float64, len(row))
	workers := parallel.Workers(len(row))
	err := parallel.For(ctx, workers, len(row), func(_, i int) error {
		if math.IsNaN(row[i]) {
			return nil
		}
		values := make([]float64, len(paths), len(paths)+1)
		for k, path := range paths {
			values[k] = path[i]
		}
		values = append(values, row[i])
		own := newTail(values[:len(paths)], sample.AreWhole(values))
		cells[i] = &Cell{
			Observed: row[i], Mean: stat.Mean(own.sorted, nil), Median: own.sorted[len(paths)/2],
			own: own, inflation: d.Inflation,
		}
		if d.Neighbors != nil && !d.IsSum[i] {
			surprises[i] = own.surprises(values)
		}
		return nil
	})
	if err != nil || d.Neighbors == nil {
		return cells, err
	}
	return cells, parallel.For(ctx, workers, len(row), func(_, i int) error {
		neighbors, _ := d.Neighbors.Row(i)
		if sums := sumOver(neighbors, surprises); sums != nil && surprises[i] != nil {
			cells[i].bonus, cells[i].cost = d.weigh(surprises[i], sums)
		}
		return nil
	})
}

// sumOver returns Fisher's sums of the capped surprises at the sites that have a value, or nil if none has.
func sumOver(sites []int32, surprises [][]float64) (sums []float64) {
	for _, j := range sites {
		if sums == nil && surprises[j] != nil {
			sums = make([]float64, len(surprises[j]))
		}
		for k, s := range surprises[j] {
			sums[k] += min(s, mostPerNeighbor)
		}
	}
	return sums
}

// weigh returns a site's bonus and cost, from its own surprises and its neighbours' sums.
func (d Detector) weigh(own, sums []float64) (bonus, cost float64) {
	const (
		// fewestPaths is the least number of paths from which the rate of alarms is read.
		fewestPaths = 10
		// margin keeps counts that tie with the quantile from raising an alarm.
		margin = 1e-9
	)
	n := len(own) - 1
	joint := newTail(sums[:n], false)
	ordinary := joint.limit(bonusFrom)
	bonusOf := func(sum float64) float64 {
		if sum <= ordinary {
			return 0
		}
		return min(joint.surprise(sum)-bonusFrom, mostBonus)
	}
	totals := make([]float64, n)
	for k := range totals {
		totals[k] = withBonus(own[k], bonusOf(sums[k]))
	}
	rate := max(d.Rate, min(fewestPaths/float64(n), 0.5))
	sample.Select(totals, 1-rate)
	return bonusOf(sums[n]), max(0, sample.Quantile(totals, 1-rate)+math.Log(rate)+margin)
}

// Inflation returns the factor, from 1 to 3, by which past surprises must be divided for at most the given share of
// them to raise an alarm. It reads a quantile, so a few past outbreaks hardly move it. It sorts the surprises.
func Inflation(surprises []float64, rate float64) float64 {
	const fewest, mostShare = 5, 0.05
	// optimism allows for the fit having seen the past rows.
	const optimism = 1.25
	// most keeps past outbreaks, which look like long tails, from hiding all new ones.
	const most = 3
	n := float64(len(surprises))
	above := int(max(rate*n, min(fewest, mostShare*n)))
	if above == 0 {
		return 1
	}
	slices.Sort(surprises)
	return min(max(1, optimism*surprises[len(surprises)-above]/math.Log((n+1)/float64(above))), most)
}

// DiscoveryCut returns the p below which the step-up rule of Benjamini and Hochberg raises an alarm, for a false
// discovery rate over the cells.
func (d Detector) DiscoveryCut(cells []*Cell, rate float64) float64 {
	var p []float64
	for i, c := range cells {
		if c != nil && !d.IsSum[i] {
			p = append(p, math.Exp(-c.Surprise()))
		}
	}
	slices.Sort(p)
	step := rate / float64(max(1, len(p)))
	for k := len(p); k > 1; k-- {
		if p[k-1] < step*float64(k) {
			return step * float64(k)
		}
	}
	return step
}
