package spacetime

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Forecast is the predictive distribution of the times that follow a series.
// In each matrix, row h−1 is h steps ahead and the columns are sites.
type Forecast struct {
	Mean, Median *mat.Dense
	StdDev       *mat.Dense
	// Lower and Upper bound the central interval of probability Level.
	Lower, Upper *mat.Dense
	Level        float64
	// Sites holds the ids of the columns, or nil if they have none.
	Sites []string
	// Times holds the labels of the rows, which continue those of the series. It is nil
	// if the series has none, or none that can be continued.
	Times []string
	// Paths holds simulated futures, when the KeepPaths option asked for them.
	Paths []*mat.Dense
	// Aggregates lists the sites that are sums of others, and Closed those that no longer report.
	// The method forecast.Coherent finds them, and [Forecast.SumSites] leaves them out.
	Aggregates, Closed []string `json:",omitempty"`
	Warnings           []Warning
}

// String returns a table of the first five sites, a row per site and step.
func (f *Forecast) String() string {
	const shown = 5
	if f == nil || f.Mean == nil {
		return "no result\n"
	}
	steps, sites := f.Mean.Dims()
	columns := []*mat.Dense{f.Mean, f.Lower, f.Upper}
	for _, m := range columns {
		if m == nil || m.RawMatrix().Rows != steps || m.RawMatrix().Cols != sites {
			return "incomplete forecast\n"
		}
	}
	percent := fmt.Sprintf(" %.4g%%", 100*f.Level)
	t := table.New("site", "step", "mean", "lower"+percent, "upper"+percent)
	for i := range min(sites, shown) {
		for h := range steps {
			row := []string{f.siteName(i), strconv.Itoa(h + 1)}
			for _, m := range columns {
				row = append(row, table.Number(m.At(h, i)))
			}
			t.Add(row...)
		}
	}
	text := t.String()
	if sites > shown {
		text += fmt.Sprintf("(%d more sites)\n", sites-shown)
	}
	for _, w := range f.Warnings {
		text += "warning: " + w.Message + "\n"
	}
	return text
}

