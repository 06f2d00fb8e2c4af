package main

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
)

// modelID is the team and the model, as a hub names its files.
const modelID = "spacetime-auto"

// The hub's targets.
const (
	admissionsTarget = "wk inc flu hosp"
	visitsTarget     = "wk inc flu prop ed visits"
	changeTarget     = "wk flu hosp rate change"
	peakWeekTarget   = "peak week inc flu hosp"
	peakSizeTarget   = "peak inc flu hosp"
)

var columns = []string{
	"reference_date", "target", "horizon", "target_end_date", "location", "output_type", "output_type_id", "value",
}

// A cell is one thing that is forecast. A peak has no horizon and no end date.
type cell struct{ target, horizon, endDate, location string }

// A row is one number of a submission.
type row struct {
	cell
	kind  outputType
	id    string
	value float64
}

// An entry is the submission for one round.
type entry struct {
	round
	tasks      tasks
	admissions outlook
	rows       []row
	// notes hold the forecasts' warnings, and what was left out.
	notes []string
	// file is set by finish.
	file []byte
}

// task returns the rules for a target, or nil if the hub does not ask for it in this round.
func (e *entry) task(target string) *task { return e.tasks.find(e.reference, target) }

// add keeps a row if the hub asks for its cell.
func (e *entry) add(r row) {
	if t := e.task(r.target); t != nil && t.asks(r.cell) {
		e.rows = append(e.rows, r)
	}
}

func (e *entry) note(target, text string) {
	e.notes = append(e.notes, fmt.Sprintf("%s, %s: %s", e.reference, target, text))
}

func (e *entry) noteWarnings(target string, f *spacetime.Forecast) {
	for _, w := range f.Warnings {
		e.note(target, w.Message)
	}
}

// addWeekly adds the quantiles of f and, if asked, as many samples as the hub needs.
func (e *entry) addWeekly(target string, f *spacetime.Forecast, withSamples bool) error {
	t := e.task(target)
	options := &spacetime.HubOptions{Target: target, ReferenceDate: e.reference, Levels: t.levels()}
	if withSamples {
		options.Samples = t.Outputs[samples].Samples.Fewest
	}
	e.noteWarnings(target, f)
	var file bytes.Buffer
	if err := f.WriteHubCSV(&file, options); err != nil {
		return err
	}
	return eachRow(file.Bytes(), columns, func(text func(string) string) error {
		value, err := strconv.ParseFloat(text("value"), 64)
		c := cell{target, text("horizon"), text("target_end_date"), text("location")}
		// Samples are numbered, which suits both the seasons whose ids were integers and those whose ids are text.
		e.add(row{c, outputType(text("output_type")), strings.TrimPrefix(text("output_type_id"), "s"), value})
		return err
	})
}

// finish checks the rows against the hub's rules, and sets the file.
func (e *entry) finish() error {
	if err := e.tasks.check(e.reference, e.rows); err != nil {
		return fmt.Errorf("the submission does not meet tasks.json: %w", err)
	}
	records := [][]string{columns}
	for _, r := range e.rows {
		records = append(records, []string{
			e.reference, r.target, cmp.Or(r.horizon, "NA"), cmp.Or(r.endDate, "NA"), r.location,
			string(r.kind), r.id, csvout.Number(r.value),
		})
	}
	var file bytes.Buffer
	err := csv.NewWriter(&file).WriteAll(records)
	e.file = file.Bytes()
	return err
}

// makeDir makes dir, unless that is empty.
func makeDir(dir string) error {
	if dir == "" {
		return nil
	}
	return os.MkdirAll(dir, 0o777)
}

// save writes the file in dir, unless that is empty, and its notes to status, which may be nil.
func (e *entry) save(dir string, status io.Writer) error {
	if dir == "" {
		return nil
	}
	if status != nil && len(e.notes) > 0 {
		fmt.Fprintln(status, strings.Join(e.notes, "\n"))
	}
	return os.WriteFile(filepath.Join(dir, e.reference+"-"+modelID+".csv"), e.file, 0o666)
}
