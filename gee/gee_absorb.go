package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

// An absorption is the regression of the derivatives and the residuals on the site
// effects, under the working covariance. By the theorem of Frisch, Waugh and Lovell,
// what is left of the derivatives gives the same θ as a column for each site would.
type absorption struct {
	loadings    [][]float64 // for each derivative, its coefficient on each site's effect
	step        []float64   // the change in the effects if θ stays as it is
	gain        float64     // the fall in squares from that step
	information []float64   // of each effect when the others are known; approximate under an error term
}

// absorb returns the regression, and the derivatives less their fitted values.
func (w *whitener) absorb(derivs [][]float64, slope, residuals []float64) (a *absorption, within [][]float64) {
	p, k := w.problem, len(derivs)
	a, within = &absorption{loadings: make([][]float64, k)}, make([][]float64, k)
	// project returns ZᵀΓ⁻¹x, where Z holds the derivatives in the effects. It overwrites x.
	project := func(x []float64) []float64 {
		w.applyPrecision(x)
		return p.sumBySite(x, slope)
	}
	if a.information = p.sumBySite(slope, slope); w.process == nil {
		a.information = project(slices.Clone(slope))
	}
	p.each(k+1, func(_, j int) {
		x := slices.Clone(residuals)
		if j < k {
			multiply(x, derivs[j], slope)
		}
		score := project(x)
		solution := conjugateGradients(score, a.information, func(effects []float64) []float64 {
			interrupt.Check(p.ctx)
			for t := range p.periods {
				multiply(p.row(x, t), p.row(slope, t), effects)
			}
			return project(x)
		})
		if j == k {
			a.step, a.gain = solution, kernel.Dot(solution, score)
			return
		}
		copy(x, derivs[j])
		p.addBySite(x, -1, solution)
		a.loadings[j], within[j] = solution, x
	})
	return a, within
}

// stepWith returns the change in the effects that goes with a step in θ. It is nil
// without site effects.
func (a *absorption) stepWith(step []float64) []float64 {
	if a == nil {
		return nil
	}
	change := slices.Clone(a.step)
	for j, loading := range a.loadings {
		floats.AddScaled(change, -step[j], loading)
	}
	return change
}

// checkWithin returns an error if the site effects have absorbed a term altogether.
func (p *problem) checkWithin(derivs, within [][]float64) error {
	for j, deriv := range derivs {
		var before, after float64
		for k, v := range deriv {
			if !p.isMissing(k) {
				before, after = max(before, math.Abs(v)), max(after, math.Abs(within[j][k]))
			}
		}
		if after < 1e-9*before {
			return fmt.Errorf("%w: %s does not vary within sites, so SiteEffects absorb it",
				spacetime.ErrCollinear, p.names[j])
		}
	}
	return nil
}

// conjugateGradients solves M·x = b for a positive semidefinite M, preconditioned by
// its diagonal. Where that is zero, so is x.
func conjugateGradients(b, diagonal []float64, mul func(x []float64) []float64) []float64 {
	const tolerance, maxSteps = 1e-25, 5000
	n := len(b)
	x, residual, scaled, direction := make([]float64, n), slices.Clone(b), make([]float64, n), make([]float64, n)
	goal, previous := 0.0, math.Inf(1)
	for step := range maxSteps {
		for i, d := range diagonal {
			if d > 0 {
				scaled[i] = residual[i] / d
			}
		}
		size := kernel.Dot(scaled, residual)
		if step == 0 {
			goal = tolerance * size
		}
		if !(size > goal) {
			break
		}
		kernel.AddScaled(direction, scaled, size/previous, direction)
		product := mul(direction)
		length := size / kernel.Dot(direction, product)
		kernel.AddScaled(x, x, length, direction)
		kernel.AddScaled(residual, residual, -length, product)
		previous = size
	}
	return x
}
