package acf

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// SpaceTimeACF returns the sample autocorrelations of z at time lags 1 to maxLag
// and at every spatial order of w:
//
//	ρ[h](s) = γ[h,0](s) / √(γ[h,h](0) γ[0,0](0))
//
// with γ as in [SpaceTimeCovariance], so the neighbours are taken at the earlier
// time. The band is ±1.96/√(N(T−s)) at the default level.
//
// This is equation (4.4) of Billard and Dai, "Space-Time Bilinear Time Series
// Models and Their Application".
func SpaceTimeACF(z mat.Matrix, w weights.Set, maxLag int, opts *Options) (table *Table, err error) {
	defer report.Wrap("acf", &err)
	e, err := opts.estimate(z, w, maxLag, correlation.NeedACF)
	if err != nil {
		return nil, err
	}
	found, err := e.ACF()
	return (*Table)(found), err
}

// SpaceTimePACF returns the sample partial autocorrelations of z. The value at
// (s, h) is φ[s,h] in the solution of the Yule-Walker equations
//
//	γ[l,0](v) = Σ φ[u,k] Cov(W⁽ˡ⁾z(t−v), W⁽ᵏ⁾z(t−u))
//
// where (u, k) and (v, l) run over all earlier lags, and over orders 0 to h at lag s.
// maxLag × len(w) may be at most 2,000.
//
// The band is that of [SpaceTimeACF] divided by √d, where d is the variance of
// W⁽ʰ⁾e, for white noise e, that the lower orders do not explain. That is 1 at
// order 0, and 1/k for an order with k equal neighbours, whose mean varies less
// than a site does.
func SpaceTimePACF(z mat.Matrix, w weights.Set, maxLag int, opts *Options) (table *Table, err error) {
	defer report.Wrap("acf", &err)
	e, err := opts.estimate(z, w, maxLag, correlation.NeedPACF)
	if err != nil {
		return nil, err
	}
	found, err := e.PACF(context.Background())
	return (*Table)(found), err
}

// Portmanteau tests whether z, usually the residuals of a fit, is white noise:
//
//	Q = N Σₛ Σₕ (T−s) ρ[h](s)²
//
// over time lags 1 to maxLag and every order of w, against χ² with
// maxLag × len(w) − fitted degrees of freedom, where fitted is the number of AR,
// MA and bilinear coefficients that were estimated. The χ² law assumes that the
// innovations are independent across sites too, and of one variance.
//
// With Clustered it does not. Each time lag then adds Hotelling's test that the
// n vectors q(t) = ((W⁽ʰ⁾z(t))·z(t+s), for each h) have mean zero, on Bartlett's scale:
//
//	Q = −Σₛ (n − 1 − len(w)/2) log(1 − (Σq)ᵀ(Σqqᵀ)⁻¹(Σq)/n)
//
// Least squares is inefficient for sites that are strongly correlated and unequal, and then uses up
// fewer than fitted degrees of freedom. A 5% test can then reject about 7% of true models.
func Portmanteau(z mat.Matrix, w weights.Set, maxLag, fitted int, opts *Options) (test spacetime.Test, err error) {
	defer report.Wrap("acf", &err)
	if fitted < 0 {
		return spacetime.Test{}, fmt.Errorf("%w: fitted is %d", spacetime.ErrInvalid, fitted)
	}
	e, err := opts.estimate(z, w, maxLag, correlation.NeedACF)
	if err != nil {
		return spacetime.Test{}, err
	}
	q, err := e.Portmanteau()
	if err != nil {
		return spacetime.Test{}, err
	}
	return chiSquaredTest(q, maxLag*len(w), fitted)
}

func chiSquaredTest(q float64, correlations, fitted int) (spacetime.Test, error) {
	if correlations <= fitted {
		return spacetime.Test{}, fmt.Errorf("%w: %d correlations leave no degrees of freedom for %d fitted coefficients; raise maxLag",
			spacetime.ErrTooFew, correlations, fitted)
	}
	df := float64(correlations - fitted)
	return spacetime.Test{Statistic: q, DF: df, P: distuv.ChiSquared{K: df}.Survival(q)}, nil
}
