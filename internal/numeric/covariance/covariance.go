// Package covariance computes space-time covariances, and the autocorrelations
// and partial autocorrelations that follow from them.
package covariance

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
)

// MaxRegressors bounds lags × orders in a PACF, whose cost is its cube.
const MaxRegressors = 2000

// Gamma holds γ[h,k](s), the covariance of W⁽ʰ⁾z(t) with W⁽ᵏ⁾z(t+s), or sums
// proportional to it.
type Gamma struct {
	MaxLag, Orders int
	Values         []float64 // by s, then h, then k
}

// NewGamma returns zeros.
func NewGamma(maxLag, orders int) Gamma {
	return Gamma{maxLag, orders, make([]float64, (maxLag+1)*orders*orders)}
}

func (g Gamma) index(s, h, k int) int { return (s*g.Orders+h)*g.Orders + k }

// At returns γ[h,k](s).
func (g Gamma) At(s, h, k int) float64 { return g.Values[g.index(s, h, k)] }

// checkVariances returns an error unless every order varies.
func (g Gamma) checkVariances() error {
	for h := range g.Orders {
		switch v := g.At(0, h, h); {
		case !series.IsFinite(v):
			return fmt.Errorf("%w: the variance of z overflows; rescale it", spacetime.ErrNotFinite)
		case v < 1e-300:
			return fmt.Errorf("%w: z has no variance at spatial order %d; an order with no links has none", spacetime.ErrConstant, h)
		}
	}
	return nil
}

// ACF returns ρ[h](s) in row s−1 and column h.
func (g Gamma) ACF() (*mat.Dense, error) {
	if err := g.checkVariances(); err != nil {
		return nil, err
	}
	rho := mat.NewDense(g.MaxLag, g.Orders, nil)
	rho.Apply(func(row, h int, _ float64) float64 {
		return g.At(row+1, h, 0) / math.Sqrt(g.At(0, h, h)) / math.Sqrt(g.At(0, 0, 0))
	}, rho)
	return rho, nil
}

// CheckPartialSize returns an error if a PACF would pass [MaxRegressors].
func CheckPartialSize(maxLag, orders int) error {
	if maxLag > MaxRegressors/orders {
		return fmt.Errorf("%w: %d lags × %d orders is more than %d", spacetime.ErrTooLarge, maxLag, orders, MaxRegressors)
	}
	return nil
}

// PACF returns the last coefficient of each Yule-Walker system, laid out as the
// ACF is, and whether the system was positive definite.
func (g Gamma) PACF(ctx context.Context) (partial *mat.Dense, definite bool, err error) {
	if err := g.checkVariances(); err != nil {
		return nil, false, err
	}
	n := g.MaxLag * g.Orders
	system, right := make([]float64, n*n), make([]float64, n)
	for i := range n {
		lag, order := i/g.Orders, i%g.Orders
		right[i] = g.At(lag+1, order, 0)
		for j := i; j < n; j++ {
			system[i*n+j] = g.At(j/g.Orders-lag, j%g.Orders, order)
		}
	}
	factor, err := lsq.FactorizeIndefinite(ctx, system, n)
	if err != nil {
		return nil, false, err
	}
	if definite = factor.IsDefinite(); !definite {
		names := make([]string, n)
		for i := range names {
			names[i] = fmt.Sprintf("lag %d order %d", i/g.Orders+1, i%g.Orders)
		}
		if err := factor.Check(names); err != nil {
			return nil, false, err
		}
	}
	return mat.NewDense(g.MaxLag, g.Orders, factor.Sequential(right)), definite, nil
}
