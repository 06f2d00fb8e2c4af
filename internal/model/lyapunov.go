package model

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A default path has pathCells cells, within these bounds on its length.
const (
	pathCells                  = 500_000
	minPathSteps, maxPathSteps = 200, 20_000
)

// Stationarity estimates the top Lyapunov exponent of the recursion for z along
// simulated innovations. With steps 0 it chooses their number.
func (params Params) Stationarity(ctx context.Context, src rand.Source, steps int) (recursion.Exponent, error) {
	p, err := params.newPath(ctx, src, steps)
	if err != nil {
		return recursion.Exponent{}, err
	}
	p.shocks(0, p.Values)
	return p.structure.StationarityExponent(ctx, p.coefs, p.Data)
}

// Invertibility is Stationarity for the recursion for e, along a simulated z.
func (params Params) Invertibility(ctx context.Context, src rand.Source, steps int) (recursion.Exponent, error) {
	p, err := params.newPath(ctx, src, steps)
	if err != nil {
		return recursion.Exponent{}, err
	}
	if len(params.Beta) > 0 {
		if _, err := p.structure.NewSimulator().Run(ctx, p.coefs, recursion.State{}, -minBurnIn, p.Times, p.shocks, p.Values); err != nil {
			return recursion.Exponent{}, err
		}
	}
	return p.structure.InvertibilityExponent(ctx, p.coefs, p.Data)
}

// A path is room for a simulation of a model, with its covariates at zero.
type path struct {
	series.Data
	noise
	structure *recursion.Structure
	coefs     []float64
}

func (params Params) newPath(ctx context.Context, src rand.Source, steps int) (*path, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	m, err := params.Model()
	if err != nil {
		return nil, err
	}
	m = m.only(autoregressive, movingAverage, bilinear, intercept)
	p := &path{structure: m.layOut(nil), coefs: m.Coefs}
	fewest, sites := p.structure.MinGrowthTimes(), m.W.Sites()
	if steps == 0 {
		steps = max(min(maxPathSteps, pathCells/sites), minPathSteps, 10*fewest)
	}
	if steps < fewest {
		return nil, fmt.Errorf("%w: Steps is %d, and must be at least %d", spacetime.ErrInvalid, steps, fewest)
	}
	if err := series.CheckSize(steps, sites); err != nil {
		return nil, err
	}
	if p.noise, err = m.randomNoise(src, nil); err != nil {
		return nil, err
	}
	p.Data = series.Data{Times: steps, Sites: sites, Values: make([]float64, steps*sites)}
	return p, nil
}
