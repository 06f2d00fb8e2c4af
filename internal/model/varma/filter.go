package varma

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Limits of a [Filter].
const (
	MaxSites = 250
	// MaxState bounds sites × the longest time lag.
	MaxState = 1000
	// MaxStored bounds times × sites × state, the size of the gains if all are kept.
	MaxStored = 1 << 27
	// leastStored is about what a time costs to keep, in values, however small the state.
	leastStored = 32
)

// Errors of a system that cannot be filtered.
var (
	errNotStationary = fmt.Errorf("%w: the model is not stationary", spacetime.ErrInvalid)
	errSingular      = fmt.Errorf("%w: the variance of a prediction is singular or overflows", spacetime.ErrDiverged)
)

// CheckSize returns an error if a series and a longest time lag are too large for a [Filter].
func CheckSize(times, sites, depth int) error {
	switch state := sites * depth; {
	case sites > MaxSites:
		return fmt.Errorf("%w: the exact filter takes up to %d sites, not %d", spacetime.ErrTooLarge, MaxSites, sites)
	case state > MaxState:
		return fmt.Errorf("%w: the exact filter takes sites × the longest lag up to %d, not %d × %d",
			spacetime.ErrTooLarge, MaxState, sites, depth)
	case times > MaxStored/max(leastStored, sites*state):
		return fmt.Errorf("%w: the exact filter takes up to %d times at %d sites and lag %d, not %d",
			spacetime.ErrTooLarge, MaxStored/max(leastStored, sites*state), sites, depth, times)
	}
	return nil
}

// A Filter is a Kalman filter and smoother over one series. Its state x(t) stacks
// what the times before t contribute to z(t), z(t+1), …, so that
//
//	z(t) = x₁(t) + d(t) + e(t),    xⱼ(t+1) = xⱼ₊₁(t) + Aⱼ z(t) + Mⱼ e(t)
//
// Under an invertible model the state becomes known, some time after the start and
// after each gap. Until the next gap the filter is then the plain recursion for e.
//
// It reuses its buffers from run to run, so it serves one goroutine.
type Filter struct {
	z    series.Data
	gaps gapIndex
	// gapTimes lists the times that have a gap, and then z.Times.
	gapTimes []int

	stateSpace
	// steps are the times at which the state is uncertain or a cell is missing.
	steps []step
	// endVariance is the variance of the state after the last time.
	endVariance matrix
	logDet      float64

	// predictions has a row for each time and then the state at the end.
	predictions []float64
	// errors holds the one-step errors, with 0 in the gaps, and weighted their product
	// with the inverse of their covariance.
	errors, weighted []float64
	sumSquares       float64
	// filled holds z and shocks e, given the past after a run, and given all after smoothing.
	filled, shocks []float64
	// driveScore is the derivative of −sumSquares/2 by the drive, padded with zeros as predictions is.
	driveScore []float64
}

// A step holds what the smoother needs of one time. With Σ the variance of z(t)
// and C the covariance of the next state with it, both given the past:
type step struct {
	time int
	// variances is the diagonal of Σ, and swept is Σ swept at the sites that are present.
	variances []float64
	swept     matrix
	// logDet is the log determinant of Σ over those sites.
	logDet float64
	// feedback is A − CΣ⁻¹, with the inverse over the sites that are present.
	feedback matrix
	// gapCross is the covariance of the next state with each gap, given this time too.
	gapCross matrix
	storage  []float64
}

// NewFilter returns a filter over z, whose size must pass [CheckSize].
func NewFilter(z series.Data) *Filter {
	f := &Filter{z: z, gaps: findGaps(z)}
	for t := range z.Times + 1 {
		if t == z.Times || len(f.gaps.at(t)) > 0 {
			f.gapTimes = append(f.gapTimes, t)
		}
	}
	for _, buffer := range []*[]float64{&f.errors, &f.weighted, &f.filled, &f.shocks} {
		*buffer = make([]float64, len(z.Values))
	}
	return f
}

