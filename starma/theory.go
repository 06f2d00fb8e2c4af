package starma

import (
	"context"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/weights"
)

// Mean returns each site's mean under a stationary model, with the covariates at
// zero: the μ that solves
//
//	μ = c + Σ φ[i,m] W⁽ᵐ⁾μ
//
// When every row of weights sums to 1, that is c / (1 − Σφ) at every site.
func (m Model) Mean() (means []float64, err error) {
	defer report.Wrap("starma", &err)
	checked, err := m.params().Model()
	if err != nil {
		return nil, err
	}
	return checked.Mean()
}

// Stationarity is [stationarity.AR] for all the model's terms in z: Phi, SitePhi, MeanPhi and SeasonalPhi.
func (m Model) Stationarity() (found stationarity.Report, err error) {
	defer report.Wrap("starma", &err)
	checked, err := m.params().Model()
	if err != nil {
		return found, err
	}
	r, err := checked.Radius()
	return stationarity.Report{OK: r.OK, Radius: r.Radius, Lower: r.Lower, Upper: r.Upper, Converged: r.Converged, Certain: r.Certain}, err
}

// MAWeights returns the matrices Ψ₀ = I, Ψ₁, … up to maxLag of the MA(∞) form
// z(t) = μ + Σₖ Ψₖ e(t−k):
//
//	Ψₖ = Σ θ[k,n] W⁽ⁿ⁾ + Σ φ[i,m] W⁽ᵐ⁾Ψₖ₋ᵢ
//
// Together they may have up to 2²⁶ non-zero entries.
func (m Model) MAWeights(maxLag int) (psi []*weights.Matrix, err error) {
	defer report.Wrap("starma", &err)
	checked, err := m.params().Model()
	if err != nil {
		return nil, err
	}
	return checked.MAWeights(maxLag)
}

// ACF returns what [acf.SpaceTimeACF] tends to on a long path of a stationary
// model, centred by site. It follows from
//
//	γ[h,k](s) = (σ²/N) Σⱼ tr(ΨⱼᵀW⁽ʰ⁾ᵀW⁽ᵏ⁾Ψⱼ₊ₛ)
//
// Up to 1,024 sites the traces are exact. Past that they are estimated from
// random probes, to about 0.002, and the table carries a warning.
// maxLag × len(W) may be at most 2,000.
func (m Model) ACF(ctx context.Context, maxLag int) (*acf.Table, error) {
	return m.correlations(ctx, maxLag, false)
}

// PACF returns what [acf.SpaceTimePACF] tends to, from the covariances of [Model.ACF].
func (m Model) PACF(ctx context.Context, maxLag int) (*acf.Table, error) {
	return m.correlations(ctx, maxLag, true)
}

func (m Model) correlations(ctx context.Context, maxLag int, partial bool) (table *acf.Table, err error) {
	defer report.Wrap("starma", &err)
	checked, err := m.params().Model()
	if err != nil {
		return nil, err
	}
	gamma, exact, err := checked.Covariances(ctx, maxLag)
	if err != nil {
		return nil, err
	}
	t := &acf.Table{Partial: partial}
	if partial {
		t.Values, _, err = gamma.PACF(ctx)
	} else {
		t.Values, err = gamma.ACF()
	}
	if err != nil {
		return nil, err
	}
	if !exact {
		t.Warnings = append(t.Warnings, report.Warningf(spacetime.Unreliable, "with this many sites the values are estimates, good to about 0.002"))
	}
	return t, nil
}
