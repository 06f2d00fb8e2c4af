package model

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// A Draw is one value of the parameters.
type Draw struct {
	Coefs  []float64
	Sigma2 float64
}

// Law returns the distribution of the innovations under the draw.
func (d Draw) Law() innovation.Normal { return innovation.NewNormal(d.Sigma2) }

// A Posterior is a model with draws of the values for its terms. The paths of a forecast are spread evenly over the
// draws, and each recovers the residuals for its own.
type Posterior struct {
	Model *Model
	Draws []Draw
}

// Forecast returns the distribution of the times after z.
func (p Posterior) Forecast(
	ctx context.Context, z mat.Matrix, horizon int, opts ForecastOptions,
) (*spacetime.Forecast, error) {
	return p.Model.forecast(ctx, z, horizon, opts, func(f *Forecaster, rows forecaster.Rows) (forecaster.State, error) {
		return (&predictive{f, p.Draws, rows.Times}).Start(ctx, rows)
	})
}

// Forecaster returns the posterior as it was fitted to z.
func (p Posterior) Forecaster(z series.Data, opts ForecastOptions) forecaster.Model {
	// The residuals of an invertible model have forgotten their start by then.
	const leastTimes = 256
	return &predictive{p.Model.Forecaster(z, opts), p.Draws, max(z.Times, p.Model.begin+leastTimes)}
}

// A predictive recovers its residuals from the last Times rows, which costs less than a state for each draw.
type predictive struct {
	Mean  *Forecaster
	Draws []Draw
	Times int
}

type predictiveState struct {
	Of     *predictive
	Recent forecaster.Rows
	Gaps   gapRecord
}

func init() {
	archive.Register[*predictive]("posterior")
	archive.Register[*predictiveState]("posterior state")
}

func (p *predictive) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	s := &predictiveState{Of: p}
	return s, s.Observe(ctx, rows)
}

func (s *predictiveState) Observe(_ context.Context, rows forecaster.Rows) error {
	s.Recent = forecaster.Last(s.Of.Times, s.Recent, rows)
	s.Gaps.observe(s.Of.Mean.Model, rows.Data)
	return nil
}

func (s *predictiveState) Clone() forecaster.State {
	clone := *s
	clone.Gaps.Cells = s.Gaps.Cells.Clone()
	return &clone
}

func (s *predictiveState) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	mean, draws, largest := s.Of.Mean, s.Of.Draws, largestSize(s.Recent.Values)
	sample, err := mean.sample(s.Recent)
	if err != nil {
		return nil, err
	}
	p, err := mean.newProjection(ctx, ahead, &s.Gaps)
	if err != nil {
		return nil, err
	}
	out, err := p.Draw(ctx, func() paths.Sampler {
		filter := mean.structure.WithCovariates(s.Recent.Covariates).NewFilter(sample)
		simulator := p.structure.NewSimulator()
		return func(path int, rng *rand.Rand, dst []float64) error {
			draw := draws[int64(path)*int64(len(draws))/int64(ahead.Paths)]
			past, err := filterToEnd(ctx, filter, draw.Coefs, nil)
			if err != nil {
				return err
			}
			if err := p.checkResiduals(past, largest); err != nil {
				return err
			}
			err = p.continuePath(ctx, simulator, scenario{draw.Coefs, p.structure, past}, draw.Law().Shocks(rng), dst)
			p.origin.AddDraw(dst, math.Sqrt(draw.Sigma2), rng)
			return err
		}
	})
	if err != nil {
		return nil, err
	}
	return p.finished(out), nil
}
