// Package submission reads the quantiles in a file of forecasts, whether in the hubs' layout or this module's own.
package submission

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
)

// maxBytes is the largest file that is read.
const maxBytes = 1 << 28

// A Task is what one forecast is about. Round is its reference date, if the file gives one.
type Task struct {
	Target, Round, Site, Time string
	Step                      int
}

// A Forecast is the distribution of one value.
type Forecast struct {
	Task
	// Quantiles rise in both level and value.
	Quantiles []Quantile

	line    int
	samples sample.Sorted
}

// A Quantile is the value that a forecast is at most with the probability Level.
type Quantile struct{ Level, Value float64 }

// Read returns the forecasts in a CSV file. level is the probability of the intervals in the plain layout.
// In the hubs' layout it leaves out all but quantiles and samples of a dated target, and takes the hubs'
// usual quantiles of any forecast that has only samples.
func Read(r io.Reader, level float64) ([]*Forecast, error) {
	data, err := text.ReadUnpacked(r, maxBytes, ".csv")
	if err != nil {
		return nil, err
	}
	content, _, err := text.Decode(data, nil)
	if err != nil {
		return nil, err
	}
	f := &file{rows: csv.NewReader(strings.NewReader(content)), level: level, byTask: map[Task]*Forecast{}}
	if err := f.readRows(); err != nil {
		return nil, fmt.Errorf("%w: %w", spacetime.ErrFormat, err)
	}
	for _, forecast := range f.forecasts {
		if err := forecast.finish(); err != nil {
			return nil, fmt.Errorf("%w: the forecast of site %.60q for %.60q, from line %d, %w",
				spacetime.ErrFormat, forecast.Site, forecast.Time, forecast.line, err)
		}
	}
	if len(f.forecasts) == 0 {
		return nil, fmt.Errorf("%w: the file has no quantiles or samples with a time", spacetime.ErrTooFew)
	}
	return f.forecasts, nil
}

type file struct {
	rows        *csv.Reader
	header, row []string
	level       float64

	forecasts []*Forecast
	byTask    map[Task]*Forecast
}

func (f *file) readRows() (err error) {
	f.header, err = f.rows.Read()
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	for j, name := range f.header {
		f.header[j] = strings.ToLower(strings.TrimSpace(name))
	}
	var readRow func() error
	switch {
	case f.has("location", "horizon", "target_end_date", "output_type", "output_type_id", "value"):
		readRow = f.readHubRow
	case f.has("site", "step", "time", "median"):
		readRow = f.readPlainRow
	default:
		return errors.New("a forecast needs the columns site, step, time and median, or else location, horizon, " +
			"target_end_date, output_type, output_type_id and value")
	}
	for {
		f.row, err = f.rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := readRow(); err != nil {
			return fmt.Errorf("line %d: %w", f.line(), err)
		}
	}
}

func (f *file) has(columns ...string) bool {
	return !slices.ContainsFunc(columns, func(name string) bool { return !slices.Contains(f.header, name) })
}

func (f *file) line() int {
	line, _ := f.rows.FieldPos(0)
	return line
}

// cell returns the text in a column, or "" if there is none or it is NA.
func (f *file) cell(column string) string {
	j := slices.Index(f.header, column)
	if j < 0 || f.row[j] == "NA" && column != "site" && column != "location" {
		return ""
	}
	return csvout.Original(strings.TrimSpace(f.row[j]))
}

func (f *file) number(column string) (float64, error) {
	x, err := strconv.ParseFloat(f.cell(column), 64)
	if err != nil || !series.IsFinite(x) {
		return 0, fmt.Errorf("column %q has %.60q, which is not a finite number", column, f.cell(column))
	}
	return x, nil
}

// forecast returns the forecast that the current row adds to, given the names of three of its columns.
func (f *file) forecast(site, time, step string) (*Forecast, error) {
	h, err := f.number(step)
	if err != nil || h != float64(int32(h)) {
		return nil, fmt.Errorf("column %q has %.60q, which is not a whole number", step, f.cell(step))
	}
	round := cmp.Or(f.cell("reference_date"), f.cell("origin_date"))
	task := Task{f.cell("target"), round, f.cell(site), f.cell(time), int(h)}
	if f.byTask[task] == nil {
		f.byTask[task] = &Forecast{Task: task, line: f.line()}
		f.forecasts = append(f.forecasts, f.byTask[task])
	}
	return f.byTask[task], nil
}

func (f *file) readHubRow() error {
	kind := f.cell("output_type")
	if kind != "quantile" && kind != "sample" || f.cell("target_end_date") == "" {
		return nil
	}
	forecast, err := f.forecast("location", "target_end_date", "horizon")
	if err != nil {
		return err
	}
	value, err := f.number("value")
	if kind == "sample" {
		forecast.samples = append(forecast.samples, value)
		return err
	}
	level, levelErr := f.number("output_type_id")
	forecast.add(level, value)
	return cmp.Or(err, levelErr)
}

func (f *file) readPlainRow() error {
	if f.cell("time") == "" {
		return nil
	}
	forecast, err := f.forecast("site", "time", "step")
	if err != nil {
		return err
	}
	// A column of quantiles states its level, so it comes before a summary of the same level.
	levels := map[float64]string{0.5: "median", tidy((1 - f.level) / 2): "lower", tidy((1 + f.level) / 2): "upper"}
	for _, column := range f.header {
		if level, err := strconv.ParseFloat(strings.TrimPrefix(column, "q"), 64); err == nil && column[0] == 'q' {
			levels[tidy(level)] = column
		}
	}
	for level, column := range levels {
		if f.cell(column) == "" {
			continue
		}
		value, err := f.number(column)
		if err != nil {
			return err
		}
		forecast.add(level, value)
	}
	return nil
}

// tidy rounds a level, so that 1 − 0.975 is 0.025.
func tidy(level float64) float64 { return math.Round(level*1e10) / 1e10 }

func (f *Forecast) add(level, value float64) {
	f.Quantiles = append(f.Quantiles, Quantile{tidy(level), value})
}

// finish sorts and checks the quantiles.
func (f *Forecast) finish() error {
	if f.Quantiles == nil && f.samples != nil {
		slices.Sort(f.samples)
		for _, level := range sample.HubLevels() {
			f.add(level, f.samples.Quantile(level))
		}
	}
	f.samples = nil
	slices.SortStableFunc(f.Quantiles, func(a, b Quantile) int { return cmp.Compare(a.Level, b.Level) })
	q := f.Quantiles
	if len(q) == 0 || q[0].Level > 0.5 || q[len(q)-1].Level < 0.5 {
		return errors.New("has no median, nor quantiles on both sides of it")
	}
	for k := range q {
		switch {
		case q[k].Level < 0 || q[k].Level > 1:
			return fmt.Errorf("has a quantile at the level %v, which is not from 0 to 1", q[k].Level)
		case k == 0:
		case q[k].Level == q[k-1].Level:
			return fmt.Errorf("has the %v quantile twice; keep the rows of one model and one group", q[k].Level)
		case q[k].Value < q[k-1].Value && !f.isRounding(k):
			return fmt.Errorf("has a %v quantile below its %v quantile", q[k].Level, q[k-1].Level)
		}
	}
	return nil
}

// isRounding reports whether quantile k differs from the one before by no more than floating-point error.
func (f *Forecast) isRounding(k int) bool {
	return math.Abs(f.Quantiles[k].Value-f.Quantiles[k-1].Value) <= 1e-9*math.Abs(f.Quantiles[k].Value)
}
