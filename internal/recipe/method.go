package recipe

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

var errExposure = option.Errorf("an {Exposure} goes with auto, trees or counts")

// History returns the series with those related to it.
func (d *Data) History() mat.Matrix {
	if len(d.Related) == 0 {
		return d.Series
	}
	return forecast.History{Panel: d.Series, Related: d.Related}
}

// Method returns the method that forecasts some steps of the data.
// Only auto, trees and smoothing report progress.
func (r Recipe) Method(d *Data, horizon int, progress spacetime.Progress) (forecast.Method, error) {
	switch r.Family {
	case LastValue:
		return forecast.LastValue{}, nil
	case LastSeason:
		if d.Period < 2 {
			return nil, option.Errorf("it needs a {Period} of 2 or more")
		}
		times, _ := d.Series.Dims()
		return forecast.LastValue{Period: cmp.Or(r.Season, d.SeasonWithin(times), int(math.Round(d.Period)))}, nil
	case STARMA:
		return r.starma(d)
	case STBL:
		return r.stbl(d)
	case Counts:
		return r.counts(d)
	case Smoothing:
		if d.Exposure != nil {
			return nil, errExposure
		}
		return forecast.Smoothing{
			Periods: d.Periods, Horizon: horizon, Range: d.Range, Covariates: d.Covariates, Progress: progress,
		}, nil
	case Trees:
		return forecast.Trees{
			W: d.W, Periods: d.Periods, Horizon: horizon, Range: d.Range,
			Covariates: d.Covariates, Exposure: d.Exposure, Progress: progress,
		}, nil
	}
	return forecast.Auto{
		W: d.W, Periods: d.Periods, Horizon: horizon, Range: d.Range,
		Covariates: d.Covariates, Exposure: d.Exposure, Progress: progress,
	}, nil
}

// starma gives each site its own level and variance, and lets the sites move together.
func (r Recipe) starma(d *Data) (m forecast.STARMA, err error) {
	if d.Exposure != nil {
		return m, errExposure
	}
	if r, err = r.withDefaults(d); err != nil {
		return m, err
	}
	m = forecast.STARMA{W: d.W, Covariates: d.Covariates, FitOptions: starma.FitOptions{AllowMissing: true}}
	m.Order = starma.Order{AR: r.AR, MA: r.MA, SiteIntercepts: true}
	m.Order.Innovations = starma.SiteVariances | starma.Resampled
	if d.usesMean() {
		m.Order.MeanLags = []int{1}
	}
	if r.Transform != nil {
		m.Transforms = append(m.Transforms, r.Transform)
	}
	if r.Difference > 0 {
		m.Transforms = append(m.Transforms, panel.Difference{Lag: r.Difference})
	}
	if *r.Harmonics > 0 {
		m.Seasons = []forecast.Season{{Period: d.Period, Harmonics: *r.Harmonics}}
	}
	return m, nil
}

// stbl adds bilinear terms to starma. It standardises each site, since the size of a product depends on the units.
func (r Recipe) stbl(d *Data) (m forecast.STBL, err error) {
	if r, err = r.withDefaults(d); err != nil {
		return m, err
	}
	linear, err := r.starma(d)
	m = forecast.STBL{W: d.W, Covariates: linear.Covariates, Seasons: linear.Seasons, FitOptions: linear.FitOptions}
	m.Transforms = linear.Transforms
	m.Transforms = append(m.Transforms, panel.Center{BySite: true}, panel.Scale{BySite: true})
	m.Order = stbl.Order{
		AR: r.AR, MA: r.MA, BilinearAR: r.Bilinear, BilinearMA: r.Bilinear, Intercept: true,
		MeanLags: linear.Order.MeanLags, Innovations: linear.Order.Innovations,
	}
	return m, err
}

// counts gives each site its own endemic level, and lets the sites move together.
func (r Recipe) counts(d *Data) (m forecast.Counts, err error) {
	if r, err = r.withDefaults(d); err != nil {
		return m, err
	}
	m = forecast.Counts{W: d.W, Covariates: d.Covariates}
	m.FitOptions = counts.FitOptions{Exposure: d.Exposure, AllowMissing: true}
	m.Order = counts.Order{AR: r.AR, Memory: r.Memory, Period: d.Period, Endemic: counts.Part{Harmonics: *r.Harmonics}}
	_, sites := d.Series.Dims()
	if sites >= 3 {
		m.Order.Endemic.Sites = counts.Shrunk
	}
	m.Order.Total, m.Order.Shock = d.usesMean(), !r.Poisson && sites > 1
	if r.Poisson {
		m.Order.Family = counts.Poisson
	}
	return m, nil
}
