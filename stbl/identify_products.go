package stbl

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	// The factors of a candidate product have one of productLags time lags, and a spatial order below productOrders.
	productLags, productOrders = 8, 5
	// maxProducts is the most steps that a forward selection takes.
	maxProducts = 10
	// leastShare is how much a product at new lags must explain, as a share of what the first does. The residuals
	// only stand in for the innovations, so in a long series many products that the model lacks are significant.
	leastShare = 0.1
)

// knees are the sizes, in median distances from the median, at which values may begin to be bounded.
// A low knee suits a series of bursts, and a high one a series that is nearly normal.
var knees = []float64{0.4, 1, 3}

// A factor is a lag of z or of the residuals, over the cells of the regression.
type factor struct {
	spacetime.Lag
	values []float64
}

// A productRegression is a forward selection, among products of a lag of z and a lag of the residuals of a
// linear fit, of those that explain the residuals. All three are bounded, or a few bursts would decide every sum.
type productRegression struct {
	sites int
	z, e  []factor
	// sumSquares has that of each candidate product, in the order of crossAll.
	sumSquares []float64
	// present is 1 at a cell that has a residual, and 0 in a gap. It serves as the intercept.
	response, present []float64
	columns           [][]float64
}

// A step is a product that has joined the regression, with the sum of squares that it explained and its |t|.
type step struct {
	Term
	gain, t float64
}

// selectProducts returns the bilinear terms, without coefficients, that are significant in the residuals of fit.
func selectProducts(
	ctx context.Context, z mat.Matrix, fit *starma.Result, lags []int, level float64,
) (terms []Term, err error) {
	values, residuals := standardized(z, fit.Start), standardized(fit.Residuals, fit.Start)
	w := fit.Model.W[:min(len(fit.Model.W), productOrders)]
	var chosen *productRegression
	var first step
	for _, knee := range knees {
		r, err := newProductRegression(ctx, values, residuals, w, lags, knee)
		if err != nil {
			return nil, err
		}
		s, err := r.advance(ctx)
		if err != nil {
			return nil, err
		}
		if s.t > first.t {
			chosen, first = r, s
		}
	}
	if chosen == nil {
		return nil, nil
	}
	// The bound is Bonferroni's, over all the candidates.
	student := distuv.StudentsT{Sigma: 1, Nu: float64(len(chosen.response)/chosen.sites - 1)}
	critical := -student.Quantile((1 - level) / 2 / float64(len(chosen.sumSquares)))
	for s := first; s.t >= critical && len(chosen.columns) <= 1+maxProducts; {
		sameLags := func(t Term) bool { return t.ZLag == s.ZLag && t.ELag == s.ELag }
		if s.gain >= leastShare*first.gain || slices.ContainsFunc(terms, sameLags) {
			terms = append(terms, s.Term)
		}
		if s, err = chosen.advance(ctx); err != nil {
			return nil, err
		}
	}
	return terms, nil
}

// standardized returns the rows of z from start on, less their median, and over the median of their distances
// from it. Distances of zero are left out, as they can be most of a series of counts.
func standardized(z mat.Matrix, start int) *mat.Dense {
	times, sites := z.Dims()
	cells := mat.DenseCopyOf(z).RawMatrix().Data[start*sites:]
	sizes := slices.DeleteFunc(slices.Clone(cells), math.IsNaN)
	center := sample.Median(sizes)
	for k, v := range sizes {
		sizes[k] = math.Abs(v - center)
	}
	floats.AddConst(-center, cells)
	if sizes = slices.DeleteFunc(sizes, func(v float64) bool { return v == 0 }); len(sizes) > 0 {
		floats.Scale(1/sample.Median(sizes), cells)
	}
	return mat.NewDense(times-start, sites, cells)
}

func newProductRegression(
	ctx context.Context, z, residuals *mat.Dense, w weights.Set, lags []int, knee float64,
) (r *productRegression, err error) {
	same := func(v float64) float64 { return v }
	bounded := func(v float64) float64 { return v / math.Sqrt(knee*knee+v*v) }
	// A very large residual is mostly an earlier product, and says little of its own innovation.
	redescending := func(v float64) float64 { return v / (knee*knee + v*v) }

	r = new(productRegression)
	_, r.sites = z.Dims()
	first := slices.Max(lags) * r.sites
	r.response = mapped(residuals, bounded).RawMatrix().Data[first:]
	r.present = mapped(residuals, func(float64) float64 { return 1 }).RawMatrix().Data[first:]
	r.columns = [][]float64{r.present}
	if r.z, err = factors(mapped(z, same), w, lags, bounded); err != nil {
		return nil, err
	}
	if r.e, err = factors(mapped(residuals, redescending), w, lags, same); err != nil {
		return nil, err
	}
	r.sumSquares, err = r.crossAll(ctx, r.present, true)
	return r, err
}

