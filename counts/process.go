package counts

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/harmonic"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// A process is a checked model with its covariates, ready to run forward in time. It is immutable.
type process struct {
	*Model
	spread
	known
	sites, depth int
	// siteFactors holds exp(site effect), and effectNames the covariates in a fixed order, by part.
	siteFactors [3][]float64
	effectNames [3][]string
}

func newProcess(m *Model, w orders.Set, k known) (*process, error) {
	if err := k.checkFor(m); err != nil {
		return nil, err
	}
	p := &process{Model: m, spread: newSpread(w, m.Power, m.Scale), known: k, sites: w.Sites(), depth: m.depth()}
	for part, predictor := range m.predictors() {
		p.siteFactors[part] = slices.Repeat([]float64{1}, p.sites)
		for i, effect := range predictor.Sites {
			p.siteFactors[part][i] = boundedExp(effect)
		}
		p.effectNames[part] = slices.Sorted(maps.Keys(predictor.Effects))
	}
	return p, nil
}

// boundedExp is exp, kept finite so that its product with a count of zero is zero.
func boundedExp(x float64) float64 { return math.Exp(min(x, 700)) }

// A state is what a process remembers of the past, with the scratch space of one goroutine.
type state struct {
	*process
	// time is the row that comes next.
	time int
	// lags[l] holds the counts l+1 steps back, and totals[l] their sum.
	lags   [][]float64
	totals []float64
	// memories holds ȳ for each decay.
	memories [][]float64

	// parts and mean are set by predict.
	parts           [3][]float64
	mean            []float64
	scratch, factor []float64
}

// newState returns the state at a time before which all counts were zero.
func (p *process) newState(time int) *state {
	rows := func(n int) (made [][]float64) {
		for range n {
			made = append(made, make([]float64, p.sites))
		}
		return made
	}
	depth, work := max(1, p.depth), rows(6)
	return &state{
		process: p, time: time, lags: rows(depth), totals: make([]float64, depth), memories: rows(len(p.Decays)),
		parts: [3][]float64(work), mean: work[3], scratch: work[4], factor: work[5],
	}
}

// restore makes s remember what from does.
func (s *state) restore(from *state) {
	s.time = from.time
	copy(s.totals, from.totals)
	for l := range s.lags {
		copy(s.lags[l], from.lags[l])
	}
	for k := range s.memories {
		copy(s.memories[k], from.memories[k])
	}
}

// observe moves the state past a row with no gaps.
func (s *state) observe(y []float64) {
	oldest := s.lags[len(s.lags)-1]
	copy(s.lags[1:], s.lags)
	copy(s.totals[1:], s.totals)
	copy(oldest, y)
	s.lags[0], s.totals[0] = oldest, floats.Sum(y)
	for k, memory := range s.memories {
		// The tiny shift keeps a long run of zeros out of the slow subnormal numbers.
		kernel.Affine(memory, 1e-100, s.Decays[k], memory)
		kernel.AddScaled(memory, memory, 1-s.Decays[k], y)
	}
	s.time++
}

// predict sets the parts and the mean of the next row, and reports whether a mean met its ceiling.
func (s *state) predict() (capped bool) {
	s.setFactor(s.parts[endemic], endemic)
	s.combine(s.parts[own], 0)
	clear(s.parts[neighbor])
	for order := 1; order < len(s.orders); order++ {
		if s.combine(s.scratch, order) {
			s.orders[order].MulVec(s.factor, s.scratch)
			floats.Add(s.parts[neighbor], s.factor)
		}
	}
	for k, coef := range s.Total {
		total := s.totals[0]
		if k > 0 {
			total = floats.Sum(s.memories[k-1])
		}
		floats.AddScaled(s.parts[neighbor], coef*total, s.shares)
	}
	for _, part := range []int{own, neighbor} {
		s.setFactor(s.factor, part)
		floats.Mul(s.parts[part], s.factor)
	}
	for i := range s.mean {
		if s.isUnexposed(max(0, s.time), i) {
			s.parts[endemic][i], s.parts[own][i], s.parts[neighbor][i] = 0, 0, 0
		}
		if s.mean[i] = s.parts[endemic][i] + s.parts[own][i] + s.parts[neighbor][i]; !(s.mean[i] <= maxCount) {
			s.mean[i], capped = maxCount, true
		}
	}
	return capped
}

