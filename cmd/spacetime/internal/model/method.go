package model

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

// MinAutoTimes is the shortest series for which forecast.Auto chooses a model.
const MinAutoTimes = 4

// named is a method that tables call by its name on the command line.
type named struct {
	forecast.Method
	name string
}

func (n named) String() string { return n.name }

// Method returns the recipe for the data, up to some steps after they end. Only auto reports progress.
func (s Spec) Method(d *input.Data, steps int, progress spacetime.Progress) (m forecast.Method, err error) {
	switch s.Family {
	case Auto:
		m = forecast.Auto{W: d.W, Period: d.Period, Covariates: d.Covariates, Exposure: d.Exposure, Progress: progress}
	case LastValue:
		m = forecast.LastValue{}
	case LastSeason:
		if m = (forecast.LastValue{Period: int(math.Round(d.Period))}); d.Period < 2 {
			err = errors.New("it needs a --period of 2 or more")
		}
	case STARMA:
		m, err = s.starma(d, steps)
	case Counts:
		m, err = s.counts(d)
	}
	if err != nil {
		return nil, s.Error(err)
	}
	return named{m, s.String()}, nil
}

// Error puts an error of this model in the command's terms.
func (s Spec) Error(err error) error {
	if s.Family == Auto || err == nil {
		return wording.Model.Error(err)
	}
	return fmt.Errorf("--model %s: %w", s, wording.Model.Error(err))
}

// starma gives each site its own level and variance, and lets the sites move together.
func (s Spec) starma(d *input.Data, steps int) (m forecast.STARMA, err error) {
	if d.Exposure != nil {
		return m, errors.New("--exposure goes with auto or counts")
	}
	if s, err = s.withDefaults(d); err != nil {
		return m, err
	}
	m = forecast.STARMA{W: d.W, Covariates: d.Covariates, FitOptions: starma.FitOptions{AllowMissing: true}}
	m.Order = starma.Order{AR: s.ar, MA: s.ma, SiteIntercepts: true, Innovations: starma.SiteVariances | starma.Resampled}
	times, sites := d.Series.Dims()
	if d.Map == nil && sites > 1 {
		m.Order.MeanLags = []int{1}
	}
	if s.transform != nil {
		m.Transforms = append(m.Transforms, s.transform)
	}
	if s.difference > 0 {
		m.Transforms = append(m.Transforms, panel.Difference{Lag: s.difference})
	}
	if *s.harmonics > 0 {
		waves, err := starma.Harmonics(times+steps, d.Period, *s.harmonics)
		m.Covariates = slices.Concat(waves, m.Covariates)
		return m, err
	}
	return m, nil
}

// counts gives each site its own endemic level, and lets the sites move together.
func (s Spec) counts(d *input.Data) (m forecast.Counts, err error) {
	if s, err = s.withDefaults(d); err != nil {
		return m, err
	}
	m = forecast.Counts{W: d.W, Covariates: d.Covariates}
	m.FitOptions = counts.FitOptions{Exposure: d.Exposure, AllowMissing: true}
	m.Order = counts.Order{AR: s.ar, Memory: s.memory, Period: d.Period, Endemic: counts.Part{Harmonics: *s.harmonics}}
	_, sites := d.Series.Dims()
	if sites >= 3 {
		m.Order.Endemic.Sites = counts.Shrunk
	}
	m.Order.Total, m.Order.Shock = d.Map == nil && sites > 1, !s.poisson && sites > 1
	if s.poisson {
		m.Order.Family = counts.Poisson
	}
	return m, nil
}

// withDefaults fills in one lag of the site and its neighbours, and one wave if the series holds two seasons.
func (s Spec) withDefaults(d *input.Data) (Spec, error) {
	if s.ar == nil && s.ma == nil && s.memory == nil {
		s.ar = []int{nearest(d)}
	}
	if d.Map == nil && slices.Max(slices.Concat(s.ar, s.ma, s.memory)) > 0 {
		return s, errors.New("a spatial order above 0 needs a map")
	}
	if s.harmonics == nil {
		s.harmonics = new(0)
		if times, _ := d.Series.Dims(); d.Period > 2 && float64(times) >= 2*d.Period {
			*s.harmonics = 1
		}
	}
	if *s.harmonics > 0 && d.Period <= float64(2**s.harmonics) {
		return s, fmt.Errorf("harmonics=%d needs a --period above %d", *s.harmonics, 2**s.harmonics)
	}
	return s, nil
}

// nearest returns the spatial order of the nearest neighbours, or 0 if no site has any.
func nearest(d *input.Data) int {
	if _, sites := d.Series.Dims(); len(d.W) > 1 && len(d.W[1].Islands()) < sites {
		return 1
	}
	return 0
}