// Run filters the series under a system. drive and level are as in [Series].
func (f *Filter) Run(ctx context.Context, s System, drive, level []float64) error {
	if err := f.setSystem(ctx, s, drive[:f.z.Sites], level); err != nil {
		return err
	}
	if err := f.runVariances(ctx); err != nil {
		return err
	}
	if f.runMeans(drive, nil); !series.IsFinite(f.sumSquares + f.logDet) {
		return errSingular
	}
	return nil
}

// LogLikelihood returns the log density of the cells that are present, after a run, with
// G multiplied by the scale that makes it largest, and that scale.
func (f *Filter) LogLikelihood() (logLik, scale float64) {
	n := float64(len(f.z.Values) - len(f.gaps.sites))
	scale = f.sumSquares / n
	return -(n*(math.Log(2*math.Pi*scale)+1) + f.logDet) / 2, scale
}

// LogDensities returns, up to constants, the log density of each time given the earlier
// ones, with G multiplied by scale.
func (f *Filter) LogDensities(scale float64) []float64 {
	densities := slices.Repeat([]float64{f.noiseLogDet}, f.z.Times)
	for _, s := range f.steps {
		densities[s.time] = s.logDet
	}
	for t, logDet := range densities {
		densities[t] = -(logDet + kernel.Dot(f.row(f.errors, t), f.row(f.weighted, t))/scale) / 2
	}
	return densities
}

// Residuals returns the one-step errors of a run, each scaled to the variance of its
// site's innovations, with NaN in the gaps.
func (f *Filter) Residuals() []float64 {
	residuals := slices.Clone(f.errors)
	for _, s := range f.steps {
		row := f.row(residuals, s.time)
		for i, variance := range s.variances {
			row[i] *= math.Sqrt(f.noise.at(i, i) / variance)
		}
		for _, i := range f.gaps.at(s.time) {
			row[i] = math.NaN()
		}
	}
	return residuals
}

func (f *Filter) row(values []float64, t int) []float64 { return values[t*f.sites:][:f.sites] }

// next returns the part of a padded series that belongs to the state after time t.
func (f *Filter) next(values []float64, t int) []float64 { return values[(t+1)*f.sites:][:f.state] }

// runVariances is the part of the filter that depends only on where the gaps are. With P
// the variance of the state and S the shift up by one block, the next variance is the
// symmetric part of
//
//	SPSᵀ + (A + M)GMᵀ + A(SP)₁ᵀ + ACᵀ − CΣ⁻¹Cᵀ
func (f *Filter) runVariances(ctx context.Context) error {
	sites, older := f.sites, f.state-f.sites
	p, next, cross := f.startVariance.clone(), newMatrix(f.state, f.state), newMatrix(sites, f.state)
	constant, gapTimes := product(f.ma.transposed(), f.noiseCross), f.gapTimes
	f.steps, f.logDet = f.steps[:0], 0
	for t := 0; t < f.z.Times; t++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if f.isWithin(p, known) {
			clear(p.data)
			f.logDet += float64(gapTimes[0]-t) * f.noiseLogDet
			if t = gapTimes[0]; t == f.z.Times {
				break
			}
		}
		if t == gapTimes[0] {
			gapTimes = gapTimes[1:]
		}
		f.crossCovariance(cross, p)
		copy(next.data, constant.data)
		next.add(1, p.block(sites, sites, older, older))
		next.addProduct(1, f.ar.transposed(), p.block(0, sites, sites, older))
		next.addProduct(1, f.ar.transposed(), cross)
		f.condition(f.newStep(t), p, cross, next)
		next.symmetrize()
		p, next = next, p
	}
	f.endVariance = p
	return nil
}

// newStep appends a step, in the storage that an earlier run left if there is some.
func (f *Filter) newStep(t int) *step {
	f.steps = slices.Grow(f.steps, 1)[:len(f.steps)+1]
	s, gaps := &f.steps[len(f.steps)-1], len(f.gaps.at(t))
	free := slices.Grow(s.storage[:0], f.sites*(1+f.sites)+(f.sites+gaps)*f.state)
	s.time, s.storage = t, free
	take := func(rows, cols int) matrix {
		m := matrixOf(rows, cols, free)
		free = free[len(m.data):len(m.data)]
		return m
	}
	s.variances, s.swept = take(1, f.sites).data, take(f.sites, f.sites)
	s.feedback, s.gapCross = take(f.sites, f.state), take(gaps, f.state)
	return s
}

