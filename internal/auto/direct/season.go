package direct

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/auto/fading"
)

// profileRates are the weights of the last cycle in each profile of a season.
var profileRates = [...]float64{1, 0.35, 0.1, 0.1}

// Of the profiles, the last is also smoothed over neighbouring phases. Only a long season has it.
const (
	lastCycle = 0
	slow      = 2
	smooth    = 3
)

// A season holds what a tracker knows of one period.
type season struct {
	Period float64
	// Mean is that of the last cycle, and Local that of the phases over which one is smoothed.
	Mean, Local []float64
	Profiles    []profile
	// Miss is the recent absolute anomaly from the slow profile, and Misses holds its mean at each phase.
	Miss   []float64
	Misses fading.Ring
	// Moves are the mean absolute changes in that anomaly, at the moveRates.
	Moves [len(moveRates)][]float64
}

// A profile is a fading mean, over the cycles, of the values at each phase.
type profile struct {
	Values fading.Ring
	// Anomaly holds the last value less the profile's, and two fading means of that.
	Anomaly [3][]float64
}

func newSeason(sites int, period float64) season {
	e := season{Period: period, Misses: fading.NewRing(int(period)+2, sites)}
	for k := range profileRates {
		if k != smooth || e.reach() > 0 {
			e.Profiles = append(e.Profiles, profile{Values: fading.NewRing(int(period)+2, sites)})
		}
	}
	return e
}

// reach is the number of phases on each side over which a season is smoothed.
func (e *season) reach() int { return int(e.Period/40 + 0.5) }

// delay is the number of rows by which a profile lags, as it waits for the phases after its own.
func (e *season) delay(profile int) int {
	if profile == smooth {
		return e.reach()
	}
	return 0
}

func (e *season) vectors() []*[]float64 {
	list := []*[]float64{&e.Mean, &e.Local, &e.Miss, &e.Moves[0], &e.Moves[1]}
	for k := range e.Profiles {
		for j := range e.Profiles[k].Anomaly {
			list = append(list, &e.Profiles[k].Anomaly[j])
		}
	}
	return list
}

// cloneRings gives a copy of a season its own profiles.
func (e *season) cloneRings() {
	e.Misses, e.Profiles = e.Misses.Clone(), slices.Clone(e.Profiles)
	for k := range e.Profiles {
		e.Profiles[k].Values = e.Profiles[k].Values.Clone()
	}
}

// fillGaps sets the NaNs of the next row to the slow profile plus a fading anomaly, where those are known.
func (e *season) fillGaps(x, scratch []float64) {
	p := &e.Profiles[slow]
	p.Values.InPhase(scratch, 1, e.Period)
	for i, v := range x {
		if math.IsNaN(v) {
			x[i] = scratch[i] + 0.97*p.Anomaly[1][i]
		}
	}
}

// observe takes the tracker's newest row. It needs a row of scratch space.
func (e *season) observe(s *tracker, past []float64) {
	x, cycle := s.Recent.Back(1), math.Round(e.Period)
	s.slide(e.Mean, int(cycle))
	s.slide(e.Local, 2*e.reach()+1)
	for k := range e.Profiles {
		p, delay := &e.Profiles[k], e.delay(k)
		p.Values.InPhase(past, 1+delay, e.Period)
		for i, v := range past {
			anomaly, n := x[i]-v, s.Age[i]-cycle
			if k == slow && s.Gap[i] == 0 {
				fading.Update(&e.Miss[i], math.Abs(anomaly), 1/float64(1+e.reach()), n)
				for j, rate := range moveRates {
					fading.Update(&e.Moves[j][i], math.Abs(anomaly-p.Anomaly[1][i]), rate, n-1)
				}
			}
			p.Anomaly[0][i] = anomaly
			fading.Update(&p.Anomaly[1][i], anomaly, meanRates[0], n)
			fading.Update(&p.Anomaly[2][i], anomaly, meanRates[1], n)
		}
		input := x
		if k == smooth {
			input = e.Local
		}
		e.advance(&p.Values, input, past, s.Age, delay, profileRates[k])
	}
	e.advance(&e.Misses, e.Miss, past, s.Age, e.reach(), 0.2)
}

// advance adds the next phase to a profile, from the input and its value a cycle before.
func (e *season) advance(profile *fading.Ring, input, scratch, age []float64, delay int, rate float64) {
	profile.InPhase(scratch, 1, e.Period)
	for i, v := range input {
		fading.Update(&scratch[i], v, rate, math.Ceil((age[i]-float64(2*delay))/e.Period))
	}
	copy(profile.Advance(), scratch)
}
