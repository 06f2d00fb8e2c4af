package model

import (
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Moments has the fields of stbl.Moments, which converts to it.
type Moments struct {
	Persistence    float64
	FiniteVariance bool
	Mean, Variance float64
	Invertible     bool
}

// Moments returns the closed forms of a model whose terms all have lag 1 and order 0.
func (p Params) Moments() (Moments, error) {
	m, err := p.Model()
	if err != nil {
		return Moments{}, err
	}
	if p.Uncertainty = nil; !p.IsPlain() {
		return Moments{}, fmt.Errorf("%w: there are closed forms only for sites that are alike and independent, with normal innovations; use Stationarity and Invertibility",
			spacetime.ErrInvalid)
	}
	var coefs [covariate + 1]float64
	for k, term := range m.Terms {
		if max(term.Z.Time, term.E.Time) > 1 || max(term.Z.Order, term.E.Order) > 0 {
			return Moments{}, fmt.Errorf("%w: there are closed forms only for time lag 1 and spatial order 0, and the model has %s; use Stationarity and Invertibility",
				spacetime.ErrInvalid, Name(term))
		}
		coefs[kindOf(term)] = m.Coefs[k]
	}
	phi, theta, beta, s2 := coefs[autoregressive], coefs[movingAverage], coefs[bilinear], m.Sigma2
	found := Moments{Persistence: phi*phi + beta*beta*s2, Variance: math.Inf(1)}
	if found.FiniteVariance = found.Persistence < 1; !found.FiniteVariance {
		return found, nil
	}
	// The one-step prediction y = z − e obeys
	// y(t+1) = c + (φ + βe)·y(t) + (φ + θ)·e + βe², with e independent of y(t).
	found.Mean = (coefs[intercept] + beta*s2) / (1 - phi)
	slope := phi + theta + beta*found.Mean
	found.Variance = s2 + (slope*slope*s2+2*beta*beta*s2*s2)/(1-found.Persistence)
	if !series.IsFinite(found.Variance) {
		return Moments{}, fmt.Errorf("%w: the moments overflow", spacetime.ErrNotFinite)
	}
	gain := theta + beta*found.Mean
	found.Invertible = gain*gain+beta*beta*found.Variance < 1
	return found, nil
}
