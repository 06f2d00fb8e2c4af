// Package input reads the table and the map that a command line names.
package input

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/recipe"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// Data is a table, with its map and whatever is known in advance.
type Data struct {
	TablePath, MapPath string
	// Value names the column that is modelled. It is empty unless the table is long.
	Value string
	// Series ends at the last time that has a value and is complete.
	recipe.Data
	// Incomplete holds the times after it that --incomplete leaves out, or is nil.
	Incomplete *panel.Panel
	// Names and Groups give sites their names and their groups, by id.
	Names, Groups map[string]string

	// WholeMap is the map as it was read, and Map the part that has data. Both are nil without a map.
	WholeMap, Map *geo.Map
	// TableOnly and MapOnly list the sites that the other side lacks.
	TableOnly, MapOnly []string

	// Warnings are in the command's wording.
	Warnings []spacetime.Warning

	flags     *Flags
	variables map[string]*panel.Panel
	// tableIDs spells the sites of Series as the table does, and laterTimes labels its rows after Series ends.
	tableIDs, laterTimes []string
	neighbors            *weights.Matrix
}

// Read reads a table, its map if paths has a second element, and what is known through the given steps after the
// table's end. If only the later parts fail, the data hold the table.
func (f *Flags) Read(paths []string, steps int) (d *Data, err error) {
	d = &Data{TablePath: paths[0], flags: f}
	if err := d.readTable(); err != nil {
		return nil, inFile(d.TablePath, err)
	}
	d.findSeasons()
	if len(paths) > 1 {
		table := d.Series
		d.MapPath = paths[1]
		if err := d.readMap(); err != nil {
			return d, inFile(d.MapPath, err)
		}
		// The total is left out after all if another file lacks it.
		if whole := d.withTotal(table); whole != nil && whole.readRest(steps) == nil {
			return whole, nil
		}
	}
	return d, d.readRest(steps)
}

// readRest reads all but the table and the map.
func (d *Data) readRest(steps int) error {
	d.Range = d.flags.bounds
	if err := d.cutIncomplete(); err != nil {
		return err
	}
	if err := d.readKnown(d.flags.incomplete + steps); err != nil {
		return err
	}
	if err := d.readRelated(); err != nil {
		return err
	}
	return d.readLabels()
}

// findSeasons takes the seasons from --period, or else from the time labels.
func (d *Data) findSeasons() {
	d.Period, d.Periods = d.Series.Period(), d.Series.Periods()
	if given := d.flags.periods; given != nil {
		d.Period = given[0]
		d.Periods = slices.DeleteFunc(slices.Clone(given), func(period float64) bool { return period == 0 })
	}
}

// cutIncomplete moves the last times from Series to Incomplete.
func (d *Data) cutIncomplete() (err error) {
	times, _ := d.Series.Dims()
	end := times - d.flags.incomplete
	switch {
	case end == times:
		return nil
	case end < 1:
		return fmt.Errorf("--incomplete %d leaves none of the %s", d.flags.incomplete, wording.Count(times, "time"))
	}
	if d.Incomplete, err = d.Series.Slice(end, times); err != nil {
		return err
	}
	d.laterTimes = append(d.Incomplete.Times(), d.laterTimes...)
	d.Series, err = d.Series.Slice(0, end)
	return err
}

func (d *Data) warnf(kind spacetime.WarningKind, format string, args ...any) {
	d.Warnings = append(d.Warnings, report.Warningf(kind, format, args...))
}

func inFile(path string, err error) error {
	return fmt.Errorf("%s: %w", path, err)
}

// reword puts an error of reading a file in the command's terms. One of the system keeps its cause alone,
// as its path is not quoted and could be mistaken for an option.
func reword(err error) error {
	if system, ok := errors.AsType[*os.PathError](err); ok {
		return system.Err
	}
	return wording.Error(err)
}
