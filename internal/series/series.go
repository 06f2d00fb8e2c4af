// Package series checks the matrices and weights that callers pass in, and gives
// the numerical code a flat view of them.
package series

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// MaxCells is the most times × sites that a series may have: 8 GB of values.
const MaxCells = 1 << 30

// Data is a series in row-major order. Values and Labels may share the caller's storage,
// so they must be neither changed nor kept.
type Data struct {
	Times, Sites int
	Values       []float64
	IDs, Labels  []string // of the sites and of the times; nil if there are none
	settled      *settled
}

// Restore checks the shape of data that were loaded from a file.
func (d *Data) Restore() error {
	if cells := len(d.Values); min(d.Times, d.Sites) < 0 || d.Times > cells || (cells > 0 && d.Sites > cells) ||
		d.Times*d.Sites != cells {
		return spacetime.ErrShape
	}
	return nil
}

// IsNil reports whether a matrix, reader or writer is nil, holds a nil pointer or is
// the transpose of one.
func IsNil[Interface any](m Interface) bool {
	if v := reflect.ValueOf(m); !v.IsValid() || (v.Kind() == reflect.Pointer && v.IsNil()) {
		return true
	}
	t, transposed := any(m).(mat.Untransposer)
	return transposed && IsNil(t.Untranspose())
}

// CheckSize returns an error if times × sites, both positive, is past [MaxCells].
func CheckSize(times, sites int) error {
	if times > MaxCells/sites {
		return fmt.Errorf("%w: %d times × %d sites is more than %d cells", spacetime.ErrTooLarge, times, sites, MaxCells)
	}
	return nil
}

// View returns z as Data, without copying when z stores its rows back to back.
// It takes ids and labels from the methods Sites and Times, where z has them.
// name says what z is, for errors. The values are not checked.
func View(name string, z mat.Matrix) (Data, error) {
	if IsNil(z) {
		return Data{}, fmt.Errorf("%w: %s is nil", spacetime.ErrInvalid, name)
	}
	var d Data
	if d.Times, d.Sites = z.Dims(); d.Times <= 0 || d.Sites <= 0 {
		return Data{}, fmt.Errorf("%w: %s is empty", spacetime.ErrInvalid, name)
	}
	if err := CheckSize(d.Times, d.Sites); err != nil {
		return Data{}, err
	}
	if labelled, ok := z.(interface{ Sites() []string }); ok {
		if ids := labelled.Sites(); len(ids) == d.Sites {
			d.IDs = ids
		}
	}
	held, isHeld := z.(holder)
	if isHeld && ownsStorage(z) {
		own := held.data()
		own.IDs = d.IDs
		return own, nil
	}
	if labelled, ok := z.(interface{ Times() []string }); ok {
		if labels := labelled.Times(); len(labels) == d.Times {
			d.Labels = labels
		}
	}
	if isHeld && slices.Equal(d.Labels, held.data().Labels) {
		d = d.WithTimesOf(held.data())
	}
	if !ownsStorage(z) {
		z = struct{ mat.Matrix }{z} // hides all but Dims, At and T
	}
	if raw, ok := z.(mat.RawMatrixer); ok && raw.RawMatrix().Stride == d.Sites {
		d.Values = raw.RawMatrix().Data[:d.Times*d.Sites]
	} else {
		d.Values = mat.DenseCopyOf(z).RawMatrix().Data
	}
	return d, nil
}

// ownsStorage reports whether the storage that z exposes can be trusted to hold what At
// returns. It cannot when z embeds a matrix, as z may inherit RawMatrix and override At.
func ownsStorage(z mat.Matrix) bool {
	if t, ok := z.(mat.Transpose); ok {
		return ownsStorage(t.Matrix)
	}
	if _, ok := z.(mat.Untransposer); ok {
		return false
	}
	if v := reflect.Indirect(reflect.ValueOf(z)); v.Kind() == reflect.Struct {
		for i := range v.NumField() {
			if field := v.Type().Field(i); field.Anonymous && field.Type != reflect.TypeFor[Held]() {
				return false
			}
		}
	}
	return true
}

