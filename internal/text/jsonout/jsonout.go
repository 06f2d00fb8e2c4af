// Package jsonout gives JSON the numbers that it lacks: NaN is null, and the infinities are "+Inf" and "-Inf".
package jsonout

import (
	"encoding/json"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Number is a float64 that goes to JSON and back whatever its value.
type Number float64

// MarshalJSON implements json.Marshaler.
func (n Number) MarshalJSON() ([]byte, error) {
	switch x := float64(n); {
	case math.IsNaN(x):
		return []byte("null"), nil
	case math.IsInf(x, 1):
		return []byte(`"+Inf"`), nil
	case math.IsInf(x, -1):
		return []byte(`"-Inf"`), nil
	default:
		return json.Marshal(x)
	}
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Number) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case "null":
		*n = Number(math.NaN())
	case `"+Inf"`:
		*n = Number(math.Inf(1))
	case `"-Inf"`:
		*n = Number(math.Inf(-1))
	default:
		return json.Unmarshal(data, (*float64)(n))
	}
	return nil
}

// Convert turns float64s into Numbers, or back. It keeps nil.
func Convert[To, From ~float64](from []From) []To {
	if from == nil {
		return nil
	}
	to := make([]To, len(from))
	for i, x := range from {
		to[i] = To(x)
	}
	return to
}

// A Matrix goes to JSON as a list of its rows. A pointer to a mat.Dense converts to a pointer to it, and back.
type Matrix mat.Dense

// MarshalJSON implements json.Marshaler.
func (m *Matrix) MarshalJSON() ([]byte, error) {
	dense := (*mat.Dense)(m)
	rows := make([][]Number, dense.RawMatrix().Rows)
	for t := range rows {
		rows[t] = Convert[Number](dense.RawRowView(t))
	}
	return json.Marshal(rows)
}

// UnmarshalJSON implements json.Unmarshaler.
func (m *Matrix) UnmarshalJSON(data []byte) error {
	var rows [][]Number
	if err := json.Unmarshal(data, &rows); err != nil || len(rows) == 0 {
		*m = Matrix{}
		return err
	}
	if slices.ContainsFunc(rows, func(row []Number) bool { return len(row) == 0 || len(row) != len(rows[0]) }) {
		return errors.New("the rows of a matrix are empty or differ in length")
	}
	*m = Matrix(*mat.NewDense(len(rows), len(rows[0]), Convert[float64](slices.Concat(rows...))))
	return nil
}
