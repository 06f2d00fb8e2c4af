package spacetime

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/jsonout"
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

// forecastJSON is a Forecast whose matrices are hidden by others that JSON can hold.
type forecastJSON struct {
	Mean, Median, StdDev, Lower, Upper *jsonout.Matrix
	Level                              jsonout.Number
	forecastFields
	Paths []*jsonout.Matrix `json:",omitempty"`
}

// forecastFields is a Forecast without its methods.
type forecastFields Forecast

// MarshalJSON writes an object with the fields of f. A matrix is a list of its rows, a NaN is null, and
// the infinities are "+Inf" and "-Inf".
func (f Forecast) MarshalJSON() ([]byte, error) {
	type matrix = *jsonout.Matrix
	j := forecastJSON{
		Mean: matrix(f.Mean), Median: matrix(f.Median), StdDev: matrix(f.StdDev),
		Lower: matrix(f.Lower), Upper: matrix(f.Upper), Level: jsonout.Number(f.Level),
		forecastFields: forecastFields(f),
	}
	for _, path := range f.Paths {
		j.Paths = append(j.Paths, matrix(path))
	}
	return json.Marshal(j)
}

// UnmarshalJSON reads what [Forecast.MarshalJSON] writes. After an error f is unchanged.
func (f *Forecast) UnmarshalJSON(data []byte) (err error) {
	defer prefix(&err)
	var j *forecastJSON
	if f == nil {
		return fmt.Errorf("%w: the forecast is nil", ErrInvalid)
	}
	if err := json.Unmarshal(data, &j); err != nil {
		return fmt.Errorf("%w: %w", ErrFormat, err)
	}
	if j == nil {
		return nil
	}
	type matrix = *mat.Dense
	read := Forecast(j.forecastFields)
	read.Mean, read.Median, read.StdDev = matrix(j.Mean), matrix(j.Median), matrix(j.StdDev)
	read.Lower, read.Upper, read.Level = matrix(j.Lower), matrix(j.Upper), float64(j.Level)
	for _, path := range j.Paths {
		read.Paths = append(read.Paths, matrix(path))
	}
	if len(read.matrices()) > 0 {
		if _, _, err := read.dims(); err != nil {
			return err
		}
	}
	*f = read
	return nil
}