// mapped returns f of each value, and 0 in a gap.
func mapped(z *mat.Dense, f func(float64) float64) *mat.Dense {
	out := mat.DenseCopyOf(z)
	cells := out.RawMatrix().Data
	for k, v := range cells {
		cells[k] = 0
		if series.IsFinite(v) {
			cells[k] = f(v)
		}
	}
	return out
}

// factors returns f(W⁽ʰ⁾z(t−lag)) about its mean, for each order and lag, from the row of the longest lag on.
func factors(z *mat.Dense, w weights.Set, lags []int, f func(float64) float64) (all []factor, err error) {
	times, sites := z.Dims()
	longest := slices.Max(lags)
	for order, matrix := range w {
		spatial, err := matrix.Lag(z)
		if err != nil {
			return nil, err
		}
		cells := mapped(spatial, f).RawMatrix().Data
		floats.AddConst(-stat.Mean(cells, nil), cells)
		for _, lag := range lags {
			values := cells[(longest-lag)*sites : (times-lag)*sites]
			all = append(all, factor{spacetime.Lag{Time: lag, Order: order}, values})
		}
	}
	return all, nil
}

// crossAll returns Σ y∘a∘b, or Σ y∘a²∘b², for each factor a of z and, within that, each factor b of e.
func (r *productRegression) crossAll(ctx context.Context, y []float64, squared bool) ([]float64, error) {
	const block = 512
	scratch := func(n int) [][]float64 { return slices.Collect(slices.Chunk(make([]float64, n*block), block)) }
	sums, left, right := make([]float64, len(r.z)*len(r.e)), scratch(len(r.z)), scratch(len(r.e))
	for from := 0; from < len(y); from += block {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		n := min(block, len(y)-from)
		for k := range r.z {
			a, b := r.z[k].values[from:from+n], r.e[k].values[from:from+n]
			floats.MulTo(left[k][:n], y[from:from+n], a)
			copy(right[k], b)
			if squared {
				floats.Mul(left[k][:n], a)
				floats.Mul(right[k][:n], b)
			}
		}
		kernel.Cross(sums, left, right, n)
	}
	return sums, nil
}

// advance adds the product that is most correlated with what is still unexplained. Its t statistic takes
// the time steps, and not the cells, as independent.
func (r *productRegression) advance(ctx context.Context) (step, error) {
	left := r.unexplained(r.response)
	gains, err := r.crossAll(ctx, left, false)
	if err != nil {
		return step{}, err
	}
	for k, size := range r.sumSquares {
		gains[k] *= gains[k] / cmp.Or(size, 1)
	}
	best := floats.MaxIdx(gains)
	z, e := r.z[best/len(r.e)], r.e[best%len(r.e)]
	column := floats.MulTo(make([]float64, len(left)), z.values, e.values)
	floats.Mul(column, r.present)
	column = r.unexplained(column)
	r.columns = append(r.columns, column)

	var scores []float64
	for from := 0; from < len(left); from += r.sites {
		scores = append(scores, kernel.Dot(left[from:from+r.sites], column[from:]))
	}
	sum := floats.Sum(scores)
	return step{
		Term: Term{ZLag: z.Time, ZOrder: z.Order, ELag: e.Time, EOrder: e.Order},
		gain: sum * sum / kernel.Dot(column, column),
		t:    math.Abs(sum) / math.Sqrt(float64(len(scores))*stat.Variance(scores, nil)),
	}, nil
}

// unexplained returns what least squares on the columns, which are orthogonal, leaves of y.
func (r *productRegression) unexplained(y []float64) []float64 {
	left := slices.Clone(y)
	for _, column := range r.columns {
		kernel.AddScaled(left, left, -kernel.Dot(left, column)/kernel.Dot(column, column), column)
	}
	return left
}

// candidateLags returns the time lags that products may have. Of a long table, they are the first few and
// those at which the PACF of the squares is highest.
func candidateLags(squaredPACF *mat.Dense) []int {
	rows, _ := squaredPACF.Dims()
	lags := make([]int, rows)
	for row := range lags {
		lags[row] = row + 1
	}
	height := func(lag int) float64 { return mat.Max(squaredPACF.RowView(lag - 1)) }
	highestFirst := func(a, b int) int { return cmp.Compare(height(b), height(a)) }
	slices.SortStableFunc(lags[min(rows, productLags/2):], highestFirst)
	return lags[:min(rows, productLags)]
}

// span returns the least BilinearAR and BilinearMA that hold the terms.
func span(terms []Term) (onZ, onE []int) {
	raise := func(highest []int, lag, order int) []int {
		for len(highest) < lag {
			highest = append(highest, -1)
		}
		highest[lag-1] = max(highest[lag-1], order)
		return highest
	}
	for _, term := range terms {
		onZ, onE = raise(onZ, term.ZLag, term.ZOrder), raise(onE, term.ELag, term.EOrder)
	}
	return onZ, onE
}
