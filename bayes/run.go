package bayes

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// A run is a checked request for a posterior.
type run struct {
	schedule
	problem *model.Problem
	order   stbl.Order
	names   []string // of the coefficients, and then of σ²
	prior   prior
	opts    Options
	streams []*rand.Rand // by chain
	advance func(steps int)
}

// A method is what sets one sampler's runs apart.
type method struct {
	defaults schedule
	stages   int
}

func (m method) newRun(
	ctx context.Context, z mat.Matrix, w weights.Set, order stbl.Order, src rand.Source, opts *Options,
) (*run, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	if err := random.Require(src); err != nil {
		return nil, err
	}
	if order.SiteIntercepts || len(order.SiteLags) > 0 || order.Innovations != 0 {
		return nil, fmt.Errorf("%w: a posterior has no SiteIntercepts, SiteLags or Innovations; centre and scale "+
			"each site and set Clustered, or use stbl.Fit",
			spacetime.ErrInvalid)
	}
	r := &run{order: order, opts: series.OrZero(opts)}
	var err error
	fitting := model.FitOptions{Covariates: r.opts.Covariates, AllowMissing: r.opts.AllowMissing,
		Clustered: r.opts.Clustered}
	if r.problem, err = internalOrder(order).Problem(z, w, fitting); err != nil {
		return nil, err
	}
	r.problem.Advice = model.PosteriorAdvice
	r.names = append(model.Names(r.problem.Terms), "sigma2")
	if columns := slices.Concat(indexColumns, r.names); series.CheckIDs(columns) != nil {
		return nil, fmt.Errorf("%w: a covariate has the name of another column of the draws, which are %q",
			spacetime.ErrInvalid, columns)
	}
	if r.prior, err = r.opts.Prior.resolve(len(r.problem.Terms)); err != nil {
		return nil, err
	}
	if r.opts.Level, err = series.Level(r.opts.Level); err != nil {
		return nil, err
	}
	if r.schedule, err = m.defaults.with(r.opts, len(r.names)); err != nil {
		return nil, err
	}
	r.streams, r.advance = random.Streams(src, r.chains), report.Counter(r.opts.Progress, m.stages*r.steps())
	return r, nil
}

// A chain is a Markov chain over the parameters. It serves one goroutine at a time.
type chain interface {
	step(ctx context.Context) error
	// store writes the present coefficients, and then σ², to row.
	store(row []float64)
}

// walk takes the given number of steps along every chain, in parallel. After each
// it calls visit, unless that is nil, with the chain's index and the steps so far.
func walk[C chain](ctx context.Context, chains []C, steps int, advance func(int), visit func(index, taken int)) error {
	const batch = 256
	return parallel.For(ctx, parallel.Workers(len(chains)), len(chains), func(_, index int) error {
		for from := 0; from < steps; from += batch {
			to := min(from+batch, steps)
			for step := from; step < to; step++ {
				if err := chains[index].step(ctx); err != nil {
					return err
				}
				if visit != nil {
					visit(index, step+1)
				}
			}
			advance(to - from)
			if err := ctx.Err(); err != nil {
				return err
			}
		}
		return nil
	})
}

// collect returns the draws that follow the burn-in, one chain's below another's.
func collect[C chain](ctx context.Context, r *run, chains []C) (*mat.Dense, error) {
	draws := mat.NewDense(r.chains*r.draws, len(r.names), nil)
	err := walk(ctx, chains, r.thin*r.draws, r.advance, func(index, taken int) {
		if taken%r.thin == 0 {
			chains[index].store(draws.RawRowView(index*r.draws + taken/r.thin - 1))
		}
	})
	if err == nil && !allFinite(draws.RawMatrix().Data) {
		err = errIllConditioned
	}
	return draws, err
}
