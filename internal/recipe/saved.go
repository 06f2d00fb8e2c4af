package recipe

import (
	"context"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/pipeline"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// Saved is a forecaster that was fitted to earlier data.
type Saved struct {
	Fitted forecast.Fitted
	forecaster.Needs
}

// Load reads what [forecast.Save] wrote.
func Load(r io.Reader) (*Saved, error) {
	fitted, err := forecast.Load(r)
	if err != nil {
		return nil, err
	}
	return &Saved{fitted, bridge.Convert[forecaster.Needs](fitted)}, nil
}

// Resume returns the forecaster, ready to forecast newer data with totals that add up. The data must
// have the sites, exposure and covariates that it was fitted with. The series may start later than it did then.
func (s *Saved) Resume(ctx context.Context, d *Data) (forecast.Fitted, error) {
	if err := s.check(d); err != nil {
		return nil, err
	}
	fitted, err := s.extend(d)
	if err != nil || s.Coherent {
		return fitted, err
	}
	return forecast.Coherent{Method: prefitted{fitted}}.Fit(ctx, d.History())
}

// prefitted is the method whose fit has been made.
type prefitted struct{ fitted forecast.Fitted }

func (p prefitted) Fit(context.Context, mat.Matrix) (forecast.Fitted, error) { return p.fitted, nil }

// extend gives the forecaster the exposure and covariates of the data, at the rows where the time labels place them.
func (s *Saved) extend(d *Data) (forecast.Fitted, error) {
	var h forecaster.History
	var err error
	if h.Data, err = series.View("z", d.Series); err != nil {
		return nil, err
	}
	if h, err = s.Place(h); err != nil || len(s.Inputs) == 0 {
		return s.Fitted, err
	}
	if h.First < 0 {
		return nil, option.Errorf("z starts %d time steps before the one that it was fitted to", -h.First)
	}
	return forecast.Extend(s.Fitted, forecast.Known{First: h.First, Covariates: d.Covariates, Exposure: d.Exposure})
}

// check names the first way in which the data differ from those that were fitted.
func (s *Saved) check(d *Data) error {
	sites, covariates := d.Series.Sites(), pipeline.Names(d.Covariates)
	lacking := siteids.Without(siteids.Without(s.Inputs, covariates), []string{""})
	newSites, absentSites := siteids.Without(sites, s.Sites), siteids.Without(s.Sites, sites)
	newCovariates := siteids.Without(covariates, s.Inputs)
	switch hasExposure := slices.Contains(s.Inputs, ""); {
	case s.Sites != nil && len(newSites) > 0:
		return option.Errorf("it was fitted without the sites %s", siteids.Quote(newSites, 5))
	case len(absentSites) > 0:
		return option.Errorf("it was fitted with the sites %s, which z lacks", siteids.Quote(absentSites, 5))
	case hasExposure && d.Exposure == nil:
		return option.Errorf("it was fitted with {Exposure}")
	case !hasExposure && d.Exposure != nil:
		return option.Errorf("it was fitted without {Exposure}")
	case len(lacking) > 0:
		return option.Errorf("it was fitted with {Covariates} %s", siteids.Quote(lacking, 5))
	case len(newCovariates) > 0:
		return option.Errorf("it was fitted without {Covariates} %s", siteids.Quote(newCovariates, 5))
	case len(d.Related) != len(s.Related):
		return option.Errorf("it was fitted with %d {Related} series, and not %d", len(s.Related), len(d.Related))
	}
	return nil
}
