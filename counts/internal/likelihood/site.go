package likelihood

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// A pass is one evaluation of the likelihood.
type pass struct {
	*Design
	at Point
	// expected asks for Fisher's expected information in place of the observed.
	expected bool
	// sharedFactors holds, by part, exp(Σ βx) over the covariates that the sites share.
	sharedFactors [][]float64
	powerShares   [][]jet
}

func (d *Design) newPass(at Point, expected bool) *pass {
	p := &pass{Design: d, at: at, expected: expected}
	for _, part := range d.Parts {
		factor := make([]float64, d.Times-d.Start)
		for _, x := range part.Covariates {
			if x.Values == nil {
				floats.AddConst(at.Shared[x.Slot], factor)
			} else if x.Stride == 0 {
				kernel.AddScaled(factor, factor, at.Shared[x.Slot], d.series(x.Column, 0))
			}
		}
		for t, v := range factor {
			factor[t] = math.Exp(v)
		}
		p.sharedFactors = append(p.sharedFactors, factor)
	}
	if d.PowerLaw != nil {
		p.powerShares = shareJets(d.PowerLaw.Orders, at.Shared[d.PowerLaw.Slot])
	}
	return p
}

// A slope is the derivative of the mean by one parameter, through one part.
type slope struct {
	slot   int
	values []float64
	// logLinear marks a parameter of the part's logarithm. Its covariate is nil for a constant.
	logLinear bool
	covariate []float64
}

// A curvature is a second derivative of the mean by two parameters of a term:
// scale · factor · values.
type curvature struct {
	first, second  int
	scale          float64
	factor, values []float64
}

// A worker evaluates one site after another, and reuses its memory.
type worker struct {
	*pass
	site int
	// mean is the site's μ at the times in the sum.
	mean []float64
	cellwise
	rising rising

	slopes     []slope
	partEnds   []int // in slopes
	curvatures []curvature
	received   [3][]float64 // under the power law, with its two derivatives

	// gradient and information are by slot. The information is the negated Hessian.
	gradient, information []float64

	buffers     [][]float64
	used        int
	zeros       []float64
	left, right [][]float64
	firstOrder  [2][]float64
	products    []float64
}

// vector returns a buffer for all the times, which is valid until the next site.
func (w *worker) vector() []float64 {
	if w.used == len(w.buffers) {
		w.buffers = append(w.buffers, make([]float64, w.Times))
	}
	w.used++
	return w.buffers[w.used-1]
}

// summed returns a buffer for the times in the sum.
func (w *worker) summed() []float64 { return w.vector()[:w.Times-w.Start] }

func (w *worker) product(a, b []float64) []float64 {
	dst := w.summed()
	kernel.AddProduct(dst, w.zeros, a, b)
	return dst
}

// predict computes a site's mean and its slopes.
func (w *worker) predict(p *pass, site int) {
	if w.pass, w.site, w.used = p, site, 0; w.zeros == nil {
		w.zeros = make([]float64, p.Times)
	}
	w.slopes, w.partEnds, w.curvatures = w.slopes[:0], w.partEnds[:0], w.curvatures[:0]
	w.mean, w.cellwise = w.summed(), cellwise{w.summed(), w.summed(), w.summed()}
	clear(w.mean)
	if p.PowerLaw != nil {
		w.received = [3][]float64{w.vector(), w.vector(), w.vector()}
		p.PowerLaw.receive(w.received, site, p.powerShares)
	}
	for i := range p.Parts {
		w.addPart(&p.Parts[i], w.factor(i))
		w.partEnds = append(w.partEnds, len(w.slopes))
	}
}

// evaluate computes the cellwise derivatives of the site that was just predicted, and returns
// its log-likelihood without the factorials.
func (w *worker) evaluate(c cases) jet {
	y := w.series(w.Y, w.site)
	if w.Size == None {
		return jet{value: w.poisson(y, w.mean, w.expected)}
	}
	w.rising.reset(math.Exp(w.at.value(w.Size, w.site)))
	sum := w.negativeBinomial(y, w.mean, c.times, w.rising.size, w.expected)
	for _, t := range c.tallies {
		sum.addScaled(t.cells, w.rising.at(t.count))
	}
	return sum
}

// factor returns what multiplies the terms of a part: offset · exp(effect + Σ βx).
func (w *worker) factor(index int) []float64 {
	part, factor, scale := &w.Parts[index], w.summed(), 1.0
	if part.Effect != None {
		scale = math.Exp(w.at.value(part.Effect, w.site))
	}
	kernel.Affine(factor, 0, scale, w.sharedFactors[index])
	if part.Offset.Values != nil {
		kernel.AddProduct(factor, w.zeros, factor, w.series(part.Offset, w.site))
	}
	var log []float64
	for _, x := range part.Covariates {
		if x.Stride > 0 {
			if log == nil {
				log = w.summed()
				clear(log)
			}
			kernel.AddScaled(log, log, w.at.Shared[x.Slot], w.series(x.Column, w.site))
		}
	}
	for t, v := range log {
		factor[t] *= math.Exp(v)
	}
	return factor
}

