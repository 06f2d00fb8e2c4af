package recursion

import (
	"context"
	"math"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// tilesPerWorker is the least share of a row that repays a goroutine's wait for the others.
const tilesPerWorker = 2

// A Sample is a series, and the part of it that sums run over.
type Sample struct {
	series.Data
	// Begin is the first time with a residual, and at least the longest lag on z.
	// Before it, e is 0. Start, at least Begin, is the first time in the sums.
	Begin, Start int
	// Fill is nil unless cells are missing. It then holds, by site, the value of a
	// gap at the first time. Other gaps before Begin repeat the value before them,
	// and a later one takes its one-step prediction, with e = 0.
	Fill []float64
	// Past is zero, or the state before a sample with a Fill and a Begin of 0.
	Past State
	// Center is subtracted from each regressor that is a lag of z alone. In a model
	// with an intercept that is a change of basis, which keeps the normal equations
	// well conditioned when z is far from zero.
	Center float64
}

// A Filter recovers e from z. It reuses its buffers from pass to pass, so it
// serves one goroutine. Where the recursion overflows, a pass stops early and
// its sum of squares is +Inf.
type Filter struct {
	*Structure
	sample  Sample
	weights series.Data
	tiling  tiling
	workers []*worker
	zs, es  *history
	// By term: −∂e/∂c, and with gaps ∂z/∂c. They are made on first use.
	de, dz *history
	layout derivativeLayout // of de
	moving []*history       // those that the pass in progress advances
	sums   [][]float64      // by tile of a row: a Gram matrix, or Σe² alone in its last element

	pass
	time, rows int // the step in progress
}

// A pass says what one run of a Filter computes.
type pass struct {
	coefs       []float64
	derivatives bool
	residuals   []float64
	// afterStep is set in a pass for scores, which then fill the first of each tile's sums.
	afterStep func()
	// The others are as in [Filter.SiteNormal] and [Filter.SiteScores].
	siteTerms []int
	siteSums  SiteMatrix
	shares    []SiteMatrix
}

// NewFilter returns a filter over the sample.
func (s *Structure) NewFilter(sample Sample) *Filter {
	return s.newFilter(sample, sample.Fill != nil || s.batchesSteps())
}

func (s *Structure) newFilter(sample Sample, singleRows bool) *Filter {
	f := &Filter{Structure: s, sample: sample, tiling: newTiling(s.sites, singleRows)}
	f.workers = make([]*worker, parallel.Workers(f.tiling.tiles/tilesPerWorker))
	f.zs, f.es = wholeHistory(sample.Values, s.sites), newHistory(f.tiling, s.e.depth, 1)
	if sample.Fill != nil {
		f.zs = newHistory(f.tiling, s.z.depth, 1)
	}
	for range f.tiling.tiles {
		f.sums = append(f.sums, make([]float64, (len(s.terms)+1)*(len(s.terms)+1)))
	}
	return f
}

// SumSquares returns Σe² from the sample's Start on.
func (f *Filter) SumSquares(ctx context.Context, coefs []float64) (float64, error) {
	return f.run(ctx, pass{coefs: coefs})
}

// Residuals is SumSquares that also writes e, from Begin on, to the matching
// cells of dst. A gap is NaN.
func (f *Filter) Residuals(ctx context.Context, coefs, dst []float64) (float64, error) {
	return f.run(ctx, pass{coefs: coefs, residuals: dst})
}

// Normal returns the upper triangle of the row-major Gram matrix of [J e], where
// J = −∂e/∂c. J itself is never stored.
func (f *Filter) Normal(ctx context.Context, coefs []float64) ([]float64, error) {
	return f.normal(ctx, pass{coefs: coefs, derivatives: true})
}

func (f *Filter) normal(ctx context.Context, p pass) ([]float64, error) {
	sumSquares, err := f.run(ctx, p)
	gram := total(f.sums)
	gram[len(gram)-1] = sumSquares
	return gram, err
}

// State returns the end of the series after a pass, with its gaps filled.
func (f *Filter) State() State {
	end := f.sample.Times
	return State{Z: f.zs.before(end, f.z.depth), E: f.es.before(end, f.e.depth)}
}

func total(parts [][]float64) []float64 {
	sum := make([]float64, len(parts[0]))
	for _, part := range parts {
		kernel.AddScaled(sum, sum, 1, part)
	}
	return sum
}

func (f *Filter) sumSquares() float64 {
	sum := 0.0
	for _, gram := range f.sums {
		sum += gram[len(gram)-1]
	}
	if !series.IsFinite(sum) {
		return math.Inf(1)
	}
	return sum
}

func (f *Filter) run(ctx context.Context, p pass) (float64, error) {
	f.begin(p)
	var team *parallel.Team
	if len(f.workers) > 1 {
		team = parallel.NewTeam(len(f.workers), f.share)
		defer team.Stop()
	}
	untilCheck, step := 0, 0
	for f.time = f.sample.Begin; f.time < f.sample.Times; f.time += f.rows {
		if untilCheck--; untilCheck < 0 {
			if err := ctx.Err(); err != nil || math.IsInf(f.sumSquares(), 1) {
				return math.Inf(1), err
			}
			untilCheck = f.tiling.stepsPerCheck()
		}
		f.rows = min(f.tiling.rows, f.sample.Times-f.time)
		if f.time < f.sample.Start {
			f.rows = min(f.rows, f.sample.Start-f.time)
		}
		for _, h := range f.moving {
			h.advance(f.time, f.rows)
		}
		if step++; f.derivatives && step%fadeSteps == 0 {
			f.dropShiftedCopies()
		}
		if team != nil {
			team.Round()
		} else {
			f.share(0)
		}
		if p.afterStep != nil {
			p.afterStep()
		}
	}
	return f.sumSquares(), nil
}

// begin puts the histories and sums in their state before the first step.
func (f *Filter) begin(p pass) {
	p.coefs = f.cross.Extend(p.coefs)
	f.pass = p
	f.moving = append(f.moving[:0], f.es)
	if p.derivatives {
		if f.de == nil {
			f.layout = f.layOutDerivatives(f.sample.Fill != nil)
			f.de, f.dz = newHistory(f.tiling, f.e.depth+f.layout.maxShift, len(f.terms)), newHistory(f.tiling, 0, 0)
			f.de.spatialLags = f.pairDerivatives()
			if f.sample.Fill != nil {
				f.dz = newHistory(f.tiling, f.z.depth, len(f.terms))
			}
		}
		f.de.count = len(f.terms)
		f.moving = append(f.moving, f.de, f.dz)
	}
	for _, h := range f.moving {
		h.reset(f.sample.Begin, nil)
	}
	f.es.reset(f.sample.Begin, f.sample.Past.E)
	if f.sample.Fill != nil {
		past := f.sample.Past.Z
		if past == nil {
			past = f.sample.Filled(f.sample.Begin)[(f.sample.Begin-f.z.depth)*f.sites:]
		}
		f.zs.reset(f.sample.Begin, past)
		f.moving = append(f.moving, f.zs)
	}
	for _, gram := range f.sums {
		clear(gram)
	}
}

// share does one worker's tiles of the step in progress.
func (f *Filter) share(id int) {
	from, to := id*f.tiling.tiles/len(f.workers), (id+1)*f.tiling.tiles/len(f.workers)
	if f.workers[id] == nil {
		// Made by its own goroutine, the scratch shares no cache line with another's.
		f.workers[id] = f.newWorker(f.tiling)
		f.workers[id].served = f.tiling.span(from, to)
	}
	w := f.workers[id]
	if f.time == f.sample.Begin {
		w.forgetProducts()
	}
	w.beginStep()
	f.multiplyStep(w)
	for index := from; index < to; index++ {
		t := f.tiling.tile(f.time, f.rows, index)
		observed, e := f.sample.Values[t.time*f.sites+t.first:][:t.cells()], f.es.window(t, 0)

		w.load(&w.zLags, f.zs, t)
		w.setGains(&w.eLags, &w.zLags, -1, f.coefs, t)
		if f.sample.Fill != nil {
			ZeroGaps(f.zs.window(t, 0), observed) // the residual there is then minus the prediction
		}
		w.drive(e, f.zs.window(t, 0), &w.eLags, -1, f.coefs, t)
		w.feed(&w.eLags, f.es, f.es, t)
		if f.derivatives && f.isRegression() {
			f.useRegressors(w, t)
		} else if f.derivatives {
			f.differentiate(w, t)
		}
		if f.residuals != nil {
			copy(f.residuals[t.time*f.sites+t.first:], e)
		}
		if f.sample.Fill != nil {
			f.fillGaps(w, t, observed)
		}

		if t.time >= f.sample.Start {
			f.accumulate(w, t, f.sums[index], e)
		}
	}
}

// isRegression reports whether the derivatives are the regressors themselves.
func (f *Filter) isRegression() bool {
	return f.e.depth == 0 && len(f.cross) == 0 && f.sample.Fill == nil
}

// useRegressors is [Filter.differentiate] for a regression, without copying what is at hand.
func (f *Filter) useRegressors(w *worker, t tile) {
	for k := range f.terms {
		w.columns[k] = w.regressor(k, t, f.sample.Center, f.de.column(t, k, 0))
	}
}

// differentiate sets each of w.columns to the derivative of the one-step
// prediction by that coefficient.
func (f *Filter) differentiate(w *worker, t tile) {
	w.load(&w.eLags, f.es, t)
	for k, d := range f.layout.byTerm {
		if d.series >= f.de.count {
			w.columns[k] = f.de.column(t, d.source, d.shift)
			continue
		}
		w.columns[k] = f.de.column(t, d.series, 0)
		assign(w.columns[k], w.regressor(k, t, f.sample.Center, w.columns[k]))
	}
	for k, c := range f.cross {
		c.Fold(w.columns, w.regressor(len(f.terms)+k, t, f.sample.Center, w.spare), f.coefs)
	}
	if f.sample.Fill != nil {
		w.setGains(&w.zLags, &w.eLags, 1, f.coefs, t)
		w.feed(&w.zLags, f.de, f.dz, t)
	}
	w.feed(&w.eLags, f.de, f.de, t)
}
