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
// row for all times, or with a moving variance one for each.
func (s *Estimator) Weights(ctx context.Context, e series.Data) (series.Data, error) {
	scales := s.fitScales(e)
	if s.features.Has(MovingVariance) {
		var err error
		if s.point, s.df, err = newMovingSample(e, scales, s.neighbors).fit(ctx, s.point, s.df); err != nil {
			return series.Data{}, err
		}
		s.setMoving()
	}
	return s.inverseSDs(ctx, e, scales)
}

// fitScales estimates σ² and the Variances, and returns 1/s.
func (s *Estimator) fitScales(e series.Data) []float64 {
	if s.features.Has(SiteVariances) {
		s.found.Variances, s.found.Sigma2 = EstimateVariances(e)
	} else {
		sums, counts := SiteSquares(e)
		s.found.Sigma2 = floats.Sum(sums) / floats.Sum(counts)
	}
	return inverses(s.found.siteSDs(s.found.Sigma2, e.Sites))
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
	if !s.features.Has(MovingVariance) {
		return series.Data{Times: 1, Sites: e.Sites, Values: scales}, nil
	}
	weights, variance := series.Data{Times: e.Times, Sites: e.Sites, Values: kernel.Make(len(e.Values))}, newMoving(s.found.Params, s.neighbors)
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
	weights, err := s.inverseSDs(ctx, e, s.fitScales(e))
	if err != nil {
		return found, err
	}
	found = s.found
	found.Count = max(1, len(found.Variances))
	if s.features.Has(MovingVariance) {
		found.Count += len(s.point)
	}
	if s.features&^SiteVariances == 0 {
		found.LogLik = siteLogLik(e, weights.Values)
		return found, nil
	}
	u, logWeights := standardize(e, weights)
	if s.features.Has(HeavyTails) {
		found.DF, found.Count = estimateDF(u.Values), found.Count+1
	}
	found.LogLik = logWeights + logDensities(u, found.DF)
	if !s.features.Has(Correlated | Resampled) {
		return found, nil
	}
	scaled := normalized(u)
	complete := completeRows(scaled)
	if s.features.Has(Resampled) {
		found.Rows = complete.Dense()
	}
	if s.features.Has(Correlated) {
		found.Loadings, err = loadings(ctx, scaled, complete)
	}
	return found, err
}

// siteLogLik returns the normal log-likelihood of e, given each site's 1/s.
func siteLogLik(e series.Data, scales []float64) (logLik float64) {
	sums, counts := SiteSquares(e)
	for i, scale := range scales {
		logLik += counts[i]*(math.Log(scale)-math.Log(2*math.Pi)/2) - sums[i]*scale*scale/2
	}
	return logLik
}

// standardize returns e times the weights, in their storage if they have a row per time, and
// the sum of their logarithms over the cells that are present.
func standardize(e, weights series.Data) (u series.Data, logWeights float64) {
	u = weights
	if weights.Times != e.Times {
		u = series.Data{Times: e.Times, Sites: e.Sites, Values: kernel.Make(len(e.Values))}
	}
	sum := noLogs
	for t := range e.Times {
		from, to := weights.Row(t%weights.Times), u.Row(t)
		for i, v := range e.Row(t) {
			if !math.IsNaN(v) {
				sum = sum.plus(from[i])
			}
			to[i] = v * from[i]
		}
	}
	return u, sum.total()
}

// logDensities sums the log densities of standardised values: Student's, or normal if df is 0.
func logDensities(u series.Data, df float64) (sum float64) {
	if df == 0 {
		return siteLogLik(u, Params{}.siteSDs(1, u.Sites))
	}
	return studentLogLik(u.Values, df)
}
