package input

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

// isFile tells the name of a file from that of a column.
func isFile(name string) bool {
	_, err := os.Stat(name)
	return err == nil && filepath.Ext(name) != ""
}

// knownColumns lists the table's columns that the exposure and the covariates come from.
func (f *Flags) knownColumns() (columns []string) {
	for _, name := range slices.Concat([]string{f.exposure}, f.covariates, f.table.Factors) {
		if path, _ := splitColumn(name); name != "" && !isFile(path) {
			column, _, _ := strings.Cut(name, "=")
			columns = append(columns, column)
		}
	}
	return columns
}

// readKnown reads the exposure and the covariates, over the series and some steps after it.
func (d *Data) readKnown(steps int) error {
	f := d.flags
	later := d.laterTimes
	if len(later) < steps {
		if next := d.Series.NextTimes(steps); next != nil {
			later = next
		}
	}
	times := append(d.Series.Times(), make([]string, steps)...)
	copy(times[len(times)-steps:], later)

	if f.exposure != "" {
		if err := d.readExposure(times); err != nil {
			return fmt.Errorf("--exposure %s: %w", f.exposure, err)
		}
	}
	names := slices.Clone(f.covariates)
	for _, factor := range f.table.Factors {
		if !slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name+"=", factor+"=") }) {
			names = append(names, factor)
		}
	}
	for _, name := range names {
		err := d.readCovariate(name, times)
		if err != nil {
			if list := d.openDateList(name); list != nil {
				err = d.readHolidays(name, list, times)
			}
		}
		if err != nil {
			return fmt.Errorf("--covariate %s: %w", name, err)
		}
	}
	return nil
}

// readExposure lets each site's nearest earlier value, or else its first, stand in wherever it has none.
func (d *Data) readExposure(times []string) error {
	if !d.AreMostlyCounts() {
		return errors.New("it goes with counts, and the values are not all whole numbers from 0")
	}
	found, err := d.lookUp(d.flags.exposure, times)
	if err != nil {
		return err
	}
	if len(found) != 1 {
		return errors.New("it must be one variable of numbers; choose a file's column as FILE:COLUMN")
	}
	exposure, filled := mat.DenseCopyOf(found[0].Values), 0
	for i := range exposure.RawMatrix().Cols {
		column := mat.Col(nil, i, exposure)
		last := slices.IndexFunc(column, func(v float64) bool { return !math.IsNaN(v) })
		if last < 0 {
			return fmt.Errorf("it has no value for site %q at the table's times", d.tableIDs[i])
		}
		for t, v := range column {
			if math.IsNaN(v) {
				exposure.Set(t, i, column[last])
				filled++
			} else {
				last = t
			}
		}
	}
	if d.Exposure = exposure; filled > 0 {
		d.warnf(spacetime.MissingCells, "the exposure lacks %s of the past and the times ahead, so the forecast "+
			"takes each site's latest in their place", wording.Count(filled, "value"))
	}
	return nil
}

func (d *Data) readCovariate(name string, times []string) error {
	found, err := d.lookUp(name, times)
	if err != nil {
		return err
	}
	past, _ := d.Series.Dims()
	for _, c := range found {
		for t, label := range times {
			switch i := slices.IndexFunc(mat.Row(nil, t, c.Values), math.IsNaN); {
			case i >= 0 && t < past:
				return fmt.Errorf("it has no value for site %q at %q, and a covariate may have no gaps",
					d.tableIDs[i], label)
			case i >= 0:
				return fmt.Errorf("it must be known at each step of --horizon, but site %q lacks step %d; "+
					"add rows for the times after %q, with the value to forecast left blank",
					d.tableIDs[i], t-past+1, times[past-1])
			}
		}
	}
	d.Covariates = append(d.Covariates, found...)
	return nil
}

// lookUp returns the variables that a column or a file gives, at the sites of the series and the given times.
func (d *Data) lookUp(name string, times []string) (found []spacetime.Covariate, err error) {
	variables, names, constant := d.variables, []string{name}, false
	path, column := splitColumn(name)
	switch {
	case isFile(path):
		if variables, constant, err = d.openKnown(path, column); err != nil {
			return nil, err
		}
		names = slices.Sorted(maps.Keys(variables))
	case d.Value == "":
		return nil, errors.New("there is no such file, and only a long table has columns of other variables")
	case d.flags.sumTimes != 0:
		return nil, errors.New("with --sum-times it must come from a file of its own, at the summed times")
	}
	if found, err = panel.Covariates(variables, names...); err != nil {
		return nil, wording.Error(err)
	}
	for k, c := range found {
		if found[k].Values, err = d.pick(variables[c.Name], times, constant); err != nil {
			return nil, err
		}
		if isFile(path) && len(found) == 1 {
			found[k].Name = baseName(name)
		}
	}
	return found, nil
}

