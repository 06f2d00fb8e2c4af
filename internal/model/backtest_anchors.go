package model

import (
	"context"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// The origins of a long backtest share their work. Every anchorSpacing-th, and the last, is fitted from
// nothing, and each of the others starts from the origin before it. No estimate thus depends on later
// times, or on the number of cores.
const (
	anchorSpacing = 16
	// curvatureSpacing is how many anchors share one measure of the curvature.
	curvatureSpacing = 8
)

// A fullFit is what is kept of an origin that was fitted from nothing. It is zero if that failed.
type fullFit struct {
	model    *Model
	warnings []spacetime.Warning
	// latest is the anchor of this fit, and then of each origin that follows from it in turn.
	latest *anchor
}

// fitAnchors fills b.full, if the first origin shows that there is work to share.
func (b *refitter) fitAnchors(ctx context.Context, plan backtest.Plan) error {
	first, err := b.problem(plan.Origins[0])
	if len(plan.Origins) <= anchorSpacing || err != nil || !first.canAnchor() {
		return nil //nolint:nilerr // The origin meets its error again when it runs, and is then named.
	}
	b.full = make([]fullFit, (len(plan.Origins)-2)/anchorSpacing+2)
	origin := func(j int) int { return plan.Origins[min(j*anchorSpacing, len(plan.Origins)-1)] }
	err = parallel.For(ctx, plan.Concurrency(), len(b.full), func(_, j int) error {
		if p, err := b.problem(origin(j)); err == nil {
			if fit, err := p.Fit(ctx); err == nil {
				b.full[j] = fullFit{fit.Model, fit.Warnings, p.newAnchor(fit)}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	var measured *anchor
	for j, full := range b.full[:len(b.full)-1] {
		switch a := full.latest; {
		case a == nil:
		case j%curvatureSpacing > 0 && measured != nil && slices.Equal(measured.model.Terms, a.model.Terms):
			a.curvature = measured.curvature
		default:
			p, err := b.problem(origin(j))
			if err != nil {
				return err
			}
			if a.curvature, err = p.curvature(ctx, a); err != nil {
				return err
			}
			measured = a
		}
	}
	return ctx.Err()
}

// estimate returns the model of the i-th of n origins, and the warnings of its fit. The origins from one
// full fit up to the next must come in order.
func (b *refitter) estimate(ctx context.Context, p *Problem, i, n int) (m *Model, warnings []spacetime.Warning, err error) {
	if b.full != nil {
		if m, warnings, err = b.shared(ctx, p, i, n); m != nil || err != nil {
			return m, warnings, err
		}
	}
	fit, err := p.Fit(ctx)
	if err != nil {
		return nil, nil, err
	}
	return fit.Model, fit.Warnings, nil
}

// shared is estimate from the work of other origins. The model is nil if that does not serve. An origin
// between two full fits with the same kinds of warning is given theirs, since its own cost as much as its estimate.
func (b *refitter) shared(ctx context.Context, p *Problem, i, n int) (m *Model, warnings []spacetime.Warning, err error) {
	before, after := &b.full[i/anchorSpacing], &b.full[(i+anchorSpacing-1)/anchorSpacing]
	if i%anchorSpacing == 0 || i == n-1 {
		return after.model, after.warnings, nil
	}
	if before.latest == nil {
		return nil, nil, nil
	}
	if before.latest, err = p.refit(ctx, before.latest); before.latest == nil {
		return nil, nil, err
	}
	sameKind := func(v, w spacetime.Warning) bool { return v.Kind == w.Kind }
	if after.model != nil && slices.EqualFunc(before.warnings, after.warnings, sameKind) {
		return before.latest.model, before.warnings, nil
	}
	warnings, err = p.warningsAt(ctx, before.latest.model)
	return before.latest.model, warnings, err
}
