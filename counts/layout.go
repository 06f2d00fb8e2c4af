package counts

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/numeric/harmonic"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A layout turns an order into a design, and remembers where each estimate belongs in the model.
type layout struct {
	*problem
	likelihood.Design
	order Order
	// model has its slices in place, and is filled in through the parameters' store functions.
	model  *Model
	params []parameter
	locals []siteParameter
	// logOffsets holds, by part, the logarithm of the mean exposure, by which its offset was divided.
	logOffsets [3]float64
	sources    *sources
	// constant names the covariates that do not vary, and so cannot be estimated.
	constant []string
}

// A parameter says what one of the design's shared parameters stands for.
type parameter struct {
	part int
	role role
	// center was subtracted from the parameter's covariate.
	center float64
	store  func(float64)
}

type role int

const (
	plain     role = iota // a covariate's coefficient, a decay, the power or log size
	intercept             // that of the endemic part
	weight                // a λ, a κ or a coefficient of the total
)

// A siteParameter says the same of a local parameter.
type siteParameter struct {
	name string
	// part is likelihood.None for log size.
	part int
}

// Bounds of the estimates that are not log-linear.
const (
	minDecay, maxDecay     = 0.01, 0.999
	minPower               = 0.01
	minLogSize, maxLogSize = -15, 25
)

func (p *problem) newLayout(order Order, start int, from *sources) *layout {
	l := &layout{problem: p, order: order, sources: from, model: &Model{Period: order.Period}}
	l.Design = likelihood.Design{
		Times: p.y.Times, Sites: p.y.Sites, Start: start, Y: p.response, Parts: make([]likelihood.Part, 3),
	}
	l.model.W, l.model.Scale = p.weightsUpTo(order.highest()), slices.Clone(from.scale)
	l.addIntercept()
	l.addTerms()
	for part := range l.Parts {
		l.addCovariates(part)
	}
	if l.Size = likelihood.None; order.Family == NegativeBinomial || order.Family == PowerNegativeBinomial {
		l.model.Size = make([]float64, 1)
		l.Size = l.add(likelihood.Param{Name: "log size", Start: 0.5, Lower: minLogSize, Upper: maxLogSize, MaxStep: 2},
			parameter{store: func(v float64) { l.model.Size[0] = math.Exp(v) }})
	}
	l.addLocals()
	for _, part := range []int{neighbor, own} {
		if !order.hasTerms(part) {
			l.Parts = slices.Delete(l.Parts, part, part+1)
		}
	}
	return l
}

// add appends a shared parameter, and returns its slot.
func (l *layout) add(param likelihood.Param, meaning parameter) int {
	l.Shared, l.params = append(l.Shared, param), append(l.params, meaning)
	return len(l.Shared) - 1
}

func unbounded(name string, start, maxStep float64) likelihood.Param {
	return likelihood.Param{Name: name, Start: start, Lower: math.Inf(-1), Upper: math.Inf(1), MaxStep: maxStep}
}

// endemicShare returns the share of the mean that the search starts by giving to the endemic part.
func (l *layout) endemicShare() float64 {
	if l.order.hasTerms(own) || l.order.hasTerms(neighbor) {
		return 0.15
	}
	return 1
}

func (l *layout) addIntercept() {
	if l.order.Endemic.Sites == Fixed {
		return
	}
	slot := l.add(unbounded("endemic intercept", math.Log(l.endemicShare()*l.y.Mean), 3),
		parameter{role: intercept, store: func(v float64) { l.model.Endemic.Intercept = v }})
	l.Parts[endemic].Covariates = []likelihood.Covariate{{Slot: slot}}
}