// baseName names the variable in FILE or FILE:COLUMN.
func baseName(source string) string {
	path, column := splitColumn(source)
	return cmp.Or(column, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
}

// textOptions returns the table's conventions of text, which hold for other files too.
func (f *Flags) textOptions() *workbook.Options {
	t := f.table
	return &workbook.Options{CSVOptions: panel.CSVOptions{
		Decimal: t.Decimal, Missing: t.Missing, Encoding: t.Encoding, DateOrder: t.DateOrder, Calendar: t.Calendar,
	}}
}

// openKnown reads a file, or one column of it if that is not "". It is constant if it has no times, but a row
// for each site.
func (d *Data) openKnown(path, column string) (variables map[string]*panel.Panel, constant bool, err error) {
	o, bySite := d.flags.textOptions(), d.flags.textOptions()
	bySite.Layout, bySite.KeepOrder = panel.SitesInRows, true
	header, key := d.siteList(path)
	if column != "" {
		o.Values, bySite.Values, bySite.Site = []string{column}, []string{column}, key
	}
	variables, err = openTable(path, bySite)
	if p := variables["value"]; err == nil && len(p.Times()) == 1 && slices.Max(d.locate(p)) >= 0 {
		return variables, true, nil
	}
	if key != "" && column != "" && err != nil {
		return nil, false, reword(err)
	}
	variables, err = openTable(path, o)
	if key != "" && !slices.ContainsFunc(header, timeline.IsTime) && len(header) > 2 && !d.sharesTimes(variables) {
		return nil, false, fmt.Errorf("it has the columns %s; choose one as FILE:COLUMN", siteids.Quote(header, 20))
	}
	return variables, false, reword(err)
}

// siteList returns the header of a file with one row for each site, and the heading of the column that
// matches the most sites. For any other file it returns nothing.
func (d *Data) siteList(path string) (header []string, key string) {
	rows, _ := readCells(path, d.flags.textOptions()) // Reading it as a table reports any error.
	top := slices.IndexFunc(rows, func(row sheet.Row) bool { return row.Filled() > 1 })
	const mostColumns = 100 // A wider file is a series, and costly to match column by column.
	if top < 0 || len(rows[top].Cells) > mostColumns {
		return nil, ""
	}
	j, _ := d.keyColumn(rows[top:])
	seen, finder := map[string]bool{}, siteids.NewFinder(d.tableIDs)
	for _, row := range rows[top+1:] {
		if id := row.Cell(j); seen[id] {
			return nil, ""
		} else if finder.Find(id) >= 0 {
			seen[id] = true
		}
	}
	if len(seen) == 0 {
		return nil, ""
	}
	return rows[top].Cells, rows[top].Cell(j)
}

// sharesTimes reports whether the variables of a file have a time of the series.
func (d *Data) sharesTimes(variables map[string]*panel.Panel) bool {
	ours := siteids.Positions(d.Series.Times())
	for _, p := range variables {
		return slices.ContainsFunc(p.Times(), func(label string) bool { _, ok := ours[label]; return ok })
	}
	return false
}

// locate returns the column of p that holds each site of the series, or −1. An exact match comes before a loose one.
func (d *Data) locate(p *panel.Panel) (columns []int) {
	ids, loose := p.Sites(), map[string]int{}
	for i, id := range ids {
		if _, taken := loose[siteids.Loose(id)]; taken || d.flags.exactIDs {
			i = -1
		}
		loose[siteids.Loose(id)] = i
	}
	exact := siteids.Positions(ids)
	for _, id := range d.tableIDs {
		column, ok := loose[siteids.Loose(id)]
		if i, found := exact[id]; found {
			column = int(i)
		} else if !ok {
			column = -1
		}
		columns = append(columns, column)
	}
	return columns
}

// pick returns p at the sites of the series and the given times, with NaN at the times that it lacks.
// A lone column that names no site serves them all.
func (d *Data) pick(p *panel.Panel, times []string, constant bool) (*mat.Dense, error) {
	columns := d.locate(p)
	if _, sites := p.Dims(); sites == 1 && slices.Max(columns) < 0 {
		columns = []int{0}
	}
	if i := slices.Index(columns, -1); i >= 0 {
		return nil, fmt.Errorf("it lacks site %q", d.tableIDs[i])
	}
	picked, rows := mat.NewDense(len(times), len(columns), nil), siteids.Positions(p.Times())
	for t, label := range times {
		row, ok := rows[label]
		for i, column := range columns {
			picked.Set(t, i, math.NaN())
			if ok || constant {
				picked.Set(t, i, p.At(int(row), column))
			}
		}
	}
	return picked, nil
}
