package stbl

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Lyapunov is an estimate of the top Lyapunov exponent of a recursion with
// random coefficients: the rate at which a disturbance u grows,
//
//	λ = lim (1/t) log ‖u(t)‖
type Lyapunov struct {
	// OK reports that the exponent is more than two standard errors below zero.
	OK bool
	// Exponent is λ, and −Inf if disturbances vanish exactly. StdErr is its Monte
	// Carlo error, from the means of 20 stretches of the path.
	Exponent, StdErr float64
}

// String returns the exponent and the verdict.
func (l Lyapunov) String() string {
	verdict := "not clearly negative"
	if l.OK {
		verdict = "negative"
	}
	return fmt.Sprintf("Lyapunov exponent %.3f ± %.3f: %s", l.Exponent, l.StdErr, verdict)
}

// LyapunovOptions holds the options for estimating an exponent.
type LyapunovOptions struct {
	// Steps is the length of the simulated path. The default is 20,000 for up to 25
	// sites, and falls to 200 as they grow.
	Steps int
}

// Stationarity estimates the exponent of the recursion that z obeys given e,
//
//	u(t) = Σ (φ[i,m] + Σ β[i,m,j,n] W⁽ⁿ⁾e(t−j)) ∘ W⁽ᵐ⁾u(t−i)
//
// along simulated innovations. The model is strictly stationary if it is
// negative, though its variance may be infinite.
func (m Model) Stationarity(ctx context.Context, src rand.Source, opts *LyapunovOptions) (exponent Lyapunov, err error) {
	defer report.Wrap("stbl", &err)
	l, err := m.params().Stationarity(ctx, src, series.OrZero(opts).Steps)
	return Lyapunov(l), err
}

// Invertibility estimates the exponent of the recursion that e obeys given z,
//
//	u(t) = −Σ (θ[j,n] + Σ β[i,m,j,n] W⁽ᵐ⁾z(t−i)) ∘ W⁽ⁿ⁾u(t−j)
//
// along a simulated path, with the covariates at zero. If it is negative the
// residuals tend to the innovations; if not, no fit can recover the model.
func (m Model) Invertibility(ctx context.Context, src rand.Source, opts *LyapunovOptions) (exponent Lyapunov, err error) {
	defer report.Wrap("stbl", &err)
	l, err := m.params().Invertibility(ctx, src, series.OrZero(opts).Steps)
	return Lyapunov(l), err
}
