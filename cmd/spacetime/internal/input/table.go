package input

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
	"github.com/spacetime-go/spacetime/weights"
)

// usualValues are the names that mark the variable to model among several, in order of preference.
var usualValues = []string{"value", "y", "observation", "cases", "count", "counts", "deaths"}

// A SeveralValuesError reports a long table in which nothing marks the variable to model.
type SeveralValuesError struct{ Names []string }

func (e SeveralValuesError) Error() string {
	return fmt.Sprintf("the table has the variables %s; choose one with --value", siteids.Quote(e.Names, 20))
}

// SetValue chooses the variable, as --value does.
func (f *Flags) SetValue(name string) { f.table.Values = []string{name} }

// SetSiteOrder has a table that holds just these sites read in their order. A map still imposes its own.
func (f *Flags) SetSiteOrder(ids []string) { f.siteOrder = ids }

// PreferCDCWeeks has numbered weeks read as the CDC's, unless the flags or the table say that they are ISO's.
func (f *Flags) PreferCDCWeeks() { f.preferCDC = true }

// rereadAsCDC reads again a table whose weeks were taken for ISO's only for want of other evidence.
func (d *Data) rereadAsCDC(name string) {
	iso, options := d.variables[name], d.flags.tableOptions()
	heading := strings.ToLower(strings.Join(iso.Source().Time, " "))
	if options.Calendar != 0 || iso.Source().Calendar != panel.ISOWeeks || strings.Contains(heading, "iso") {
		return
	}
	options.Calendar = panel.CDCWeeks
	cdc, err := openTable(d.TablePath, options)
	if err != nil || cdc[name] == nil || len(cdc[name].Warnings()) > len(iso.Warnings()) ||
		len(cdc[name].Times()) > len(iso.Times()) {
		return
	}
	d.variables = cdc
	d.warnf(spacetime.Unreliable, "weeks were taken to be the CDC's, which end on Saturday as the hubs' do; "+
		"set --calendar to confirm it")
}

func (d *Data) readTable() (err error) {
	if d.variables, err = openTable(d.TablePath, d.flags.tableOptions()); err != nil {
		return reword(err)
	}
	name, err := d.chooseValue()
	if err != nil {
		return err
	}
	if d.flags.preferCDC {
		d.rereadAsCDC(name)
	}
	d.restoreHolidays(name)
	if d.Series, err = d.flags.toCounts(d.variables[name]); err != nil {
		return err
	}
	if d.Series.Source().Layout == panel.Long {
		d.Value = name
	}
	d.Warnings = append(d.Warnings, wording.Warnings(d.Series.Warnings())...)
	if err := d.cutEmptyEnd(); err != nil {
		return err
	}
	if _, sites := d.Series.Dims(); len(d.flags.siteOrder) == sites {
		if ordered, err := d.Series.Align(d.flags.siteOrder); err == nil {
			d.Series = ordered
		}
	}
	d.tableIDs = d.Series.Sites()
	d.W, err = weights.Identity(d.tableIDs)
	return wording.Error(err)
}

// tableOptions returns the reader's options. Where --value names the columns to read, those known in advance join them.
func (f *Flags) tableOptions() *workbook.Options {
	o := f.table
	if len(o.TimeColumns) == 1 {
		o.Time, o.TimeColumns = o.TimeColumns[0], nil
	}
	if len(o.SiteColumns) == 1 {
		o.Site, o.SiteColumns = o.SiteColumns[0], nil
	}
	if len(o.Values) > 0 {
		o.Values = slices.Clone(o.Values)
		for _, column := range f.knownColumns() {
			if !slices.Contains(o.Values, column) && !slices.Contains(o.Factors, column) {
				o.Values = append(o.Values, column)
			}
		}
	}
	return &o
}

// chooseValue returns the key of the variable to model.
func (d *Data) chooseValue() (string, error) {
	known := append(d.flags.knownColumns(), d.flags.groups)
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(d.variables)), func(name string) bool {
		factor, _, _ := strings.Cut(name, "=")
		return slices.Contains(known, name) || slices.Contains(known, factor)
	})
	asked := d.flags.table.Values
	switch {
	case len(names) == 0:
		return "", errors.New("no column is left to model; " +
			"--value must differ from --exposure, --covariate and --factor")
	case len(asked) == 1 && strings.HasPrefix(names[0], asked[0]+"="):
		return "", fmt.Errorf("--value names %q, which holds text and not numbers", asked[0])
	case len(names) == 1:
		return names[0], nil
	case len(asked) > 0:
		return "", SeveralValuesError{names}
	}
	for _, usual := range usualValues {
		if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, usual) }); i >= 0 {
			d.warnf(spacetime.Skipped,
				"column %q is modelled, and not %s; set --value to confirm it or to choose another",
				names[i], siteids.Quote(slices.Delete(slices.Clone(names), i, i+1), 8))
			return names[i], nil
		}
	}
	return "", SeveralValuesError{names}
}

// toCounts applies --cumulative and --sum-times.
func (f *Flags) toCounts(p *panel.Panel) (counts *panel.Panel, err error) {
	if f.cumulative {
		if p, err = p.NewCounts(&panel.NewCountsOptions{NoNegatives: true}); err != nil {
			return nil, fmt.Errorf("--cumulative: %w", wording.Error(err))
		}
	}
	if f.sumTimes != 0 {
		if p, err = p.SumTimes(f.sumTimes, f.table.Calendar); err != nil {
			return nil, fmt.Errorf("--sum-times: %w", wording.Error(err))
		}
	}
	return p, nil
}

// cutEmptyEnd drops the last times that have no value, such as rows that only give covariates in advance.
func (d *Data) cutEmptyEnd() (err error) {
	times := d.Series.Times()
	end := len(times)
	for end > 0 && !slices.ContainsFunc(mat.Row(nil, end-1, d.Series), func(v float64) bool { return !math.IsNaN(v) }) {
		end--
	}
	if end == 0 {
		return errors.New("every value is missing")
	}
	if d.laterTimes = times[end:]; end < len(times) {
		d.warnf(spacetime.Skipped, "no site has a value after %q, so the series is taken to end there", times[end-1])
	}
	d.Series, err = d.Series.Slice(0, end)
	return err
}
