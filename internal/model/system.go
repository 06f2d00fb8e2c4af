package model

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// gaussian holds the features under which the cells of a linear model are jointly normal.
const gaussian = innovation.SiteVariances | innovation.Correlated

// checkGaussian returns an error unless the cells of such a model are jointly normal. user
// names what needs that, and remedy says what to do.
func checkGaussian(isBilinear bool, features innovation.Features, user, remedy string) error {
	switch other := features &^ gaussian; {
	case isBilinear:
		return fmt.Errorf("%w: %s needs a linear model, and this one has bilinear terms; %s", spacetime.ErrInvalid, user, remedy)
	case other != 0:
		return fmt.Errorf("%w: %s needs normal innovations of constant variance, and these have %v; %s",
			spacetime.ErrInvalid, user, other, remedy)
	}
	return nil
}

// checkExact returns an error if the model is exact, but the Kalman filter cannot honour all of it.
func (m *Model) checkExact() error {
	switch {
	case !m.Exact:
		return nil
	case m.Uncertainty != nil:
		return fmt.Errorf("%w: Exact takes the coefficients as known; clear it or Uncertainty", spacetime.ErrInvalid)
	}
	return checkGaussian(m.IsBilinear(), m.Innovations.Features(), "Exact", "clear it")
}

// system returns the linear terms as a vector ARMA process, with σ² taken as 1.
func (m *Model) system() varma.System {
	m, _ = m.multipliedOut()
	s := varma.System{Noise: m.Innovations.Covariance(1, m.W.Sites())}
	for k, term := range m.Terms {
		part := varma.Term{Time: term.Z.Time + term.E.Time, Coef: m.Coefs[k], BySite: m.Site.Of(term)}
		if order := term.Z.Order + term.E.Order; order != recursion.AllSites {
			part.W = m.W[order]
		}
		switch kindOf(term) {
		case autoregressive:
			s.AR = append(s.AR, part)
		case movingAverage:
			s.MA = append(s.MA, part)
		}
	}
	return s
}

// setDrive sets each row of dst to the intercepts plus the effects of the covariates.
func (m *Model) setDrive(dst series.Data, covariates series.Covariates) {
	clear(dst.Values)
	for k, term := range m.Terms {
		switch coef, x := m.Coefs[k], covariates[term.Covariate]; {
		case term.IsIntercept():
			kernel.Affine(dst.Values, coef, 1, dst.Values)
			for t := 0; t < dst.Times && len(m.Site.Intercepts) > 0; t++ {
				floats.Add(dst.Row(t), m.Site.Intercepts)
			}
		case kindOf(term) != covariate:
		case x.Sites == dst.Sites:
			kernel.AddScaled(dst.Values, dst.Values, coef, x.Values)
		default:
			for t := range dst.Times {
				kernel.Affine(dst.Row(t), coef*x.Values[t], 1, dst.Row(t))
			}
		}
	}
}

// driven returns z with its drive. The covariates may run past the end of z.
func (m *Model) driven(z series.Data, covariates series.Covariates) varma.Series {
	drive := series.Data{Times: z.Times, Sites: z.Sites, Values: kernel.Make(len(z.Values))}
	m.setDrive(drive, covariates)
	return varma.Series{Data: z, Drive: drive.Values, Level: firstValues(z)}
}

// runExactFilter runs the Kalman filter of the model, with σ² taken as 1, over a series.
func (m *Model) runExactFilter(ctx context.Context, z varma.Series) (*varma.Filter, error) {
	system := m.system()
	if err := varma.CheckSize(z.Times, z.Sites, system.Depth()); err != nil {
		return nil, fmt.Errorf("%w; clear the model's Exact to do without it", err)
	}
	filter := varma.NewFilter(z.Data)
	return filter, filter.Run(ctx, system, z.Drive, z.Level)
}
