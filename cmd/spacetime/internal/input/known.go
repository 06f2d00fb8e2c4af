package input

import (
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
		if name != "" && !isFile(name) {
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
		if err := d.readCovariate(name, times); err != nil {
			return fmt.Errorf("--covariate %s: %w", name, err)
		}
	}
	return nil
}

// readExposure lets each site's nearest earlier value, or else its first, stand in wherever it has none.
func (d *Data) readExposure(times []string) error {
	if !d.AreCounts() {
		return errors.New("it goes with counts, and the values are not all whole numbers from 0")
	}
	found, err := d.lookUp(d.flags.exposure, times)
	if err != nil {
		return err
	}
	if len(found) != 1 {
		return errors.New("it must be one variable of numbers")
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
		d.warnf(spacetime.MissingCells, "--exposure lacks %s of the past and the times ahead; each site's latest value stands in",
			wording.Count(filled, "value"))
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
				return fmt.Errorf("it has no value for site %q at %q, and a covariate may have no gaps", d.tableIDs[i], label)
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
	switch {
	case isFile(name):
		if variables, constant, err = d.openKnown(name); err != nil {
			return nil, err
		}
		names = slices.Sorted(maps.Keys(variables))
	case d.Value == "":
		return nil, errors.New("there is no such file, and only a long table has columns of other variables")
	case d.flags.sumTimes != 0:
		return nil, errors.New("with --sum-times it must come from a file of its own, at the summed times")
	}
	if found, err = panel.Covariates(variables, names...); err != nil {
		return nil, wording.Table.Error(err)
	}
	for k, c := range found {
		if found[k].Values, err = d.pick(variables[c.Name], times, constant); err != nil {
			return nil, err
		}
		if isFile(name) && len(found) == 1 {
			found[k].Name = strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
		}
	}
	return found, nil
}

// openKnown reads a file with the table's conventions of text. It is constant if it has no times,
// but two columns: the ids of sites and a value for each.
func (d *Data) openKnown(path string) (variables map[string]*panel.Panel, constant bool, err error) {
	t := d.flags.table
	o := &workbook.Options{CSVOptions: panel.CSVOptions{
		Decimal: t.Decimal, Missing: t.Missing, Encoding: t.Encoding, DateOrder: t.DateOrder, Calendar: t.Calendar,
	}}
	bySite := *o
	bySite.Layout, bySite.KeepOrder = panel.SitesInRows, true
	if variables, err = openTable(path, &bySite); err == nil {
		if p := variables["value"]; len(p.Times()) == 1 && slices.Max(d.locate(p)) >= 0 {
			return variables, true, nil
		}
	}
	variables, err = openTable(path, o)
	return variables, false, reword(wording.Table, err)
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
