package innovation

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// An Estimator fits the features of the innovations to residuals, in turn with the fit of
// the mean. In the residuals a NaN is a gap, and not all may be zero.
type Estimator struct {
	features  Features
	w         orders.Set
	neighbors *sparse.Matrix
	found     Estimate
	point     movingPoint
	df        float64 // of the quasi-likelihood for h
	// weights is the space for those of a moving variance.
	weights []float64
}

// An Estimate is a fitted distribution of the innovations.
type Estimate struct {
	Params
	Sigma2 float64
	// LogLik is the sum of each residual's log density given the past, as if the sites
	// were independent. Count is the number of parameters in it.
	LogLik float64
	Count  int
}

// NewEstimator returns an estimator of the features.
func NewEstimator(features Features, w orders.Set) *Estimator {
	s := &Estimator{features: features, w: w, point: movingPoint{0.25, 0.15, 0.15, 0.7}, df: 8}
	if features.Has(MovingVariance) {
		s.neighbors = neighborMeans(w)
	}
	return s
}

// Weights fits the variances to e, and returns the inverse of each standard deviation: one
// row for all times, or with a moving variance one for each. The next call may overwrite them.
func (s *Estimator) Weights(ctx context.Context, e series.Data) (series.Data, error) {
	if !s.features.Has(MovingVariance) {
		return s.SiteWeights(SiteSquares(e)), nil
	}
	scales := s.fitScales(SiteSquares(e))
	var err error
	if s.point, s.df, err = newMovingSample(e, scales, s.neighbors).fit(ctx, s.point, s.df); err != nil {
		return series.Data{}, err
	}
	s.setMoving()
	return s.inverseSDs(ctx, e, scales)
}

// SiteWeights is [Estimator.Weights] without a moving variance, from the residuals' [SiteSquares].
func (s *Estimator) SiteWeights(sums, counts []float64) series.Data {
	return series.Data{Times: 1, Sites: len(sums), Values: s.fitScales(sums, counts)}
}

// fitScales estimates σ² and the Variances, and returns 1/s.
func (s *Estimator) fitScales(sums, counts []float64) []float64 {
	if s.features.Has(SiteVariances) {
		s.found.Variances, s.found.Sigma2 = shrunkenVariances(sums, counts)
	} else {
		s.found.Sigma2 = floats.Sum(sums) / floats.Sum(counts)
	}
	return inverses(s.found.siteSDs(s.found.Sigma2, len(sums)))
}

// setMoving copies the point to the parameters. Where the neighbours or the mean are the
// site itself, their share goes to Own.
func (s *Estimator) setMoving() {
	p, d := &s.found.Params, s.point[persistence]
	p.Own, p.Neighbors, p.Mean, p.Persistence = (1-d)*s.point[0], (1-d)*s.point[1], (1-d)*s.point[2], d
	if s.neighbors.IsIdentity() {
		p.Own, p.Neighbors = p.Own+p.Neighbors, 0
	}
	if s.w.Sites() == 1 {
		p.Own, p.Mean = p.Own+p.Mean, 0
	}
	if p.Own+p.Neighbors+p.Mean == 0 {
		p.Persistence = 0
	}
}

func (s *Estimator) inverseSDs(ctx context.Context, e series.Data, scales []float64) (series.Data, error) {
	if s.weights == nil {
		s.weights = kernel.Make(len(e.Values))
	}
	weights := series.Data{Times: e.Times, Sites: e.Sites, Values: s.weights}
	variance := newMoving(s.found.Params, s.neighbors)
	for t := range e.Times {
		row := weights.Row(t)
		for i, h := range variance.h {
			row[i] = scales[i] / math.Sqrt(h)
		}
		variance.observe(e.Row(t), scales)
		if err := ctx.Err(); err != nil {
			return weights, err
		}
	}
	return weights, nil
}

// Finish returns the estimate for the final residuals. It keeps the moving variance of the
// last call to [Estimator.Weights].
func (s *Estimator) Finish(ctx context.Context, e series.Data) (found Estimate, err error) {
	sums, counts := SiteSquares(e)
	scales := s.fitScales(sums, counts)
	found = s.found
	found.Count = max(1, len(found.Variances))
	if s.features.Has(MovingVariance) {
		found.Count += len(s.point)
	}
	if s.features&^SiteVariances == 0 {
		found.LogLik = normalLogLik(sums, counts, scales)
		return found, nil
	}
	u, logWeights, err := s.standardize(ctx, e, scales, counts)
	if err != nil {
		return found, err
	}
	if s.features.Has(HeavyTails) {
		found.DF, found.Count = estimateDF(u.Values), found.Count+1
	}
	found.LogLik = logWeights + logDensities(u, found.DF)
	if !s.features.Has(Correlated | Resampled) {
		return found, nil
	}
	normalize(u)
	complete := completeRows(u)
	if s.features.Has(Resampled) {
		found.Rows = complete.Dense()
	}
	if s.features.Has(Correlated) {
		found.Loadings, err = loadings(ctx, u, complete)
	}
	return found, err
}

// normalLogLik returns the log-likelihood of residuals with the given [SiteSquares], and 1/s.
func normalLogLik(sums, counts, scales []float64) (logLik float64) {
	for i, scale := range scales {
		logLik += counts[i]*(math.Log(scale)-math.Log(2*math.Pi)/2) - sums[i]*scale*scale/2
	}
	return logLik
}

// standardize returns u, and the sum of log(1/(s√h)) over the cells that are present.
func (s *Estimator) standardize(
	ctx context.Context, e series.Data, scales, counts []float64,
) (u series.Data, logWeights float64, err error) {
	u = series.Data{Times: e.Times, Sites: e.Sites, Values: kernel.Make(len(e.Values))}
	for i, scale := range scales {
		logWeights += counts[i] * math.Log(scale)
	}
	zeros := make([]float64, e.Sites)
	if !s.features.Has(MovingVariance) {
		for t := range e.Times {
			kernel.AddProduct(u.Row(t), zeros, e.Row(t), scales)
		}
		return u, logWeights, nil
	}
	variance, logH := newMoving(s.found.Params, s.neighbors), noLogs
	for t := 0; t < e.Times && ctx.Err() == nil; t++ {
		row := u.Row(t)
		kernel.AddProduct(row, zeros, e.Row(t), scales)
		for from := 0; from < len(row); from += shortProduct {
			product := 1.0
			for i := from; i < min(from+shortProduct, len(row)); i++ {
				if h := variance.h[i]; !math.IsNaN(row[i]) {
					row[i], product = row[i]/math.Sqrt(h), product*h
				}
			}
			logH = logH.plus(product)
		}
		variance.observe(e.Row(t), scales)
	}
	return u, logWeights - logH.total()/2, ctx.Err()
}

// logDensities sums the log densities of standardised values: Student's, or normal if df is 0.
func logDensities(u series.Data, df float64) (sum float64) {
	if df == 0 {
		sums, counts := SiteSquares(u)
		return normalLogLik(sums, counts, Params{}.siteSDs(1, u.Sites))
	}
	return studentLogLik(u.Values, df)
}
