package acf

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// A moranInput is a series and weights that have been checked against each other.
type moranInput struct {
	data         series.Data
	w            *sparse.Matrix
	allowMissing bool
}

func newMoranInput(z mat.Matrix, w *weights.Matrix, o MoranOptions) (moranInput, error) {
	if err := o.check(); err != nil {
		return moranInput{}, err
	}
	data, err := series.View("z", z)
	if err != nil {
		return moranInput{}, err
	}
	in := moranInput{data: data, w: (*sparse.Matrix)(w), allowMissing: o.AllowMissing}
	if err := data.Match("z", in.w); err != nil {
		return moranInput{}, err
	}
	if data.IDs == nil {
		in.data.IDs = in.w.IDs()
	}
	if norm := in.w.MaxRowSum(); norm != 0 && (norm < 1e-100 || norm > 1e100) {
		return moranInput{}, fmt.Errorf("%w: the largest row of the weights sums to %g; rescale them", spacetime.ErrInvalid, norm)
	}
	for i := range data.Sites {
		if cols, _ := in.w.Row(i); slices.Contains(cols, int32(i)) {
			return moranInput{}, fmt.Errorf("%w: site %s is its own neighbour; Moran's I needs a zero diagonal, as in order 1 of a Set",
				spacetime.ErrInvalid, in.siteName(i))
		}
	}
	if o.AllowMissing && in.w.IDs() == nil {
		in.w = numberSites(in.w)
	}
	return in, nil
}

// numberSites returns a copy of w whose ids are the site numbers, for Subset to select by.
func numberSites(w *sparse.Matrix) *sparse.Matrix {
	ids, start := make([]string, w.Len()), make([]int32, w.Len()+1)
	cols, values := make([]int32, 0, w.Links()), make([]float64, 0, w.Links())
	for i := range ids {
		rowCols, rowValues := w.Row(i)
		cols, values = append(cols, rowCols...), append(values, rowValues...)
		ids[i], start[i+1] = strconv.Itoa(i), int32(len(cols))
	}
	return sparse.New(ids, start, cols, values)
}

// subset returns the weights among the given columns.
func (in moranInput) subset(sites []int) (*sparse.Matrix, error) {
	ids := make([]string, len(sites))
	for k, i := range sites {
		ids[k] = in.w.IDs()[i]
	}
	w, err := (*weights.Matrix)(in.w).Subset(ids)
	return (*sparse.Matrix)(w), err
}

// oneSection checks the arguments of an analysis of a single time, and returns it.
func oneSection(z mat.Matrix, w *weights.Matrix, time int, o MoranOptions) (moranInput, *crossSection, error) {
	in, err := newMoranInput(z, w, o)
	if err != nil {
		return moranInput{}, nil, err
	}
	s, err := in.section(time)
	return in, s, err
}

// siteName returns the id of a column, or its number if it has none.
func (in moranInput) siteName(i int) string {
	if in.data.IDs == nil {
		return strconv.Itoa(i)
	}
	return in.data.IDs[i]
}

// A crossSection is the cells that are present at one time.
type crossSection struct {
	time  int
	label string
	// sites holds the column of each score, and w the weights among those sites.
	sites []int
	w     *sparse.Matrix
	// scores have mean 0 and mean square 1; times spread, they are the deviations.
	scores []float64
	spread float64
}

// section returns time t. Its error is ErrTooFew or ErrConstant when the data
// leave the spatial correlation undefined.
func (in moranInput) section(t int) (*crossSection, error) {
	if t < 0 || t >= in.data.Times {
		return nil, fmt.Errorf("%w: time %d is not among the %d rows of z", spacetime.ErrInvalid, t, in.data.Times)
	}
	n := in.data.Sites
	s := &crossSection{time: t, label: strconv.Itoa(t), w: in.w, sites: make([]int, 0, n), scores: make([]float64, 0, n)}
	if in.data.Labels != nil {
		s.label = in.data.Labels[t]
	}
	for i, v := range in.data.Row(t) {
		switch {
		case series.IsFinite(v):
			s.sites, s.scores = append(s.sites, i), append(s.scores, v)
		case !math.IsNaN(v):
			return nil, fmt.Errorf("%w: z is %v at %s", spacetime.ErrNotFinite, v, in.data.Cell(t, i))
		case !in.allowMissing:
			return nil, fmt.Errorf("%w: z is NaN at %s; set AllowMissing to allow gaps", spacetime.ErrMissing, in.data.Cell(t, i))
		}
	}
	if len(s.sites) < 3 {
		return nil, fmt.Errorf("%w: Moran's I needs 3 sites and time %s has %d", spacetime.ErrTooFew, s.label, len(s.sites))
	}
	if low := floats.Min(s.scores); low == floats.Max(s.scores) {
		return nil, fmt.Errorf("%w: every site is %v at time %s, so Moran's I is undefined", spacetime.ErrConstant, low, s.label)
	}
	if len(s.sites) < n {
		var err error
		if s.w, err = in.subset(s.sites); err != nil {
			return nil, err
		}
	}
	if s.w.Links() == 0 {
		return nil, fmt.Errorf("%w: no site has a neighbour at time %s", spacetime.ErrTooFew, s.label)
	}
	s.spread = standardize(s.scores)
	return s, nil
}

// standardize gives x, which must vary, mean 0 and mean square 1, and returns the
// divisor.
func standardize(x []float64) float64 {
	// Scaling by a power of two is exact, and keeps the squares in range.
	_, exponent := math.Frexp(floats.Norm(x, math.Inf(1)))
	for i, v := range x {
		x[i] = math.Ldexp(v, -exponent)
	}
	n := float64(len(x))
	for range 2 { // the second pass removes the rounding of the first
		floats.AddConst(-floats.Sum(x)/n, x)
	}
	spread := math.Sqrt(kernel.Dot(x, x) / n)
	floats.Scale(1/spread, x)
	return math.Ldexp(spread, exponent)
}

// lags returns the product of the weights with the scores.
func (s *crossSection) lags() []float64 {
	lags := make([]float64, len(s.scores))
	s.w.MulVec(lags, s.scores)
	return lags
}

// omissionWarnings reports the number of cells left out, if there were any.
func omissionWarnings(cells int) []spacetime.Warning {
	if cells == 0 {
		return nil
	}
	return []spacetime.Warning{report.Warningf(spacetime.MissingCells, "missing cells left out: %d", cells)}
}
