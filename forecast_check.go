package spacetime

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
)

// prefix puts the name of this package before *err, if there is one.
func prefix(err *error) {
	if *err != nil {
		*err = fmt.Errorf("spacetime: %w", *err)
	}
}

func isNotFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// summaries returns the matrices of f other than its paths. Some may be nil.
func (f *Forecast) summaries() []*mat.Dense {
	return []*mat.Dense{f.Mean, f.Median, f.StdDev, f.Lower, f.Upper}
}

// dims returns the shape that the matrices, paths, ids and labels of f share.
func (f *Forecast) dims() (steps, sites int, err error) {
	if f == nil || slices.Contains(f.Paths, nil) {
		return 0, 0, fmt.Errorf("%w: the forecast or one of its paths is nil", ErrInvalid)
	}
	parts := slices.DeleteFunc(append(f.summaries(), f.Paths...), func(m *mat.Dense) bool { return m == nil })
	if len(parts) == 0 || parts[0].IsEmpty() {
		return 0, 0, fmt.Errorf("%w: the forecast is empty", ErrInvalid)
	}
	steps, sites = parts[0].Dims()
	for _, part := range parts {
		if rows, columns := part.Dims(); rows != steps || columns != sites {
			return 0, 0, fmt.Errorf("%w: the forecast has matrices of %d×%d and of %d×%d", ErrShape, steps, sites, rows, columns)
		}
	}
	if (f.Sites != nil && len(f.Sites) != sites) || (f.Times != nil && len(f.Times) != steps) {
		return 0, 0, fmt.Errorf("%w: the forecast has %d Times for %d steps and %d Sites for %d columns",
			ErrShape, len(f.Times), steps, len(f.Sites), sites)
	}
	return steps, sites, nil
}

// checkPaths returns an error unless f has paths and they are finite. purpose says what needs them.
func (f *Forecast) checkPaths(purpose string) error {
	if len(f.Paths) < 2 {
		return fmt.Errorf("%w: %s need two or more paths; forecast with the option KeepPaths", ErrInvalid, purpose)
	}
	for k, path := range f.Paths {
		for h := range path.RawMatrix().Rows {
			if i := slices.IndexFunc(path.RawRowView(h), isNotFinite); i >= 0 {
				return fmt.Errorf("%w: path %d is %v at step %d, site %q", ErrNotFinite, k, path.At(h, i), h+1, f.siteName(i))
			}
		}
	}
	return nil
}

// siteName returns the id of column i, or its number if it has none.
func (f *Forecast) siteName(i int) string {
	if i < len(f.Sites) {
		return f.Sites[i]
	}
	return strconv.Itoa(i)
}