// addPart adds a part to the mean, and lists its slopes with the log-linear ones first.
func (w *worker) addPart(part *Part, factor []float64) {
	first := len(w.slopes)
	if part.Effect != None {
		w.slopes = append(w.slopes, slope{slot: part.Effect, logLinear: true})
	}
	for _, x := range part.Covariates {
		s := slope{slot: x.Slot, logLinear: true}
		if x.Values != nil {
			s.covariate = w.series(x.Column, w.site)
		}
		w.slopes = append(w.slopes, s)
	}
	last, value := len(w.slopes), factor
	if len(part.Terms) > 0 {
		value = w.summed()
		clear(value)
		for _, term := range part.Terms {
			w.addTerm(value, term, factor, last)
		}
	}
	for i := first; i < last; i++ {
		if w.slopes[i].values = value; w.slopes[i].covariate != nil {
			w.slopes[i].values = w.product(value, w.slopes[i].covariate)
		}
	}
	kernel.AddScaled(w.mean, w.mean, 1, value)
}

// addTerm adds factor · λ · term to value. The slopes of the part's terms begin at from.
func (w *worker) addTerm(value []float64, term Term, factor []float64, from int) {
	lambda, decay, power := 1.0, None, None
	if term.Slot != None {
		lambda = w.at.Shared[term.Slot]
	}
	// by[p][d] is the term, differentiated p times by the power and d times by the decay.
	var by [3][3][]float64
	if term.Source.Values != nil {
		by[0][0] = term.Source.Values[w.site*term.Source.Stride:][:w.Times]
	} else {
		power, by[0][0], by[1][0], by[2][0] = w.PowerLaw.Slot, w.received[0], w.received[1], w.received[2]
	}
	if term.Smooth != None {
		decay = w.Smooths[term.Smooth].Slot
		for p := range by {
			if by[p][0] != nil {
				by[p] = w.smooth(by[p][0], w.Smooths[term.Smooth])
			}
		}
	}
	lagged := func(p, d int) []float64 { return by[p][d][w.Start-term.Lag : w.Times-term.Lag] }
	curve := func(first, second int, scale float64, p, d int) {
		if first != None && second != None {
			w.curvatures = append(w.curvatures, curvature{first, second, scale, factor, lagged(p, d)})
		}
	}
	scaled := w.product(factor, lagged(0, 0))
	kernel.AddScaled(value, value, lambda, scaled)
	if term.Slot != None {
		w.slopes = append(w.slopes, slope{slot: term.Slot, values: scaled})
	}
	if decay != None {
		w.addSlope(decay, lambda, w.product(factor, lagged(0, 1)), from)
	}
	if power != None {
		w.addSlope(power, lambda, w.product(factor, lagged(1, 0)), from)
	}
	curve(term.Slot, decay, 1, 0, 1)
	curve(term.Slot, power, 1, 1, 0)
	curve(decay, decay, lambda, 0, 2)
	curve(power, power, lambda, 2, 0)
	curve(decay, power, lambda, 1, 1)
}

// addSlope adds scale · values, which it may keep, to the slope of a slot that several terms share.
func (w *worker) addSlope(slot int, scale float64, values []float64, from int) {
	for _, s := range w.slopes[from:] {
		if s.slot == slot {
			kernel.AddScaled(s.values, s.values, scale, values)
			return
		}
	}
	kernel.Affine(values, 0, scale, values)
	w.slopes = append(w.slopes, slope{slot: slot, values: values})
}

// smooth returns the geometric mean of x and, if its decay is estimated, two derivatives.
func (w *worker) smooth(x []float64, s Smooth) (by [3][]float64) {
	by[0] = w.vector()
	mean, first, second := x[0], 0.0, 0.0
	if s.Slot == None {
		for t, v := range x {
			mean = s.Decay*mean + (1-s.Decay)*v + underflowGuard
			by[0][t] = mean
		}
		return by
	}
	by[1], by[2] = w.vector(), w.vector()
	d := w.at.Shared[s.Slot]
	for t, v := range x {
		mean, first, second = d*mean+(1-d)*v+underflowGuard, d*first+mean-v, d*second+2*first
		by[0][t], by[1][t], by[2][t] = mean, first, second
	}
	return by
}

// underflowGuard keeps a mean over a long run of zeros, and its square, out of the
// subnormal numbers, on which arithmetic is many times slower.
const underflowGuard = 1e-100