// combine sets dst to Σ λ y + Σ κ ȳ for one spatial order, and reports whether it has a term.
func (s *state) combine(dst []float64, order int) (found bool) {
	clear(dst)
	add := func(coefs, past [][]float64) {
		for l, row := range coefs {
			if order < len(row) && row[order] != 0 {
				kernel.AddScaled(dst, dst, row[order], past[l])
				found = true
			}
		}
	}
	add(s.Lambda, s.lags)
	add(s.Kappa, s.memories)
	return found
}

// sharedLog returns the terms of a part's logarithm that are the same at all sites. A
// burn-in, at negative times, sees the first row of each covariate.
func (s *state) sharedLog(part int) float64 {
	p := s.predictors()[part]
	log := p.Intercept
	if p.Level != 0 {
		log += p.Level * level(s.totals[0])
	}
	for position, coef := range p.Season {
		log += coef * harmonic.At(position, s.time, s.Period)
	}
	for l, coef := range p.Growth {
		log += coef * growth(s.totals[l], s.totals[l+1])
	}
	for _, name := range s.effectNames[part] {
		if x := s.covariates[name]; x.Sites == 1 {
			log += p.Effects[name] * x.Values[max(0, s.time)]
		}
	}
	return log
}

// setFactor sets dst to a part's predictor at the next row.
func (s *state) setFactor(dst []float64, part int) {
	p, time, shared, varies := s.predictors()[part], max(0, s.time), s.sharedLog(part), false
	for _, name := range s.effectNames[part] {
		if x := s.covariates[name]; x.Sites > 1 {
			if !varies {
				clear(dst)
			}
			kernel.AddScaled(dst, dst, p.Effects[name], x.Row(time))
			varies = true
		}
	}
	if varies {
		for i, log := range dst {
			dst[i] = s.siteFactors[part][i] * boundedExp(log+shared)
		}
	} else {
		kernel.Affine(dst, 0, boundedExp(shared), s.siteFactors[part])
	}
	for i := 0; p.Exposed && i < len(dst); i++ {
		dst[i] *= s.exposure.Broadcast(time, i)
	}
}

// draw sets y to counts about the predicted mean.
func (s *state) draw(y []float64, rng *rand.Rand) {
	shock := 1.0
	if s.Shock > 0 {
		shock = random.Gamma(rng, 1/s.Shock) * s.Shock
	}
	for i, mean := range s.mean {
		size := (1 + s.Shock) / max(0, 1/s.size(i, mean)-s.Shock)
		y[i] = min(random.NegativeBinomial(rng, shock*mean, size), maxCount)
	}
}

// filter runs over the first times of y, and returns the state after them. A gap takes its
// one-step mean or, at the first times, its site's first count. visit, if set, sees the state
// before each row from the model's depth on.
func (p *process) filter(ctx context.Context, y series.Input, times int, visit func(s *state)) (*state, error) {
	s, row := p.newState(0), make([]float64, p.sites)
	for t := range times {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		copy(row, y.Row(t))
		if t >= p.depth && visit != nil {
			visit(s)
		}
		if y.Missing > 0 && slices.ContainsFunc(row, math.IsNaN) {
			if t >= p.depth && s.predict() {
				return nil, errOverflow(y, t)
			}
			s.fill(row, y.Data)
		}
		for k := 0; t == 0 && k < len(s.memories); k++ {
			copy(s.memories[k], row)
		}
		s.observe(row)
	}
	return s, nil
}

// fill replaces the gaps in the next row of y.
func (s *state) fill(row []float64, y series.Data) {
	for i, v := range row {
		switch {
		case !math.IsNaN(v):
		case s.time >= s.depth:
			row[i] = s.mean[i]
		case s.time > 0:
			row[i] = s.lags[0][i]
		default:
			row[i] = firstCount(y, i)
		}
	}
}

// firstCount returns the first count that a site has, or 0.
func firstCount(y series.Data, site int) float64 {
	for t := range y.Times {
		if v := y.Row(t)[site]; !math.IsNaN(v) {
			return v
		}
	}
	return 0
}

func errOverflow(y series.Input, time int) error {
	err := fmt.Errorf("%w: the model is explosive: a mean passes %g in row %d of %d",
		spacetime.ErrDiverged, maxCount, time, y.Times)
	if y.Missing > 0 {
		return fmt.Errorf("%w; means feed on each other across a long gap, so try fewer terms or leave such sites out",
			err)
	}
	return err
}
