package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// models are ours and the hub's two. The scores are set beside the ensemble's.
var models = [...]string{modelID, "FluSight-ensemble", "FluSight-baseline"}

// A cell is one location in one week.
type cell struct{ location, date string }

// quantiles holds the quantiles of each cell of a submission, by level.
type quantiles map[cell]map[float64]float64

// readQuantiles returns the target's quantiles in a submission.
func readQuantiles(content []byte) (quantiles, error) {
	found := quantiles{}
	names := []string{"target", "output_type", "location", "target_end_date", "output_type_id", "value"}
	err := eachRow(content, names, func(cells []string) error {
		if cells[0] != target || cells[1] != "quantile" {
			return nil
		}
		c := cell{cells[2], cells[3]}
		if found[c] == nil {
			found[c] = map[float64]float64{}
		}
		level, levelErr := strconv.ParseFloat(cells[4], 64)
		value, valueErr := strconv.ParseFloat(cells[5], 64)
		found[c][level] = value
		return errors.Join(levelErr, valueErr)
	})
	return found, err
}

// score returns the weighted interval score of a cell, and whether its 95% interval holds y. It
// reports false if a level is absent.
func (q quantiles) score(c cell, levels []float64, y float64) (s tally, complete bool) {
	for _, p := range levels {
		value, present := q[c][p]
		if !present {
			return s, false
		}
		s.wis += 2 * sample.Pinball(p, value, y) / float64(len(levels))
	}
	if q[c][0.025] <= y && y <= q[c][0.975] {
		s.covered = 1
	}
	return s, true
}

// A tally holds sums over cells.
type tally struct{ wis, covered float64 }

// A scoreboard sums the scores of the models, by horizon, over the cells that all of them forecast
// and that have a count. The nation is left out, since it would outweigh the states.
type scoreboard struct {
	tallies [len(models)][horizon]tally
	cells   [horizon]float64
	weeks   int
}

// add scores one round. It skips a round in which the hub has no ensemble or no baseline.
func (b *scoreboard) add(h *hub, reference string, ours []byte) error {
	var submitted [len(models)]quantiles
	for m, model := range models {
		content, err := ours, error(nil)
		if model != modelID {
			content, err = os.ReadFile(filepath.Join(h.dir, "model-output", model, reference+"-"+model+".csv"))
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil {
			submitted[m], err = readQuantiles(content)
		}
		if err != nil {
			return fmt.Errorf("%s in the round of %s: %w", model, reference, err)
		}
	}
	times, before := h.latest.Times(), b.cells
	first := slices.Index(times, reference)
	for step := 0; first >= 0 && step < horizon && first+step < len(times); step++ {
		for i, location := range h.sites {
			b.addCell(submitted, step, cell{location, times[first+step]}, h.rules.levels, h.latest.At(first+step, i))
		}
	}
	if b.cells != before {
		b.weeks++
	}
	return nil
}

func (b *scoreboard) addCell(submitted [len(models)]quantiles, step int, c cell, levels []float64, y float64) {
	var scores [len(models)]tally
	for m, q := range submitted {
		var complete bool
		if scores[m], complete = q.score(c, levels, y); !complete || math.IsNaN(y) {
			return
		}
	}
	for m, s := range scores {
		b.tallies[m][step].wis += s.wis
		b.tallies[m][step].covered += s.covered
	}
	b.cells[step]++
}

// String returns a row for each model.
func (b *scoreboard) String() string {
	if b.weeks == 0 {
		return ""
	}
	var totals [len(models)]tally
	for m := range models {
		for _, s := range b.tallies[m] {
			totals[m].wis += s.wis
			totals[m].covered += s.covered
		}
	}
	cells := floats.Sum(b.cells[:])
	t := table.New("model", "WIS", "to ensemble", "in 95%", "horizon 0", "1", "2", "3")
	for m, model := range models {
		wis, relative, covered := totals[m].wis/cells, totals[m].wis/totals[1].wis, totals[m].covered/cells
		row := []string{model, fmt.Sprintf("%.2f", wis), fmt.Sprintf("%.3f", relative), fmt.Sprintf("%.2f", covered)}
		for step, s := range b.tallies[m] {
			if b.cells[step] > 0 {
				row = append(row, fmt.Sprintf("%.2f", s.wis/b.cells[step]))
			} else {
				row = append(row, "")
			}
		}
		t.Add(row...)
	}
	return t.String()
}
