package weights

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Matrix is a sparse, immutable N×N matrix whose entry (i, j) is the weight
// that site i gives its neighbour j. It is a [mat.Matrix], and is safe for
// concurrent use.
type Matrix sparse.Matrix

func (m *Matrix) raw() *sparse.Matrix { return (*sparse.Matrix)(m) }

// Dims returns the number of sites, twice.
func (m *Matrix) Dims() (rows, cols int) { return m.raw().Len(), m.raw().Len() }

// At returns the weight that site i gives site j. Like every [mat.Matrix], it
// panics if an index is out of range.
func (m *Matrix) At(i, j int) float64 {
	if n := m.raw().Len(); i < 0 || i >= n || j < 0 || j >= n {
		panic(mat.ErrIndexOutOfRange)
	}
	cols, values := m.raw().Row(i)
	if k, ok := slices.BinarySearch(cols, int32(j)); ok {
		return values[k]
	}
	return 0
}

// T returns the transpose, without copying.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// IDs returns a copy of the site ids, or nil if the sites have none.
func (m *Matrix) IDs() []string { return slices.Clone(m.raw().IDs()) }

// DoNonZero calls fn for each non-zero weight, by row and then by column.
// It implements [mat.NonZeroDoer].
func (m *Matrix) DoNonZero(fn func(i, j int, v float64)) {
	for i := range m.raw().Len() {
		m.DoRowNonZero(i, fn)
	}
}

// DoRowNonZero calls fn for each neighbour j of site i, in ascending order. It
// does nothing if i is out of range, and implements [mat.RowNonZeroDoer].
//
// Through this method, GlobalMoransI in gonum 0.17 misses the reverse of a one-way
// link and gives a wrong variance. Use package acf, or pass it a dense copy.
func (m *Matrix) DoRowNonZero(i int, fn func(i, j int, v float64)) {
	if fn == nil || i < 0 || i >= m.raw().Len() {
		return
	}
	cols, values := m.raw().Row(i)
	for k, j := range cols {
		fn(i, int(j), values[k])
	}
}

// Lag returns the spatial lag of the series z, whose rows are times and whose
// columns are the sites of m:
//
//	lag(t, i) = Σⱼ wᵢⱼ z(t, j)
//
// The lag of an island is zero. Every cell of z must be finite, and if both z
// and m have ids they must agree.
func (m *Matrix) Lag(z mat.Matrix) (lagged *mat.Dense, err error) {
	defer report.Wrap("weights", &err)
	data, err := series.View("the series", z)
	if err != nil {
		return nil, err
	}
	if err := data.Match("the series", m.raw()); err != nil {
		return nil, err
	}
	if _, _, err := data.Scan("the series", series.Gaps{}); err != nil {
		return nil, err
	}
	lag := data
	lag.Values = make([]float64, len(data.Values))
	for t := range data.Times {
		m.raw().MulVec(lag.Row(t), data.Row(t))
	}
	if _, _, err := lag.Scan("the lag", series.Gaps{}); err != nil {
		return nil, fmt.Errorf("%w: the lag overflows; rescale the series or the weights", spacetime.ErrNotFinite)
	}
	return lag.Dense(), nil
}

// check returns an error if m has no sites.
func (m *Matrix) check() error {
	if m.raw().Len() == 0 {
		return fmt.Errorf("%w: the weights are nil or empty", spacetime.ErrInvalid)
	}
	return nil
}

// siteName names site i in a message: by its id, or else by its position.
func siteName(ids []string, i int) string {
	if ids == nil {
		return strconv.Itoa(i)
	}
	return strconv.Quote(ids[i])
}
