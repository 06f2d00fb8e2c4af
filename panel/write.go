package panel

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// WriteCSV writes p in UTF-8 with commas, NA for a missing cell and every digit
// that a value needs. The key columns are named time and site, and that of the
// [Long] layout's values is named value. Positions stand in for absent ids or labels.
//
// An id or label that a spreadsheet would run as a formula gains an apostrophe,
// which [ReadCSV] removes. One that ReadCSV would not give back, because it has
// outer spaces or control characters or reads as a heading such as Total, is an
// error, and nothing is written.
func (p *Panel) WriteCSV(w io.Writer, layout Layout) (err error) {
	defer report.Wrap("panel", &err)
	d := p.view()
	if d.Times == 0 || series.IsNil(w) {
		return fmt.Errorf("%w: the panel is empty or the writer is nil", spacetime.ErrInvalid)
	}
	if err := layout.check(); err != nil {
		return err
	}
	// The corner cell's text is kept off both edges: across the top it would be a second
	// key column, and down the side it could make a row pass for a repeated header.
	isCorner := func(name string) bool {
		return (layout == Wide && guess.Fold(name) == "time") || (layout == SitesInRows && guess.Fold(name) == "site")
	}
	sites, err := nameCells(d.IDs, d.Sites, func(id string) bool {
		return isCorner(id) || (layout == Wide && guess.IsTimeName(id))
	})
	if err != nil {
		return err
	}
	times, err := nameCells(d.Labels, d.Times, isCorner)
	if err != nil {
		return err
	}
	for _, separator := range []string{";", "|"} {
		holds := func(name string) bool { return strings.Contains(name, separator) }
		if layout != Long && slices.ContainsFunc(sites, holds) && slices.ContainsFunc(times, holds) {
			return fmt.Errorf("%w: ids and time labels both hold %q, which would be read back as the separator",
				spacetime.ErrInvalid, separator)
		}
	}
	out := csv.NewWriter(w)
	switch layout {
	case Wide:
		err = writeGrid(out, "time", times, sites, p)
	case SitesInRows:
		err = writeGrid(out, "site", sites, times, p.T())
	case Long:
		err = writeLong(out, times, sites, p)
	}
	if err != nil {
		return err
	}
	out.Flush()
	return out.Error()
}

// nameCells returns n names as cells, or an error if one would not be read back.
func nameCells(list []string, n int, reserved func(string) bool) ([]string, error) {
	cells := make([]string, n)
	for k := range cells {
		name := nameAt(list, k)
		if sheet.Trim(name) != name || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) ||
			strings.HasPrefix(name, "# ") || guess.IsTotal(name) || reserved(name) {
			return nil, fmt.Errorf("%w: the name %q would not be read back; change it with New", spacetime.ErrInvalid, name)
		}
		cells[k] = csvout.Text(name)
	}
	return cells, nil
}

func writeGrid(out *csv.Writer, corner string, rows, columns []string, values mat.Matrix) error {
	record := append([]string{corner}, columns...)
	err := out.Write(record)
	for r := 0; r < len(rows) && err == nil; r++ {
		record[0] = rows[r]
		for c := range columns {
			record[c+1] = csvout.Number(values.At(r, c))
		}
		err = out.Write(record)
	}
	return err
}

func writeLong(out *csv.Writer, times, sites []string, values mat.Matrix) error {
	err := out.Write([]string{"site", "time", "value"})
	for k := 0; k < len(sites)*len(times) && err == nil; k++ {
		i, t := k/len(times), k%len(times)
		err = out.Write([]string{sites[i], times[t], csvout.Number(values.At(t, i))})
	}
	return err
}
