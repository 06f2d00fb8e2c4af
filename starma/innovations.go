package starma

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/model"
)

// Features is a set of ways in which innovations differ from independent normal
// ones of one variance. Combine them with |. A fit estimates the part of
// [Innovations] that each one names.
type Features uint

// The features of innovations.
const (
	// SiteVariances estimates Variances, and weights the fit by them.
	SiteVariances Features = 1 << iota
	// MovingVariance estimates Own, Neighbors, Mean and Persistence, and weights the fit by h.
	MovingVariance
	// Correlated estimates Loadings, and implies [FitOptions].Clustered.
	Correlated
	// HeavyTails estimates DF.
	HeavyTails
	// Resampled keeps Rows, and implies [FitOptions].Clustered.
	Resampled
)

// Innovations describes the distribution of e. The zero value makes it independent
// and normal, with variance σ². In general, with products taken site by site,
//
//	e(t) = s √h(t) u(t),    s² = σ² Variances,    r(t) = e(t)/s
//	h(t) = (1 − a − b − c − d) + a r²(t−1) + b W r²(t−1) + c mean(r²(t−1)) + d h(t−1)
//
// where the rows u(t) are independent, and each element has mean 0 and variance 1.
// W averages over the neighbours of order 1, or is the site itself if it has none.
type Innovations struct {
	// Variances holds each site's variance as a multiple of σ². Nil means ones.
	Variances []float64
	// Own, Neighbors, Mean and Persistence are a, b, c and d. None may be negative,
	// and their sum must be below 1.
	Own, Neighbors, Mean, Persistence float64
	// Loadings has a row per site and a column per common factor. The correlation of
	// u between two sites is the dot product of their rows, each of which must be
	// shorter than 1. Nil means no correlation.
	Loadings *mat.Dense
	// DF, which must be 0 or above 2, gives u Student t tails with these degrees of
	// freedom. With Loadings, u(t) is multivariate t. Zero means normal.
	DF float64
	// Rows, if set, has a column per site, and each u(t) is one of its rows, drawn
	// at random. That keeps any correlation, skew and tails that they have. Loadings
	// and DF then play no part in a simulation or a forecast.
	Rows *mat.Dense
}

// An Uncertainty is the sampling distribution of a model's coefficients. Only a fit
// makes one; see [FitOptions].KeepUncertainty.
type Uncertainty model.Uncertainty
