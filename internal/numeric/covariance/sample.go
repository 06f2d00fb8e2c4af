package covariance

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A Sampler estimates the covariances of one series, over the pairs of cells that are present.
type Sampler struct {
	request Request
	values  source
	gaps    *gaps // nil if there are none
}

// NewSampler returns the sampler of z, whose gaps are NaN.
func (r Request) NewSampler(ctx context.Context, z series.Data, hasGaps bool) (s *Sampler, err error) {
	if !hasGaps {
		return &Sampler{request: r, values: r.newSource(z)}, nil
	}
	values, present := Split(z, r.Center)
	r.Center, r.Full = nil, true
	s = &Sampler{request: r, values: r.newSource(values)}
	s.gaps, err = r.newGaps(ctx, values, present)
	return s, err
}

// Sample returns the covariances, and the number of pairs behind them, by time lag from 0
// and spatial order.
func (s *Sampler) Sample(ctx context.Context) (g Gamma, pairs *mat.Dense, err error) {
	g, weight, err := s.covariances(ctx, nil)
	if err != nil {
		return g, nil, err
	}
	if s.gaps != nil {
		pairs, err = s.request.effectivePairs(ctx, s.gaps.present.Data, weight, s.gaps.complete)
		return g, pairs, err
	}
	pairs = mat.NewDense(g.MaxLag+1, g.Orders, nil)
	pairs.Apply(func(lag, _ int, _ float64) float64 { return s.completePairs(lag) }, pairs)
	return g, pairs, nil
}

func (s *Sampler) completePairs(lag int) float64 {
	return float64(s.values.Sites * (s.values.Times - lag))
}

// covariances also returns, if there are gaps, the sums of the cells that are present.
func (s *Sampler) covariances(ctx context.Context, times []int) (g, weight Gamma, err error) {
	if g, err = s.request.sums(ctx, s.values.at(times)); err != nil {
		return g, weight, err
	}
	if s.gaps == nil {
		for lag := range g.MaxLag + 1 {
			block := g.Values[g.index(lag, 0, 0):g.index(lag+1, 0, 0)]
			kernel.Affine(block, 0, 1/s.completePairs(lag), block)
		}
	} else if weight, err = s.request.sums(ctx, s.gaps.present.at(times)); err == nil {
		s.gaps.scale(g, weight)
	}
	return g, weight, err
}

// Reorderable returns a function, safe for concurrent use, that gives the covariances with the
// times in another order. That leaves each row's spatial lags as they are, so they are kept.
func (s *Sampler) Reorderable(ctx context.Context) (func(times []int) (Gamma, error), error) {
	err := s.request.keepLags(ctx, &s.values)
	if err == nil && s.gaps != nil {
		err = s.request.keepLags(ctx, &s.gaps.present)
	}
	return func(times []int) (Gamma, error) {
		g, _, err := s.covariances(ctx, times)
		return g, err
	}, err
}

// keepLags gives a source its lags.
func (r Request) keepLags(ctx context.Context, z *source) error {
	s := summer{Request: r, z: *z, lagged: make([][]float64, len(r.W))}
	for h := range r.W {
		z.lags = append(z.lags, kernel.Make(len(z.Values)))
		for time := 0; time < z.Times; time += kernel.Interleaved {
			if err := ctx.Err(); err != nil {
				return err
			}
			s.lagged[0] = z.lags[0][time*z.Sites:]
			s.load(z.lags[h][time*z.Sites:], h, time, min(kernel.Interleaved, z.Times-time), 0, z.Sites)
		}
	}
	return nil
}

// at returns the source with its times in the given order, or in their own for nil.
func (z source) at(times []int) source {
	if z.times = times; times == nil {
		z.lags = nil
	}
	return z
}
