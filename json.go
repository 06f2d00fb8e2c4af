package spacetime

import (
	"encoding/json"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/text/jsonout"
)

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
