package input

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// A dateList is a file of dates, such as holidays, and not a series of values.
type dateList struct {
	header sheet.Row
	rows   []sheet.Row
	// columns lists those that hold the dates.
	columns []int
}

// openDateList returns the list in FILE or FILE:COLUMN, or nil if that is something else.
func (d *Data) openDateList(source string) *dateList {
	path, column := splitColumn(source)
	if !isFile(path) {
		return nil
	}
	rows, _ := readCells(path, d.flags.textOptions()) // Reading it as a series has reported any error.
	top := slices.IndexFunc(rows, func(row sheet.Row) bool { return slices.ContainsFunc(row.Cells, timeline.IsDate) })
	if top < 0 {
		return nil
	}
	list := &dateList{rows: rows[top:]}
	if top > 0 {
		list.header = rows[top-1]
	}
	for j, cell := range list.rows[0].Cells {
		switch {
		case timeline.IsDate(cell) && (column == "" || j == indexFold(list.header.Cells, column)):
			list.columns = append(list.columns, j)
		case column == "" && list.hasValues(j):
			return nil
		}
	}
	if list.columns == nil || list.labelsMostOf(d.Series.Times()) {
		return nil
	}
	return list
}

// hasValues reports whether column j has numbers other than years and the 1 that may mark each date.
func (l *dateList) hasValues(j int) bool {
	return slices.ContainsFunc(l.rows, func(row sheet.Row) bool {
		cell := row.Cell(j)
		return sheet.IsNumber(cell) && cell != "1" && !timeline.IsCalendar(cell)
	})
}

// labelsMostOf reports whether the dates are most of a table's own, as those of a series of categories are.
func (l *dateList) labelsMostOf(times []string) bool {
	unlisted := siteids.Positions(times)
	for _, row := range l.rows {
		delete(unlisted, row.Cell(l.columns[0]))
	}
	return 4*len(unlisted) < len(times)
}

// readHolidays adds the covariate that counts the listed days in each of the times. If a column names
// sites of the table, each site has its own dates, and those of the rows that name none.
func (d *Data) readHolidays(name string, list *dateList, times []string) error {
	if len(list.columns) > 1 {
		return errors.New("it has several columns of dates; choose one as FILE:COLUMN, " +
			"and give each day of a range a row")
	}
	labels := make([]timeline.Label, len(list.rows))
	for k, row := range list.rows {
		labels[k] = timeline.Label{Text: row.Cell(list.columns[0]), Line: row.Line}
	}
	dates, err := timeline.Dates(labels, timeline.Order(d.flags.table.DateOrder))
	if err != nil {
		return wording.Error(err)
	}
	past, sites := d.Series.Dims()
	counts := mat.NewDense(len(times), sites, nil)
	for i, own := range d.datesBySite(list, dates) {
		if len(own) == 0 {
			continue
		}
		holidays, err := d.Series.Holidays(own, len(times)-past, d.flags.table.Calendar)
		if err != nil {
			return wording.Error(err)
		}
		counts.SetCol(i, mat.Col(nil, 0, holidays.Values))
	}
	first, last := slices.MinFunc(dates, time.Time.Compare), slices.MaxFunc(dates, time.Time.Compare)
	extent := first.Format(time.DateOnly) + " to " + last.Format(time.DateOnly)
	if mat.Sum(counts.Slice(0, past, 0, sites)) == 0 {
		return fmt.Errorf("none of its dates, from %s, falls in the table's times, so their effect cannot be learnt",
			extent)
	}
	if first.Year() > labelYear(times[0], first) || last.Year() < labelYear(times[len(times)-1], last) {
		d.warnf(spacetime.Unreliable, "the covariate %s lists only %s; the other years of the table and the horizon "+
			"are taken to have no such days", name, extent)
	}
	d.Covariates = append(d.Covariates, spacetime.Covariate{Name: baseName(name), Values: counts})
	return nil
}

// labelYear returns the year that starts a label, or else that of a date.
func labelYear(label string, date time.Time) int {
	if year, err := strconv.Atoi(label[:min(4, len(label))]); err == nil {
		return year
	}
	return date.Year()
}

// datesBySite returns the dates of each site of the series.
func (d *Data) datesBySite(list *dateList, dates []time.Time) [][]time.Time {
	key, matched := d.keyColumn(list.rows)
	// Under another heading, one match may be chance: a country's code, or a mark of 1.
	namesSites := matched > 1 || indexFold(append(d.Series.Source().Site, "site"), list.header.Cell(key)) >= 0
	bySite, finder := make([][]time.Time, len(d.tableIDs)), siteids.NewFinder(d.tableIDs)
	var shared []time.Time
	for k, row := range list.rows {
		if site := row.Cell(key); matched == 0 || !namesSites || site == "" {
			shared = append(shared, dates[k])
		} else if i := finder.Find(site); i >= 0 {
			bySite[i] = append(bySite[i], dates[k])
		}
	}
	for i := range bySite {
		bySite[i] = append(bySite[i], shared...)
	}
	return bySite
}
