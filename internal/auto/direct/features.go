package direct

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series"
)

// setOrigin sets the features that serve every step. related holds the latest rows of the related series.
func (f *frame) setOrigin(related map[string]series.Data) {
	s := f.past
	for i, age := range s.Age {
		f.unit[i] = f.scale.Unit(s.Means[3][i], s.Spread[i], s.Values[i])
		f.perUnit[i], f.active[i] = 1/f.unit[i], s.Gap[i] < 2 && age > 0 && f.unit[i] > 0
	}
	f.used, f.group = 0, ownPast
	f.addOwnPast()
	f.group = seasons
	for k := range s.Seasons {
		f.addAnomalies(&s.Seasons[k])
	}
	f.group = covariates
	for _, past := range s.Covariates {
		f.plain(inBoth|bounded, past[0])
		f.plain(inBoth|bounded, past[1])
	}
	f.group = relatedSeries
	for k := range f.Indicators {
		f.addIndicator(&f.Indicators[k], related[f.Indicators[k].Name])
	}
	if f.HasOlder {
		isOlder := 1.0
		if f.scale == f.Scale {
			isOlder = 0
		}
		f.constant(inTrees, relatedSeries, isOlder)
	}
	f.atOrigin = f.used
}

func (f *frame) addOwnPast() {
	s := f.past
	x, means := s.Recent.Back(1), s.Means
	f.spatial(f.difference(inBoth, x, s.Recent.Back(2)))
	f.spatial(f.difference(inBoth, x, means[0]))
	f.pooled(inBoth, f.difference(inBoth, x, s.Recent.Back(3)))
	f.difference(inBoth, x, s.Recent.Back(4))
	f.spatial(f.difference(inBoth, means[0], means[1]))
	f.pooled(inBoth, f.difference(inBoth, means[1], means[2]))
	f.spatial(f.difference(inBoth, means[0], means[3]))
	f.difference(inBoth, means[2], means[3])
	f.pooled(inTrees, f.difference(inTrees, means[0], s.Peak))
	f.addMoves(s.Moves)
	if !f.Scale.Counts {
		return
	}
	size, noise := f.add(inTrees, ownPast), f.add(inSpread, ownPast)
	for i, level := range means[0] {
		size[i], noise[i] = float32(math.NaN()), float32(f.scale.Noise(level, i)*f.perUnit[i])
		if f.scale == f.Scale && f.scale.Whole[i] {
			size[i] = float32(f.scale.From(level, i))
		}
	}
}

func (f *frame) addMoves(moves [len(moveRates)][]float64) {
	f.pooled(inSpread, f.amount(inTrees|inSpread, moves[0]))
	f.amount(inTrees|inSpread, moves[1])
}

// addAnomalies adds how the latest values depart from each profile of a season.
func (f *frame) addAnomalies(e *season) {
	f.difference(inBoth, f.past.Means[0], e.Mean)
	f.addMoves(e.Moves)
	for k := range e.Profiles {
		a := e.Profiles[k].Anomaly
		latest, recent := f.difference(inBoth, a[0], a[1]), f.difference(inBoth, a[1], a[2])
		level := f.amount(inBoth, a[1])
		switch k {
		case lastCycle:
			f.pooled(inBoth, level)
		case slow:
			f.pooled(inBoth, latest)
			f.spatial(recent)
			f.spatial(level)
		}
	}
}

// setStep sets the features of a step, from 1. Row t of known is that of the target.
func (f *frame) setStep(step int, known forecaster.Known, t int) {
	f.used, f.group = f.atOrigin, seasons
	f.constant(inTrees, steps, float64(step))
	f.constant(inMean|shared, steps, 1)
	f.constant(inSpread, steps, 1)
	for k := range f.past.Seasons {
		f.addProfiles(&f.past.Seasons[k], step)
	}
	for _, period := range f.Phases {
		sin, cos := math.Sincos(2 * math.Pi * float64(f.past.Next-1+step) / period)
		f.constant(inBoth|shared, seasons, sin)
		f.constant(inBoth|shared, seasons, cos)
	}
	f.group = covariates
	for _, c := range f.Covariates {
		if clear(f.scratch); f.scale == f.Scale {
			c.Row(f.scratch, known, t)
		}
		f.plain(inBoth|bounded, f.scratch)
	}
}

// addProfiles adds each profile at the target's phase, without and with the present anomaly.
func (f *frame) addProfiles(e *season, step int) {
	for k := range e.Profiles {
		p := &e.Profiles[k]
		p.Values.InPhase(f.scratch, step+e.delay(k), e.Period)
		usual := f.difference(inBoth, f.scratch, f.reference)
		for i, anomaly := range p.Anomaly[1] {
			f.scratch[i] += anomaly
		}
		shifted := f.difference(inBoth, f.scratch, f.reference)
		switch k {
		case lastCycle:
			f.pooled(inBoth, shifted)
		case slow:
			f.spatial(usual)
			f.spatial(shifted)
		}
	}
	e.Misses.InPhase(f.scratch, step+e.reach(), e.Period)
	f.amount(inTrees|inSpread, f.scratch)
}
