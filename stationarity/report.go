package stationarity

import (
	"fmt"
	"strings"

	"github.com/spacetime-go/spacetime/internal/numeric/spectral"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights"
)

// A Report is the outcome of [AR] or [MA].
type Report struct {
	// OK reports that Radius is below 1. It is false for a radius within 1e-10
	// of 1, and for a converged one whose bounds include 1.
	OK bool
	// Radius is the spectral radius: the factor by which the most persistent
	// disturbance grows or shrinks at each time step.
	Radius float64
	// Lower and Upper enclose the true radius. After an iteration they rest on
	// its error estimate.
	Lower, Upper float64
	// Converged reports that the bounds agree to 1e-6, relative to the radius if
	// that is above 1. Otherwise Radius is only an estimate between them.
	Converged bool
	// Certain reports that both bounds are on one side of 1, so that OK holds
	// whether or not Radius converged.
	Certain bool

	method spectral.Method
}

// String returns the verdict, the radius and the method on one line.
func (r Report) String() string {
	verdict := "not OK"
	if r.OK {
		verdict = "OK"
	}
	if !r.Certain {
		verdict += " (uncertain)"
	}
	text, notes := fmt.Sprintf("%s: radius %.6g", verdict, r.Radius), []string(nil)
	if r.method != 0 {
		notes = append(notes, r.method.String())
	}
	if !r.Converged {
		text = fmt.Sprintf("%s: radius about %.6g, between %.6g and %.6g", verdict, r.Radius, r.Lower, r.Upper)
		notes = append(notes, "not converged")
	}
	if notes == nil {
		return text
	}
	return text + " (" + strings.Join(notes, ", ") + ")"
}

// AR tests whether the autoregression
//
//	z(t) = A₁z(t−1) + … + Aₚz(t−p) + e(t),   Aᵢ = Σₘ phi[i−1][m]·W⁽ᵐ⁾
//
// is stationary: whether every x with
//
//	det(xᵖI − A₁xᵖ⁻¹ − … − Aₚ) = 0
//
// has |x| < 1. The largest |x| is the spectral radius of the companion matrix.
// Rows of phi may be empty or differ in length.
//
// Work and memory are capped. A large problem with no exact shortcut may stop
// short, so read [Report.Converged] before trusting the digits of the radius and
// [Report.Certain] before trusting the verdict. As in any eigenvalue problem, a
// root repeated k times keeps only 16/k digits.
//
// The error wraps [spacetime.ErrNotFinite] for a NaN or infinite coefficient, [spacetime.ErrShape] for a
// spatial order that w lacks, and [spacetime.ErrTooLarge] for a term past 1e50 or a time lag
// past 2048.
func AR(phi [][]float64, w weights.Set) (Report, error) { return test(spectral.AR, phi, w) }

// MA tests whether the moving average
//
//	z(t) = e(t) + Σⱼ Σₙ theta[j−1][n]·W⁽ⁿ⁾e(t−j)
//
// is invertible, which is [AR] applied to −theta. The terms are added, as in R;
// Pfeifer and Deutsch subtract them.
func MA(theta [][]float64, w weights.Set) (Report, error) { return test(spectral.MA, theta, w) }

func test(side spectral.Side, coefs [][]float64, w weights.Set) (found Report, err error) {
	defer report.Wrap("stationarity", &err)
	r, err := spectral.Radius(side, coefs, w, spectral.Limits{})
	return Report{
		OK: r.OK, Radius: r.Radius, Lower: r.Lower, Upper: r.Upper,
		Converged: r.Converged, Certain: r.Certain, method: r.Method,
	}, err
}