// addTerms adds the lags and memories of the own and neighbour parts.
func (l *layout) addTerms() {
	m, o := l.model, l.order
	m.Lambda, m.Kappa, m.Decays = l.table(o.AR), l.table(o.Memory), make([]float64, len(o.Memory))
	if o.Total {
		m.Total = make([]float64, 1+len(o.Memory))
	}
	for i, row := range m.Lambda {
		for order := range row {
			term := likelihood.Term{Lag: i + 1, Smooth: likelihood.None}
			l.addTerm(fmt.Sprintf("lambda[%d,%d]", i+1, order), &row[order], order, term)
		}
	}
	for k, row := range m.Kappa {
		for order := range row {
			l.addTerm(fmt.Sprintf("kappa[%d,%d]", k, order), &row[order], order, likelihood.Term{Lag: 1, Smooth: k})
		}
	}
	for k := range m.Total {
		l.addTerm(fmt.Sprintf("total[%d]", k), &m.Total[k], allSites, likelihood.Term{Lag: 1, Smooth: k - 1})
	}
	copy(m.Decays, o.Decays)
	for k, decay := range m.Decays {
		smooth := likelihood.Smooth{Decay: decay, Slot: likelihood.None}
		if decay == 0 {
			// Several estimated decays start apart, each slower than the one before.
			start := min(1-0.4*math.Pow(0.25, float64(k)), maxDecay)
			param := likelihood.Param{
				Name: fmt.Sprintf("decay[%d]", k), Start: start, Lower: minDecay, Upper: maxDecay, MaxStep: 0.15,
			}
			smooth.Slot = l.add(param, parameter{store: func(v float64) { m.Decays[k] = v }})
		}
		l.Smooths = append(l.Smooths, smooth)
	}
	if o.PowerLaw {
		slot := l.add(likelihood.Param{Name: "power", Start: 2, Lower: minPower, Upper: maxPower, MaxStep: 1.5},
			parameter{store: func(v float64) { m.Power = v }})
		l.PowerLaw = &likelihood.PowerLaw{Orders: l.w[1 : o.highest()+1], Counts: l.sources.of(0), Slot: slot}
	}
	l.startWeights()
}

// table returns room for the coefficients of the given highest orders.
func (l *layout) table(highest []int) (table [][]float64) {
	for _, top := range highest {
		if l.order.PowerLaw {
			top = min(top, 1)
		}
		table = append(table, make([]float64, top+1))
	}
	return table
}

func (l *layout) addTerm(name string, coef *float64, order int, term likelihood.Term) {
	part := neighbor
	if order == 0 {
		part = own
	}
	if !l.order.PowerLaw || order != 1 {
		term.Source = l.sources.of(order)
	}
	if l.order.parts()[part].Sites == Fixed && len(l.Parts[part].Terms) == 0 {
		term.Slot, *coef = likelihood.None, 1
	} else {
		term.Slot = l.add(likelihood.Param{Name: name, Upper: math.Inf(1), MaxStep: math.Inf(1), Weight: true},
			parameter{part: part, role: weight, store: func(v float64) { *coef = v }})
	}
	l.Parts[part].Terms = append(l.Parts[part].Terms, term)
}

// startWeight returns the value that each coefficient of a part starts from, which
// divides a fixed share of the mean between its terms.
func (l *layout) startWeight(part int) float64 {
	share, level := map[int]float64{own: 0.55, neighbor: 0.3}[part], 0.0
	for _, term := range l.Parts[part].Terms {
		if values := term.Source.Values; values != nil {
			level += floats.Sum(values) / float64(len(values)) / l.y.Mean
		} else {
			level++
		}
	}
	return share / max(level, 1e-100)
}

func (l *layout) startWeights() {
	for _, part := range []int{own, neighbor} {
		start := l.startWeight(part)
		if l.order.parts()[part].Sites == Fixed {
			start = 1
		}
		for _, term := range l.Parts[part].Terms {
			if term.Slot != likelihood.None {
				l.Shared[term.Slot].Start = start
			}
		}
	}
}

