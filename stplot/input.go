package stplot

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
)

// maxValue keeps the products and differences of values finite.
const maxValue = 1e150

// view returns a series whose cells are gaps or can be drawn, and are not all gaps.
func view(name string, z mat.Matrix) (series.Data, error) {
	d, err := series.View(name, z)
	if err != nil {
		return d, err
	}
	if _, _, err := d.Scan(name, series.Gaps{Allow: true}); err != nil {
		return d, err
	}
	d.Labels = slices.Clone(d.Labels)
	return d, checkMagnitude(name, d.Values...)
}

// checkMagnitude returns an error for a finite value past maxValue.
func checkMagnitude(name string, values ...float64) error {
	if low, high := bounds(values); max(-low, high) > maxValue {
		return fmt.Errorf("%w: %s runs from %g to %g, past ±%g; rescale it", spacetime.ErrTooLarge, name, low, high, maxValue)
	}
	return nil
}

// checkFinite returns an error unless every value can be drawn.
func checkFinite(name string, values ...float64) error {
	for _, v := range values {
		if !series.IsFinite(v) {
			return fmt.Errorf("%w: %s holds %v", spacetime.ErrNotFinite, name, v)
		}
	}
	return checkMagnitude(name, values...)
}

// choose returns the columns and names of the wanted sites, or of all n if none is
// named. Sites without ids go by their numbers.
func choose(wanted, ids []string, n int, owner string) (columns []int32, names []string, err error) {
	if ids == nil {
		for i := range n {
			ids = append(ids, strconv.Itoa(i))
		}
	}
	if len(wanted) == 0 {
		wanted = ids
	}
	columns, err = siteids.Locate(wanted, ids, owner)
	return columns, wanted, err
}

func column(d series.Data, i int32) []float64 { return mat.Col(nil, int(i), d.Dense()) }

// present returns the values that are not NaN, in increasing order.
func present(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(sorted)
	return sorted
}

// percent names a probability, or gives "" for a number that is not one.
func percent(p float64) string {
	if p > 0 && p < 1 {
		return fmt.Sprintf("%.4g%% ", 100*p)
	}
	return ""
}
