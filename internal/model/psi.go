package model

import (
	"context"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/impulse"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/weights"
)

// MaxPsiLinks bounds the entries of all the matrices that MAWeights returns.
const MaxPsiLinks = 1 << 26

// impulses returns the linear terms, laid out for the first steps of the MA(∞) weights.
func (m *Model) impulses(steps int) *impulse.System {
	var terms []impulse.Term
	linear, _ := m.only(autoregressive, movingAverage).multipliedOut()
	for k, term := range linear.Terms {
		t := impulse.Term{Lag: term.Z.Time + term.E.Time, Coef: linear.Coefs[k], MovingAverage: term.HasE()}
		if order := term.Z.Order + term.E.Order; order != recursion.AllSites {
			t.W = linear.W[order]
		}
		terms = append(terms, t)
	}
	for i, own := range m.Site.Phi {
		if len(own) > 0 {
			terms = append(terms, impulse.Term{Lag: i + 1, Coef: 1, W: sparse.Diagonal(own)})
		}
	}
	return impulse.New(m.W.Sites(), steps, terms)
}

// forecastVariances sets row h of dst to the variances h+1 steps ahead, as multiples of
// Sigma2. With a lag of the mean over all sites, their cost is quadratic in the sites.
func (m *Model) forecastVariances(ctx context.Context, dst []float64) error {
	n := m.W.Sites()
	return m.impulses(len(dst)/n).Variances(ctx, m.Innovations.Covariance(1, n), dst)
}

// MAWeights returns Ψ₀ to Ψ at maxLag of a linear model.
func (m *Model) MAWeights(maxLag int) ([]*weights.Matrix, error) {
	if maxLag < 0 {
		return nil, fmt.Errorf("%w: maxLag is %d", spacetime.ErrInvalid, maxLag)
	}
	if maxLag > MaxLag {
		return nil, fmt.Errorf("%w: maxLag is %d, above %d", spacetime.ErrTooLarge, maxLag, MaxLag)
	}
	rows, err := m.impulses(maxLag + 1).Weights(MaxPsiLinks)
	if err != nil {
		return nil, err
	}
	psi := make([]*weights.Matrix, len(rows))
	for k, c := range rows {
		psi[k] = (*weights.Matrix)(sparse.New(m.W.IDs(), c.Start, c.Cols, c.Values))
	}
	return psi, nil
}
