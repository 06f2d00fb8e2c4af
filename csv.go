package spacetime

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime/internal/text/csvout"
)

// WriteCSV writes f with a row for each site and step, under the header
//
//	site,step,time,mean,median,sd,lower,upper
//
// Each of levels adds a column of quantiles, named like q0.25; see [Forecast.Quantile]. Steps count
// from 1, and whatever f lacks is NA. Text that a spreadsheet would run as a formula gains an apostrophe.
func (f *Forecast) WriteCSV(w io.Writer, levels ...float64) (err error) {
	defer prefix(&err)
	steps, sites, err := f.dims()
	if err != nil {
		return err
	}
	quantiles, err := f.quantiles(levels)
	if err != nil {
		return err
	}
	header := []string{"site", "step", "time", "mean", "median", "sd", "lower", "upper"}
	columns := append(f.summaries(), quantiles...)
	for _, p := range levels {
		header = append(header, "q"+csvout.Number(p))
	}
	return writeRows(w, header, sites*steps, func(row int) []string {
		i, h := row/steps, row%steps
		record := append(f.cellKey(h, i), slices.Repeat([]string{"NA"}, len(columns))...)
		for k, m := range columns {
			if m != nil {
				record[3+k] = csvout.Number(m.At(h, i))
			}
		}
		return record
	})
}

// WritePathsCSV writes the Paths of f with a row for each site, step and path, under the header
//
//	site,step,time,path,value
//
// Steps and paths count from 1. The rows of one path are one future, so they can be added over sites and steps.
func (f *Forecast) WritePathsCSV(w io.Writer) (err error) {
	defer prefix(&err)
	steps, sites, err := f.dims()
	if err != nil {
		return err
	}
	if err := f.checkPaths("files of paths"); err != nil {
		return err
	}
	n := len(f.Paths)
	return writeRows(w, []string{"site", "step", "time", "path", "value"}, sites*steps*n, func(row int) []string {
		i, h, k := row/(steps*n), row/n%steps, row%n
		return append(f.cellKey(h, i), strconv.Itoa(k+1), csvout.Number(f.Paths[k].At(h, i)))
	})
}

// cellKey returns the site, step and time that open a row of a file.
func (f *Forecast) cellKey(h, i int) []string {
	label := "NA"
	if f.Times != nil {
		label = csvout.Text(f.Times[h])
	}
	return []string{csvout.Text(f.siteName(i)), strconv.Itoa(h + 1), label}
}

func writeRows(w io.Writer, header []string, rows int, record func(row int) []string) error {
	if v := reflect.ValueOf(w); !v.IsValid() || (v.Kind() == reflect.Pointer && v.IsNil()) {
		return fmt.Errorf("%w: the writer is nil", ErrInvalid)
	}
	out := csv.NewWriter(w)
	err := out.Write(header)
	for row := 0; row < rows && err == nil; row++ {
		err = out.Write(record(row))
	}
	out.Flush()
	return cmp.Or(err, out.Error())
}