// condition fills a step from the variance p of the state and its cross covariance C, which it
// overwrites. It takes the cells one at a time, and subtracts what each explains from the next
// variance. Unlike a product with Σ⁻¹, that stays accurate when p is large.
func (f *Filter) condition(s *step, p, cross, next matrix) {
	copy(s.swept.data, f.noise.data)
	s.swept.add(1, p.block(0, 0, f.sites, f.sites))
	for i := range f.sites {
		s.variances[i] = s.swept.at(i, i)
	}
	z := f.z.Row(s.time)
	s.logDet = 0
	for k, v := range z {
		if math.IsNaN(v) {
			continue
		}
		pivot, row := s.swept.sweep(k), cross.block(k, 0, 1, f.state)
		s.logDet += math.Log(pivot)
		next.addProduct(-1/pivot, row.transposed(), row)
		for i := range f.sites {
			if factor := s.swept.at(i, k); i != k && factor != 0 {
				kernel.AddScaled(cross.row(i), cross.row(i), -factor, row.data)
			}
		}
		kernel.Affine(row.row(0), 0, 1/pivot, row.data)
	}
	f.logDet += s.logDet
	for gap, i := range f.gaps.at(s.time) {
		copy(s.gapCross.row(gap), cross.row(int(i)))
		clear(cross.row(int(i)))
	}
	kernel.AddScaled(s.feedback.data, f.ar.data, -1, cross.data)
}

// runMeans is the part of the filter that depends on the values. offset, if not nil, is added to the first state.
func (f *Filter) runMeans(drive, offset []float64) {
	f.predictions = append(append(f.predictions[:0], drive...), make([]float64, f.state)...)
	for _, l := range f.arLinks {
		for to := l.to - f.sites; to >= 0; to -= f.sites {
			f.predictions[to] += l.coef * f.startMean[l.from]
		}
	}
	kernel.AddScaled(f.predictions[:len(offset)], f.predictions, 1, offset)
	copy(f.filled, f.z.Values)
	from := 0
	for k := range f.steps {
		s := &f.steps[k]
		f.runKnown(from, s.time)
		f.update(s)
		from = s.time + 1
	}
	f.runKnown(from, f.z.Times)
	f.sumSquares = kernel.Dot(f.errors, f.weighted)
}

// update advances the mean of the state over a step.
func (f *Filter) update(s *step) {
	t := s.time
	errors, weighted, filled := f.row(f.errors, t), f.row(f.weighted, t), f.row(f.filled, t)
	predicted := f.row(f.predictions, t)
	kernel.AddScaled(errors, filled, -1, predicted)
	for _, i := range f.gaps.at(t) {
		errors[i], filled[i] = 0, predicted[i]
	}
	f.ar.addVecMul(f.next(f.predictions, t), 1, filled)
	s.feedback.addVecMul(f.next(f.predictions, t), -1, errors)
	clear(weighted)
	s.swept.addMulVec(weighted, -1, errors)
	for _, i := range f.gaps.at(t) {
		filled[i], weighted[i] = filled[i]-weighted[i], 0
	}
}

// runKnown is the plain recursion, over times at which the state is known and no cell is missing.
func (f *Filter) runKnown(from, to int) {
	z, e, predictions := f.z.Values, f.errors, f.predictions
	sites, arLinks, maLinks := f.sites, f.arLinks, f.maLinks
	first, end := from*sites, to*sites
	for at := first; at < end; at += sites {
		for cell := at; cell < at+sites; cell++ {
			e[cell] = z[cell] - predictions[cell]
		}
		for _, l := range arLinks {
			predictions[at+l.to] += l.coef * z[at+l.from]
		}
		for _, l := range maLinks {
			predictions[at+l.to] += l.coef * e[at+l.from]
		}
	}
	if sites == 1 {
		kernel.Affine(f.weighted[first:end], 0, f.precision.at(0, 0), e[first:])
		return
	}
	clear(f.weighted[first:end])
	for t := from; t < to; t++ {
		f.precision.addMulVec(f.row(f.weighted, t), 1, f.row(e, t))
	}
}