// Row returns the values at time t.
func (d Data) Row(t int) []float64 { return d.Values[t*d.Sites : (t+1)*d.Sites] }

// Slice returns the times from, from+1, …, to−1.
func (d Data) Slice(from, to int) Data {
	d.settled = d.settledSlice(from, to)
	d.Times, d.Values = to-from, d.Values[from*d.Sites:to*d.Sites]
	if d.Labels != nil {
		d.Labels = d.Labels[from:to]
	}
	return d
}

// Dense returns a matrix that shares the values.
func (d Data) Dense() *mat.Dense { return mat.NewDense(d.Times, d.Sites, d.Values) }

// Cell names the cell at time t and site i, for errors.
func (d Data) Cell(t, i int) string {
	time, site := strconv.Itoa(t), strconv.Itoa(i)
	if d.Labels != nil {
		time = d.Labels[t]
	}
	if d.IDs != nil {
		site = strconv.Quote(d.IDs[i])
	}
	return "time " + time + ", site " + site
}

// Gaps says what [Data.Scan] makes of a NaN.
type Gaps struct {
	Allow bool
	// Option names the option that allows gaps, or is empty if there is none.
	Option string
}

// Scan returns the mean of the cells that are present and the number that are
// missing. An infinite cell is an error, and so is a NaN unless gaps allows it.
func (d Data) Scan(name string, gaps Gaps) (mean float64, missing int, err error) {
	if sum := floats.Sum(d.Values); IsFinite(sum) {
		return sum / float64(len(d.Values)), 0, nil
	}
	sum := 0.0
	for k, v := range d.Values {
		switch {
		case math.IsInf(v, 0):
			return 0, 0, fmt.Errorf("%w: %s is %v at %s", spacetime.ErrNotFinite, name, v, d.Cell(k/d.Sites, k%d.Sites))
		case !math.IsNaN(v):
			sum += v
		case gaps.Allow:
			missing++
		default:
			hint := ""
			if gaps.Option != "" {
				hint = "; set " + gaps.Option + " to allow gaps"
			}
			return 0, 0, fmt.Errorf("%w: %s is NaN at %s%s", spacetime.ErrMissing, name, d.Cell(k/d.Sites, k%d.Sites), hint)
		}
	}
	if missing == len(d.Values) {
		return 0, 0, fmt.Errorf("%w: every cell of %s is NaN", spacetime.ErrMissing, name)
	}
	if !IsFinite(sum) {
		return 0, 0, fmt.Errorf("%w: the sum of %s overflows; rescale it", spacetime.ErrNotFinite, name)
	}
	return sum / float64(len(d.Values)-missing), missing, nil
}

// SiteMeans returns each site's mean over the cells that are present, or
// otherwise for a site that has none.
func (d Data) SiteMeans(otherwise float64) []float64 {
	means, counts := make([]float64, d.Sites), make([]float64, d.Sites)
	complete := 0.0
	for t := range d.Times {
		row := d.Row(t)
		if !math.IsNaN(kernel.Dot(row, row)) {
			kernel.AddScaled(means, means, 1, row)
			complete++
			continue
		}
		for i, v := range row {
			if !math.IsNaN(v) {
				means[i] += v
				counts[i]++
			}
		}
	}
	floats.AddConst(complete, counts)
	for i, n := range counts {
		if n == 0 {
			means[i] = otherwise
		} else {
			means[i] /= n
		}
	}
	return means
}

// CheckVaries returns an error if all the cells that are present are equal.
func (d Data) CheckVaries(name string) error {
	first := d.Values[max(0, slices.IndexFunc(d.Values, IsFinite))]
	if slices.ContainsFunc(d.Values, func(v float64) bool { return v < first || v > first }) {
		return nil
	}
	return fmt.Errorf("%w: every cell of %s is %v", spacetime.ErrConstant, name, first)
}

// IsFinite reports whether x is neither NaN nor infinite.
func IsFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
