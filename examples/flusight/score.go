package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/hub/submission"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// models are ours and the hub's two. The scores are set beside the ensemble's.
var models = [...]string{modelID, "FluSight-ensemble", "FluSight-baseline"}

// quantiles holds a model's forecasts of admissions, by location and end date.
type quantiles map[[2]string]*submission.Forecast

// readQuantiles keeps those forecasts of admissions in a submission that have all the levels.
func readQuantiles(content []byte, levels []float64) (quantiles, error) {
	forecasts, err := submission.Read(bytes.NewReader(content), 0.95)
	found := quantiles{}
	for _, f := range forecasts {
		complete := slices.EqualFunc(f.Quantiles, levels, func(q submission.Quantile, level float64) bool {
			return q.Level == level
		})
		if f.Target == admissionsTarget && complete {
			found[[2]string{f.Site, f.Time}] = f
		}
	}
	return found, err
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
	levels := h.tasks.find(reference, admissionsTarget).levels()
	for m, model := range models {
		content, err := ours, error(nil)
		if model != modelID {
			content, err = os.ReadFile(filepath.Join(h.dir, "model-output", model, reference+"-"+model+".csv"))
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil {
			submitted[m], err = readQuantiles(content, levels)
		}
		if err != nil {
			return fmt.Errorf("%s in the round of %s: %w", model, reference, err)
		}
	}
	times, before := h.latest.Times(), b.cells
	first := slices.Index(times, reference)
	for step := 0; first >= 0 && step < horizon && first+step < len(times); step++ {
		for i, location := range h.latest.Sites() {
			if location != nation {
				b.addCell(submitted, step, [2]string{location, times[first+step]}, h.latest.At(first+step, i))
			}
		}
	}
	if b.cells != before {
		b.weeks++
	}
	return nil
}

func (b *scoreboard) addCell(submitted [len(models)]quantiles, step int, place [2]string, y float64) {
	if math.IsNaN(y) || slices.ContainsFunc(submitted[:], func(q quantiles) bool { return q[place] == nil }) {
		return
	}
	for m, q := range submitted {
		wis, _, _ := q[place].WIS(y)
		b.tallies[m][step].wis += wis
		b.tallies[m][step].covered += q[place].Covers(y, 0.95)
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