// addCovariates adds the terms of a part's logarithm, and its offset.
func (l *layout) addCovariates(index int) {
	part, predictor := l.order.parts()[index], l.model.predictors()[index]
	totals := l.sources.totals
	overTime := func(depth int, value func(t int) float64) series.Data {
		x := series.Data{Times: l.y.Times, Sites: 1, Values: make([]float64, l.y.Times)}
		for t := depth; t < x.Times; t++ {
			x.Values[t] = value(t)
		}
		return x
	}
	if part.Harmonics > 0 {
		predictor.Season = make([]float64, 2*part.Harmonics)
	}
	for i := range predictor.Season {
		name := harmonic.Name(i, l.order.Period)
		l.addCovariate(index, name, overTime(0, func(t int) float64 { return harmonic.At(i, t, l.order.Period) }),
			func(v float64) { predictor.Season[i] = v })
	}
	if part.Level {
		l.addCovariate(index, "level", overTime(1, func(t int) float64 { return level(totals[t-1]) }),
			func(v float64) { predictor.Level = v })
	}
	if part.Growth > 0 {
		predictor.Growth = make([]float64, part.Growth)
	}
	for i := range predictor.Growth {
		rates := overTime(i+2, func(t int) float64 { return growth(totals[t-i-1], totals[t-i-2]) })
		l.addCovariate(index, fmt.Sprintf("growth[%d]", i+1), rates, func(v float64) { predictor.Growth[i] = v })
	}
	if len(part.Covariates) > 0 {
		predictor.Effects = map[string]float64{}
	}
	for _, name := range part.Covariates {
		l.addCovariate(index, name, l.covariates[name], func(v float64) { predictor.Effects[name] = v })
	}
	if predictor.Exposed = part.Exposed || (index == endemic && l.exposure.Values != nil); predictor.Exposed {
		l.Parts[index].Offset, l.logOffsets[index] = l.relativeExposure, math.Log(l.meanExposure)
	}
}

// addCovariate centres x, so that the search need not trade its coefficient against the part's constant.
func (l *layout) addCovariate(part int, name string, x series.Data, store func(float64)) {
	used := x.Slice(l.Start, x.Times).Values
	center := floats.Sum(used) / float64(len(used))
	extent := max(slices.Max(used)-center, center-slices.Min(used))
	column := bySite(x, x.Times)
	if floats.AddConst(-center, column.Values); extent <= 1e-12*math.Abs(center) {
		l.constant = append(l.constant, partNames[part]+" "+name)
	}
	slot := l.add(unbounded(partNames[part]+" "+name, 0, 2/extent), parameter{part: part, center: center, store: store})
	l.Parts[part].Covariates = append(l.Parts[part].Covariates, likelihood.Covariate{Column: column, Slot: slot})
}

// addLocals adds the parameters of which each site has its own. It comes after all the shared ones.
func (l *layout) addLocals() {
	add := func(local likelihood.Local, meaning siteParameter) int {
		l.Locals, l.locals = append(l.Locals, local), append(l.locals, meaning)
		return len(l.Shared) + len(l.Locals) - 1
	}
	for index, part := range l.order.parts() {
		meaning := siteParameter{partNames[index], index}
		switch part.Sites {
		case NoEffects:
			l.Parts[index].Effect = likelihood.None
		case Shrunk:
			l.Parts[index].Effect = add(likelihood.Local{Shrunk: true}, meaning)
		case Fixed:
			l.Parts[index].Effect = add(likelihood.Local{Start: l.startEffects(index), Centers: l.centers(index)}, meaning)
		}
	}
	if l.order.Family == SiteNegativeBinomial {
		l.Size = add(likelihood.Local{}, siteParameter{"log size", likelihood.None})
	}
}

// startEffects returns the first values of a part's fixed effects.
func (l *layout) startEffects(part int) []float64 {
	if part != endemic {
		return slices.Repeat([]float64{math.Log(l.startWeight(part))}, l.y.Sites)
	}
	effects := l.longRunMeans()
	for i, mean := range effects {
		if offset := l.Parts[endemic].Offset; offset.Values != nil {
			mean /= max(floats.Sum(offset.Values[i*offset.Stride:][:l.y.Times])/float64(l.y.Times), 1e-100)
		}
		effects[i] = math.Log(l.endemicShare() * mean)
	}
	return effects
}

// centers returns what was subtracted from each of a part's covariates, by slot.
func (l *layout) centers(part int) []float64 {
	centers := make([]float64, len(l.params))
	for slot, param := range l.params {
		if param.part == part {
			centers[slot] = param.center
		}
	}
	return centers
}
