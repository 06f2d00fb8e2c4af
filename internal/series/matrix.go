package series

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Matrix is the reverse of [View]. It shares the values, ids and labels of d, and is nil if d has no values.
func (d Data) Matrix() mat.Matrix {
	if d.Values == nil {
		return nil
	}
	return matrix{Hold(&d)}
}

type matrix struct{ Held }

func (m matrix) Dims() (times, sites int) { return m.content.Times, m.content.Sites }
func (m matrix) At(t, i int) float64      { return m.content.Row(t)[i] }
func (m matrix) T() mat.Matrix            { return mat.Transpose{Matrix: m} }
func (m matrix) Sites() []string          { return slices.Clone(m.content.IDs) }
