package bayes

import (
	"cmp"
	"fmt"

	"github.com/spacetime-go/spacetime"
)

// Options configures [FitGibbs] and [FitExact].
type Options struct {
	// Prior defaults to a vague one.
	Prior Prior
	// Chains is the number of chains, which run in parallel. The default is 4, and
	// the limit 1,000.
	Chains int
	// Each chain discards BurnIn steps, and then keeps every Thin-th until it has
	// Draws, which must be at least 12. The defaults are 10,000, 20 and 1,000 for
	// FitGibbs, as in the paper, and 1,000, 3 and 1,000 for FitExact. A BurnIn of −1
	// discards nothing. All chains together may take 10⁹ steps and keep 10⁸ values.
	BurnIn, Thin, Draws int
	// Level is the probability of the intervals. The default is 0.95.
	Level float64
	// UseMedian makes FitGibbs compute its second residuals at the first stage's
	// medians instead of its means.
	UseMedian bool
	// Covariates adds a coefficient for each, as in [stbl.FitOptions].
	Covariates []spacetime.Covariate
	// AllowMissing lets FitExact take NaN cells, each of which it replaces by its
	// one-step prediction and leaves out of the likelihood. FitGibbs refuses them.
	AllowMissing bool
	// Clustered widens the posterior to match the covariance of [stbl.FitOptions].Clustered,
	// so that its intervals hold when the sites are correlated or differ in variance. It
	// adjusts the curvature of the likelihood about its optimum, and leaves the prior alone.
	// Forecasts still draw independent innovations of one variance.
	Clustered bool
	// Progress counts the steps of all chains and stages.
	Progress spacetime.Progress
}

// A schedule says which steps of how many chains are kept.
type schedule struct{ chains, burnIn, thin, draws int }

var (
	gibbsSchedule = schedule{chains: 4, burnIn: 10_000, thin: 20, draws: 1000}
	exactSchedule = schedule{chains: 4, burnIn: 1000, thin: 3, draws: 1000}
)

// with returns s with the settings of o, checked for draws of the given width.
func (s schedule) with(o Options, width int) (schedule, error) {
	const maxChains, maxSteps, maxValues = 1000, 1e9, 1e8
	if o.Chains < 0 || o.Thin < 0 || o.BurnIn < -1 {
		return s, fmt.Errorf("%w: Chains (%d) and Thin (%d) must not be negative, nor BurnIn (%d) below −1",
			spacetime.ErrInvalid, o.Chains, o.Thin, o.BurnIn)
	}
	s = schedule{cmp.Or(o.Chains, s.chains), max(0, cmp.Or(o.BurnIn, s.burnIn)), cmp.Or(o.Thin, s.thin), cmp.Or(o.Draws, s.draws)}
	chains, draws := float64(s.chains), float64(s.draws)
	switch steps, values := chains*(float64(s.burnIn)+float64(s.thin)*draws), chains*draws*float64(width); {
	case s.draws < minDraws:
		return s, fmt.Errorf("%w: Draws is %d, and must be at least %d", spacetime.ErrInvalid, s.draws, minDraws)
	case s.chains > maxChains:
		return s, fmt.Errorf("%w: Chains is %d, above %d", spacetime.ErrTooLarge, s.chains, maxChains)
	case steps > maxSteps:
		return s, fmt.Errorf("%w: Chains × (BurnIn + Thin × Draws) is %.3g steps, above %g", spacetime.ErrTooLarge, steps, maxSteps)
	case values > maxValues:
		return s, fmt.Errorf("%w: Chains × Draws × parameters is %.3g values, above %g", spacetime.ErrTooLarge, values, maxValues)
	}
	return s, nil
}

// steps returns the number of steps of all chains.
func (s schedule) steps() int { return s.chains * (s.burnIn + s.thin*s.draws) }
