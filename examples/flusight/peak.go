package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
)

// addPeak forecasts the week and the size of each location's peak, among the weeks that the hub lists.
func (t *team) addPeak(ctx context.Context, e *entry, k known) (err error) {
	weekTask := e.task(peakWeekTarget)
	if weekTask == nil {
		return nil
	}
	weeks := weekTask.Outputs[pmf].ids()
	if !e.isInSeasonOf(weeks) {
		e.note(peakWeekTarget, "left out with the peak's size, since tasks.json lists no weeks of this season")
		return nil
	}
	o := e.admissions
	if steps := slices.Index(k.admissions.NextTimes(53), slices.Max(weeks)) + 1; steps > horizon {
		if o, err = t.forecastAdmissions(ctx, k, steps); err != nil {
			return fmt.Errorf("%s: %w", peakWeekTarget, err)
		}
		e.noteWarnings(peakWeekTarget, o.future)
	}
	for i, location := range o.future.Sites {
		chances, sizes := o.peaks(i, weeks)
		if sizes == nil {
			continue
		}
		for w, week := range weeks {
			e.add(row{cell{target: peakWeekTarget, location: location}, pmf, week, chances[w]})
		}
		if sizeTask := e.task(peakSizeTarget); sizeTask != nil {
			for _, level := range sizeTask.levels() {
				size := math.Round(sample.Quantile(sizes, level))
				e.add(row{cell{target: peakSizeTarget, location: location}, quantile, csvout.Number(level), size})
			}
		}
	}
	return nil
}

func (r round) isInSeasonOf(weeks []string) bool {
	return slices.ContainsFunc(weeks, func(week string) bool {
		other, err := newRound(week)
		return err == nil && other.year == r.year
	})
}

// peaks returns the chance that each of some weeks is the highest at location i, and the sorted heights of the
// paths' peaks. A week that has passed has its reported count in every path, and weeks that tie share a path.
// Both results are nil if no week has a count.
func (o outlook) peaks(i int, weeks []string) (chances, sizes []float64) {
	counts, steps := make([]float64, len(weeks)), make([]int, len(weeks))
	times, reported := o.past.Times(), mat.Col(nil, i, o.past)
	for w, week := range weeks {
		counts[w], steps[w] = math.Inf(-1), slices.Index(o.future.Times, week)
		if t := slices.Index(times, week); t >= 0 && !math.IsNaN(reported[t]) {
			counts[w] = reported[t]
		}
	}
	chances = make([]float64, len(weeks))
	for _, path := range o.future.Paths {
		for w, step := range steps {
			if step >= 0 {
				counts[w] = max(0, math.Round(path.At(step, i)))
			}
		}
		size := slices.Max(counts)
		if math.IsInf(size, -1) {
			return nil, nil
		}
		var highest []int
		for w, count := range counts {
			if count == size {
				highest = append(highest, w)
			}
		}
		for _, w := range highest {
			chances[w] += 1 / float64(len(highest))
		}
		sizes = append(sizes, size)
	}
	for w := range chances {
		chances[w] /= float64(len(sizes))
	}
	slices.Sort(sizes)
	return chances, sizes
}
