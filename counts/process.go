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
	// What is known starts at the time knownFrom, and at time 0 the seasons are phase rows old.
	knownFrom, phase int
	sites, depth     int
	// siteFactors holds exp(site effect), and effectNames the covariates in a fixed order, by part.
	siteFactors [3][]float64
	effectNames [3][]string
}

func newProcess(m *Model, w orders.Set, k known) (*process, error) {
	if err := k.checkFor(m); err != nil {
		return nil, err
	}
	p := layOut(m, w)
	p.known = k
	return p, nil
}

// layOut returns the process of a model, without its covariates.
func layOut(m *Model, w orders.Set) *process {
	p := &process{Model: m, spread: newSpread(w, m.Power, m.Scale), sites: w.Sites(), depth: m.depth()}
	for part, predictor := range m.predictors() {
		p.siteFactors[part] = slices.Repeat([]float64{1}, p.sites)
		for i, effect := range predictor.Sites {
			p.siteFactors[part][i] = boundedExp(effect)
		}
		p.effectNames[part] = slices.Sorted(maps.Keys(predictor.Effects))
	}
	return p
}

// boundedExp is exp, kept finite so that its product with a count of zero is zero.
func boundedExp(x float64) float64 { return math.Exp(min(x, 700)) }

// A memory is what a process remembers of the past.
type memory struct {
	// Time is the row that comes next.
	Time int
	// Lags[l] holds the counts l+1 steps back, and Totals[l] their sum.
	Lags   [][]float64
	Totals []float64
	// Faded holds ȳ for each decay.
	Faded [][]float64
}

// A state is a memory with the scratch space of one goroutine.
type state struct {
	*process
	memory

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
		process: p, memory: memory{time, rows(depth), make([]float64, depth), rows(len(p.Decays))},
		parts: [3][]float64(work), mean: work[3], scratch: work[4], factor: work[5],
	}
}

// restore copies a memory, which may be zero if s is new.
func (s *state) restore(from memory) {
	s.Time = from.Time
	copy(s.Totals, from.Totals)
	for l, lag := range from.Lags {
		copy(s.Lags[l], lag)
	}
	for k, faded := range from.Faded {
		copy(s.Faded[k], faded)
	}
}

// knownRow returns the row of the covariates and the exposure that comes next. A burn-in sees their first.
func (s *state) knownRow() int { return max(0, s.Time-s.knownFrom) }

