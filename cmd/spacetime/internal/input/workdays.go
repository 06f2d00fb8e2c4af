package input

import (
	"os"

	"github.com/spacetime-go/spacetime/internal/series"
)

// restoreHolidays reads the table again with a missing row for each holiday, if a variable is one of working days.
// Models count lags in rows, so each absent holiday would shift the days of the week by one. The table is left as
// it is where a missing row would spoil a sum, a difference or a covariate, or would be taken for a zero.
func (d *Data) restoreHolidays(variable string) {
	f := d.flags
	if f.cumulative || f.sumTimes != 0 || f.table.AbsentAsZero || f.exposure != "" ||
		len(f.covariates)+len(f.table.Factors) > 0 {
		return
	}
	view, err := series.View("the table", d.variables[variable])
	if c := view.Calendar(); err != nil || !c.HasClosures() || c.Absent() == 0 || c.Period() == 0 {
		return
	}
	if info, err := os.Stat(d.TablePath); err != nil || !info.Mode().IsRegular() { // A pipe can be read only once.
		return
	}
	opts := f.tableOptions()
	opts.FillGaps = true
	if filled, err := openTable(d.TablePath, opts); err == nil {
		d.variables = filled
	}
}
