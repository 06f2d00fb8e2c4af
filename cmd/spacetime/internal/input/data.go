// Package input reads the table and the map that a command line names.
package input

import (
	"errors"
	"fmt"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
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
	// Series ends at the last time that has a value.
	Series *panel.Panel
	// Period is the length of a season in rows, or 0.
	Period float64

	// WholeMap is the map as it was read, and Map the part that has data. Both are nil without a map.
	WholeMap, Map *geo.Map
	// TableOnly and MapOnly list the sites that the other side lacks.
	TableOnly, MapOnly []string
	// W has order 0 alone without a map.
	W weights.Set

	// Covariates and Exposure have a row for each time of Series, and then for each step ahead.
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix

	// Warnings are in the command's wording.
	Warnings []spacetime.Warning

	flags     *Flags
	variables map[string]*panel.Panel
	// tableIDs spells the sites of Series as the table does, and laterTimes labels its rows after Series ends.
	tableIDs, laterTimes []string
	neighbors            *weights.Matrix
}

// Read reads a table, its map if paths has a second element, and what is known through the given steps ahead.
// If only the later parts fail, the data hold the table.
func (f *Flags) Read(paths []string, steps int) (d *Data, err error) {
	d = &Data{TablePath: paths[0], flags: f}
	if err := d.readTable(); err != nil {
		return nil, inFile(d.TablePath, err)
	}
	if len(paths) > 1 {
		d.MapPath = paths[1]
		if err := d.readMap(); err != nil {
			return d, inFile(d.MapPath, err)
		}
	}
	return d, d.readKnown(steps)
}

func (d *Data) warnf(kind spacetime.WarningKind, format string, args ...any) {
	d.Warnings = append(d.Warnings, report.Warningf(kind, format, args...))
}

func inFile(path string, err error) error {
	return fmt.Errorf("%s: %w", path, err)
}

// reword puts an error of reading a file in the command's terms. One of the system keeps its cause alone,
// as its path is not quoted and could be mistaken for an option.
func reword(v wording.Vocabulary, err error) error {
	if system, ok := errors.AsType[*os.PathError](err); ok {
		return system.Err
	}
	return v.Error(err)
}