// observe moves the state past a row with no gaps.
func (s *state) observe(y []float64) {
	oldest := s.Lags[len(s.Lags)-1]
	copy(s.Lags[1:], s.Lags)
	copy(s.Totals[1:], s.Totals)
	copy(oldest, y)
	s.Lags[0], s.Totals[0] = oldest, floats.Sum(y)
	for k, faded := range s.Faded {
		// The tiny shift keeps a long run of zeros out of the slow subnormal numbers.
		kernel.Affine(faded, 1e-100, s.Decays[k], faded)
		kernel.AddScaled(faded, faded, 1-s.Decays[k], y)
	}
	s.Time++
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
		total := s.Totals[0]
		if k > 0 {
			total = floats.Sum(s.Faded[k-1])
		}
		floats.AddScaled(s.parts[neighbor], coef*total, s.shares)
	}
	for _, part := range []int{own, neighbor} {
		s.setFactor(s.factor, part)
		floats.Mul(s.parts[part], s.factor)
	}
	for i := range s.mean {
		if s.isUnexposed(s.knownRow(), i) {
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
	add(s.Lambda, s.Lags)
	add(s.Kappa, s.Faded)
	return found
}

// sharedLog returns the terms of a part's logarithm that are the same at all sites.
func (s *state) sharedLog(part int) float64 {
	p := s.predictors()[part]
	log := p.Intercept
	if p.Level != 0 {
		log += p.Level * level(s.Totals[0])
	}
	for position, coef := range p.Season {
		log += coef * harmonic.At(position, s.phase+s.Time, s.Period)
	}
	for l, coef := range p.Growth {
		log += coef * growth(s.Totals[l], s.Totals[l+1])
	}
	for _, name := range s.effectNames[part] {
		if x := s.covariates[name]; x.Sites == 1 {
			log += p.Effects[name] * x.Values[s.knownRow()]
		}
	}
	return log
}

// addSiteEffects adds the terms of a part's logarithm whose covariates differ between sites, and reports
// whether it has any.
func (s *state) addSiteEffects(dst []float64, part int) (found bool) {
	for _, name := range s.effectNames[part] {
		if x := s.covariates[name]; x.Sites > 1 {
			kernel.AddScaled(dst, dst, s.predictors()[part].Effects[name], x.Row(s.knownRow()))
			found = true
		}
	}
	return found
}

// setFactor sets dst to a part's predictor at the next row.
func (s *state) setFactor(dst []float64, part int) {
	p, shared := s.predictors()[part], s.sharedLog(part)
	clear(dst)
	if s.addSiteEffects(dst, part) {
		for i, log := range dst {
			dst[i] = s.siteFactors[part][i] * boundedExp(log+shared)
		}
	} else {
		kernel.Affine(dst, 0, boundedExp(shared), s.siteFactors[part])
	}
	for i := 0; p.Exposed && i < len(dst); i++ {
		dst[i] *= s.exposure.Broadcast(s.knownRow(), i)
	}
}

// draw sets y to counts about the predicted mean. quick is as in a paths.Request.
func (s *state) draw(y []float64, rng *rand.Rand, quick bool) {
	shock := 1.0
	if s.Shock > 0 {
		shock = random.Gamma(rng, 1/s.Shock) * s.Shock
	}
	for i, mean := range s.mean {
		size := func() float64 { return (1 + s.Shock) / max(0, 1/s.size(i, mean)-s.Shock) }
		if quick {
			y[i] = min(random.SparseNegativeBinomial(rng, shock*mean, size), maxCount)
		} else {
			y[i] = min(random.NegativeBinomial(rng, shock*mean, size()), maxCount)
		}
	}
}

// filter runs over all of y, as [state.filter] does.
func (p *process) filter(ctx context.Context, y series.Input, visit func(s *state)) error {
	return p.newState(0).filter(ctx, y.Data, firstCounts(y.Data), visit)
}

// filter moves the state past the rows of y. A gap takes its one-step mean or, at the first times, the count before it
// or else its site's value in first. visit sees the state before each row from the model's depth on.
func (s *state) filter(ctx context.Context, y series.Data, first []float64, visit func(s *state)) error {
	row := make([]float64, s.sites)
	for t := range y.Times {
		if err := ctx.Err(); err != nil {
			return err
		}
		copy(row, y.Row(t))
		if s.Time >= s.depth {
			visit(s)
		}
		if math.IsNaN(floats.Sum(row)) {
			if s.Time >= s.depth && s.predict() {
				return errOverflow(y, s.Time)
			}
			s.fill(row, first)
		}
		for k := 0; s.Time == 0 && k < len(s.Faded); k++ {
			copy(s.Faded[k], row)
		}
		s.observe(row)
	}
	return nil
}

// fill replaces the gaps in the next row.
func (s *state) fill(row, first []float64) {
	for i, v := range row {
		switch {
		case !math.IsNaN(v):
		case s.Time >= s.depth:
			row[i] = s.mean[i]
		case s.Time > 0:
			row[i] = s.Lags[0][i]
		default:
			row[i] = first[i]
		}
	}
}

// firstCounts returns the first count that each site has, or 0.
func firstCounts(y series.Data) []float64 {
	counts := make([]float64, y.Sites)
	for i := range counts {
		for t := range y.Times {
			if v := y.Row(t)[i]; !math.IsNaN(v) {
				counts[i] = v
				break
			}
		}
	}
	return counts
}

func errOverflow(y series.Data, time int) error {
	err := fmt.Errorf("%w: the model is explosive: a mean passes %g in row %d", spacetime.ErrDiverged, maxCount, time)
	if slices.ContainsFunc(y.Values, math.IsNaN) {
		return fmt.Errorf("%w; means feed on each other across a long gap, so try fewer terms or leave such sites out",
			err)
	}
	return err
}
