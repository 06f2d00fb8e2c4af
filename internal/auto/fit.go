package auto

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// backtest runs the rounds of a design. A candidate that is hopeless in the early ones is not fitted again. It returns
// the trials, and the relative loss of each such candidate, which is 0 for the others.
func (t *task) backtest(
	ctx context.Context, list []candidate, h forecaster.History, d design, count func(int),
) (trials []trial, dropped []float64, err error) {
	running, dropped := slices.Repeat([]bool{true}, len(list)), make([]float64, len(list))
	_, truth, err := t.screened(ctx, h)
	if err != nil {
		return nil, nil, err
	}
	for _, origins := range d.rounds {
		if trials != nil {
			scores := newScorecard(trials, t.domain)
			for m, merit := range scores.merits(running) {
				if m > 0 && running[m] && scores.tried[m] && merit < hopeless && scores.evidence() >= enough {
					running[m], dropped[m] = false, scores.relative(m)
				}
			}
		}
		c, _, err := t.fitCommittee(ctx, list, running, h.Slice(0, origins[0]), count)
		if err != nil {
			return nil, nil, err
		}
		round, err := runRound(ctx, c, h, truth, origins, d.steps, count)
		if err != nil {
			return nil, nil, err
		}
		trials = append(trials, round...)
	}
	return trials, dropped, nil
}

// A candidate is dropped early if its merit is hopeless, on enough evidence.
const hopeless, enough = 0.005, 4

// fit backtests the candidates within a history, and fits those that earn a weight to all of it.
func (t *task) fit(ctx context.Context, h forecaster.History) (*Model, error) {
	list, d := t.candidates(), t.newDesign()
	origins := len(slices.Concat(d.rounds...))
	count := report.Counter(t.Progress, (len(d.rounds)+1)*len(list)+origins)
	trials, dropped, err := t.backtest(ctx, list, h, d, count)
	if err != nil {
		return nil, err
	}
	scores, running := newScorecard(trials, t.domain), make([]bool, len(list))
	for k := range running {
		running[k] = dropped[k] == 0
	}
	weights, evidence := scores.weigh(list, running), scores.evidence()
	for k, weight := range weights {
		running[k] = k == 0 || weight > 0 || !scores.tried[k] // the last to learn why it fails
	}
	m := &Model{IsChoice: t.Family == All, Domain: t.domain, Range: t.bounds, Horizon: t.Horizon, Sites: h.SiteList()}
	var failures []error
	if m.Committee, failures, err = t.fitCommittee(ctx, list, running, h, count); err != nil {
		return nil, err
	}
	for k, failure := range failures {
		if k > 0 && (failure != nil || weights[k] == 0) {
			weights[k], m.Committee.Members[k] = 0, nil
		}
	}
	m.Blend = scores.blend(weights, evidence)
	m.Calibration = calibrate(trials, m.Blend, scores.importance, t.domain, evidence)
	m.Copula, m.Surprises = m.fitCopula(trials, evidence), m.largestLosses(trials, t.times)
	m.Report = &Report{Values: t.domain.String(), Origins: origins, Steps: slices.Max(d.steps)}
	m.Report.Warnings = t.warnings(m.Report.Steps)
	m.describe(list, scores, dropped, failures)
	return m, ctx.Err()
}

// describe lists the candidates in the report, and warns if those that the model is named for are missing.
func (m *Model) describe(list []candidate, scores *scorecard, dropped []float64, failures []error) {
	r := m.Report
	for k, c := range list {
		if !scores.tried[k] && failures[k] == nil && k > 0 {
			failures[k] = fmt.Errorf("%w: the history is too short to test it", spacetime.ErrTooFew)
		}
		relative := cmp.Or(dropped[k], scores.relative(k))
		r.Candidates = append(r.Candidates, Candidate{c.name, m.Blend.Weights[k], relative, failures[k]})
		if described, ok := m.Committee.Members[k].(fmt.Stringer); ok && k > 0 {
			r.Notes += described.String()
		}
	}
	if last := r.Candidates[len(list)-1]; !m.IsChoice && last.Err != nil {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.Skipped,
			"a simpler model stands in for the %s: %v", last.Name, last.Err))
	}
}
