package lattice

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Correlation is that between z(x,t) and z(x−Offset, t−Lag). The offset is
// subtracted, where a [Term] adds it, so ψ[n,k] shows at offset −n and lag k.
type Correlation struct {
	Offset []int
	Lag    int
	Value  float64
}

// shift returns the correlation as a term, at the offset of the earlier value.
func (c Correlation) shift() Term {
	return Term{Offset: c.Offset, Lag: -c.Lag, Coef: c.Value}.mirrored()
}

// correlation undoes Correlation.shift.
func (t Term) correlation() Correlation { return Correlation{t.mirrored().Offset, t.Lag, t.Coef} }

// Autocovariance returns the covariance of z(x,t) and z(x−offset, t−lag),
//
//	γ(l,s) = σ² Σ ψ[n,k]·ψ[n−l, k+s],   with ψ[0,0] = 1.
//
// The lag may be negative. γ(l,s) equals γ(−l,−s), but in general not γ(−l,s),
// although the paper says so.
func (m Model) Autocovariance(offset []int, lag int) (_ float64, err error) {
	defer report.Wrap("lattice", &err)
	covariance, _, err := m.moments(offset, lag)
	if err != nil {
		return 0, err
	}
	return m.Sigma2 * covariance, m.checkScale()
}

// Autocorrelation returns ρ(l,s) = γ(l,s)/γ(0,0), for the γ of [Model.Autocovariance].
func (m Model) Autocorrelation(offset []int, lag int) (_ float64, err error) {
	defer report.Wrap("lattice", &err)
	_, correlation, err := m.moments(offset, lag)
	return correlation, err
}

// moments takes σ² to be 1.
func (m Model) moments(offset []int, lag int) (covariance, correlation float64, err error) {
	psi, err := m.transfer(len(offset))
	if err != nil || lag < -maxLag || lag > maxLag || !within(offset, 2*maxOffset) {
		return 0, 0, err
	}
	covariance = psi.overlap(Correlation{Offset: offset, Lag: lag}.shift())
	return covariance, covariance / psi.overlap(psi[0]), nil
}

// Correlations returns every autocorrelation that the model's terms can make
// non-zero, sorted by lag and then by offset. It leaves out ρ(0,0) = 1, and of
// the equal pair ρ(l,s) and ρ(−l,−s) it lists the one that sorts later.
func (m Model) Correlations() (_ []Correlation, err error) {
	defer report.Wrap("lattice", &err)
	psi, err := m.transfer(m.dimensions())
	if err != nil {
		return nil, err
	}
	return psi.correlations(), nil
}

func (p polynomial) correlations() []Correlation {
	var list []Correlation
	for _, t := range p.autocorrelation() {
		if c := t.correlation(); compare(c.position(), p[0]) > 0 {
			list = append(list, c)
		}
	}
	slices.SortFunc(list, func(a, b Correlation) int { return compare(a.position(), b.position()) })
	return list
}

// position returns a term that sorts as c does.
func (c Correlation) position() Term { return Term{Offset: c.Offset, Lag: c.Lag} }

// autocorrelation returns p.correlated(), scaled to be 1 at the origin.
func (p polynomial) autocorrelation() polynomial {
	rho, variance := p.correlated(), p.overlap(p[0])
	for i := range rho {
		rho[i].Coef /= variance
	}
	return rho
}

// Spectrum returns the power at the spatial frequencies g, in cycles per site
// along each axis, and the frequency f, in cycles per time step:
//
//	p(g,f) = 2σ² |1 + Σ ψ[n,k]·exp(2πi(g·n − f·k))|²
//
// Over 0 ≤ f ≤ ½ and −½ ≤ gⱼ ≤ ½ it integrates to the variance γ(0,0). It has
// period 1 in each frequency, and any finite value is accepted.
func (m Model) Spectrum(g []float64, f float64) (_ float64, err error) {
	defer report.Wrap("lattice", &err)
	psi, err := m.transfer(len(g))
	if err != nil {
		return 0, err
	}
	frequencies := slices.Concat(g, []float64{f})
	for i, v := range frequencies {
		if !series.IsFinite(v) {
			return 0, fmt.Errorf("%w: a frequency is %v", spacetime.ErrNotFinite, v)
		}
		frequencies[i] = v - math.Round(v)
	}
	var gain complex128
	for _, t := range psi {
		gain += t.wave(frequencies, frequencies[len(g)])
	}
	return 2 * m.Sigma2 * (real(gain)*real(gain) + imag(gain)*imag(gain)), m.checkScale()
}
