package stbl

import (
	"fmt"

	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Moments holds the closed forms of a first-order model.
type Moments struct {
	// Persistence is φ² + β²σ². FiniteVariance reports that it is below 1, which is
	// sufficient for stationarity.
	Persistence    float64
	FiniteVariance bool
	// Mean and Variance are those of z at each site. Without a finite variance,
	// Mean is left 0 and Variance is +Inf.
	Mean, Variance float64
	// Invertible reports that E(θ + βz)² < 1, which is sufficient for invertibility
	// but not necessary.
	Invertible bool
}

// String returns the moments on one line.
func (m Moments) String() string {
	if !m.FiniteVariance {
		return fmt.Sprintf("persistence %.4f: no finite variance", m.Persistence)
	}
	return fmt.Sprintf("persistence %.4f, mean %.4f, variance %.4f", m.Persistence, m.Mean, m.Variance)
}

// Moments returns the closed forms for a model whose terms all have time lag 1
// and spatial order 0, so that each site follows
//
//	z(t) = c + φz(t−1) + θe(t−1) + βz(t−1)e(t−1) + e(t)
//
// with the covariates at zero. When φ² + β²σ² < 1, its mean and variance are
//
//	μ = (c + βσ²) / (1 − φ)
//	σ² + σ²((φ + θ + βμ)² + 2β²σ²) / (1 − φ² − β²σ²)
//
// Any other model is an error; [Model.Stationarity] and [Model.Invertibility]
// apply to all.
func (m Model) Moments() (result Moments, err error) {
	defer report.Wrap("stbl", &err)
	moments, err := m.params().Moments()
	return Moments(moments), err
}