// Quantile returns the p quantile of each step and site, for 0 < p < 1.
//
// If the summaries of f are exactly those of a normal distribution, as for a linear model with
// no transform, the quantile is exact too. Any other forecast needs its Paths, whose quantiles
// are interpolated by R's default rule.
func (f *Forecast) Quantile(p float64) (q *mat.Dense, err error) {
	defer prefix(&err)
	all, err := f.quantiles([]float64{p})
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// quantiles returns a matrix for each level.
func (f *Forecast) quantiles(levels []float64) ([]*mat.Dense, error) {
	for _, p := range levels {
		if !(p > 0 && p < 1) {
			return nil, fmt.Errorf("%w: the level %v of a quantile is not between 0 and 1", ErrInvalid, p)
		}
	}
	ascending := slices.Sorted(slices.Values(levels))
	order := func(draws []float64) { sample.Select(draws, ascending...) }
	quantile := func(k, _ int, d sample.Distribution) float64 { return d.Quantile(levels[k]) }
	return f.tabulate(len(levels), order, quantile)
}

// Exceedance returns the probability, at each step and site, of a value strictly above a threshold.
// Give one threshold for all sites, or one for each. It reads f as [Forecast.Quantile] does.
func (f *Forecast) Exceedance(thresholds ...float64) (probability *mat.Dense, err error) {
	defer prefix(&err)
	_, sites, err := f.dims()
	if err != nil {
		return nil, err
	}
	if len(thresholds) != 1 && len(thresholds) != sites {
		return nil, fmt.Errorf("%w: there are %d thresholds; give 1, or one for each of %d sites",
			ErrShape, len(thresholds), sites)
	}
	if i := slices.IndexFunc(thresholds, isNotFinite); i >= 0 {
		return nil, fmt.Errorf("%w: threshold %d is %v", ErrNotFinite, i, thresholds[i])
	}
	all, err := f.tabulate(1, sample.Sort, func(_, site int, d sample.Distribution) float64 {
		_, upTo := d.Below(thresholds[site%len(thresholds)])
		return 1 - upTo
	})
	if err != nil {
		return nil, err
	}
	return all[0], nil
}

// tabulate returns n matrices, of which the k-th holds value(k, …) for the distribution of each cell.
// order sorts a cell's draws as far as value needs.
func (f *Forecast) tabulate(
	n int, order func(draws []float64), value func(k, site int, d sample.Distribution) float64,
) ([]*mat.Dense, error) {
	steps, sites, err := f.dims()
	if err != nil || n == 0 {
		return nil, err
	}
	normal := f.isNormal()
	if !normal {
		if err := f.checkPaths("the forecast is not normal, so its quantiles and probabilities"); err != nil {
			return nil, err
		}
	}
	tables, draws := make([]*mat.Dense, n), make(sample.Sorted, len(f.Paths))
	for k := range tables {
		tables[k] = mat.NewDense(steps, sites, nil)
	}
	for cell := range steps * sites {
		h, i := cell/sites, cell%sites
		var d sample.Distribution
		if normal {
			sd := f.StdDev.At(h, i)
			d = sample.SplitNormal{Median: f.Mean.At(h, i), LowerStdDev: sd, UpperStdDev: sd}
		} else {
			d = f.orderedDraws(draws, h, i, order)
		}
		for k, table := range tables {
			table.Set(h, i, value(k, i, d))
		}
	}
	return tables, nil
}

// orderedDraws fills dst with the values of the paths at one step and site, and passes them to order.
func (f *Forecast) orderedDraws(dst sample.Sorted, step, site int, order func([]float64)) sample.Sorted {
	for k, path := range f.Paths {
		dst[k] = path.At(step, site)
	}
	order(dst)
	return dst
}

// isNormal reports whether the median and interval of every cell are those of a normal
// distribution with its Mean and StdDev.
func (f *Forecast) isNormal() bool {
	if f.Mean == nil || f.StdDev == nil || f.Lower == nil || f.Upper == nil || !(f.Level > 0 && f.Level < 1) {
		return false
	}
	median, width := cmp.Or(f.Median, f.Mean), -distuv.UnitNormal.Quantile((1-f.Level)/2)
	steps, sites := f.Mean.Dims()
	for cell := range steps * sites {
		h, i := cell/sites, cell%sites
		mean, half := f.Mean.At(h, i), width*f.StdDev.At(h, i)
		endsMiss := max(math.Abs(f.Lower.At(h, i)-mean+half), math.Abs(f.Upper.At(h, i)-mean-half))
		miss := max(math.Abs(median.At(h, i)-mean), endsMiss)
		if rounding := 1e-9*half + 1e-14*math.Abs(mean); isNotFinite(miss) || half < 0 || miss > rounding {
			return false
		}
	}
	return true
}

// summaries returns the matrices of f other than its paths. Some may be nil.
func (f *Forecast) summaries() []*mat.Dense {
	return []*mat.Dense{f.Mean, f.Median, f.StdDev, f.Lower, f.Upper}
}

// matrices returns the summaries and paths that f has.
func (f *Forecast) matrices() []*mat.Dense {
	return slices.DeleteFunc(append(f.summaries(), f.Paths...), func(m *mat.Dense) bool { return m == nil })
}

// dims returns the shape that the matrices, paths, ids and labels of f share.
func (f *Forecast) dims() (steps, sites int, err error) {
	if f == nil || slices.Contains(f.Paths, nil) {
		return 0, 0, fmt.Errorf("%w: the forecast or one of its paths is nil", ErrInvalid)
	}
	parts := f.matrices()
	if len(parts) == 0 || parts[0].IsEmpty() {
		return 0, 0, fmt.Errorf("%w: the forecast is empty", ErrInvalid)
	}
	steps, sites = parts[0].Dims()
	for _, part := range parts {
		if rows, columns := part.Dims(); rows != steps || columns != sites {
			return 0, 0, fmt.Errorf("%w: the forecast has matrices of %d×%d and of %d×%d",
				ErrShape, steps, sites, rows, columns)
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
				return fmt.Errorf("%w: path %d is %v at step %d, site %q",
					ErrNotFinite, k, path.At(h, i), h+1, f.siteName(i))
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

func isNotFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
