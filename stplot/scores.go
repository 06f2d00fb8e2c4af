package stplot

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Scores draws up to seven backtests against the steps ahead, with a line for each and a panel for
// WIS, RMSE, coverage and the coverage of the total over sites. A grey line marks the level of the
// intervals. To draw a comparison, pass its Scores.
func Scores(backtests ...*forecast.Scores) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	if err := checkBacktests(backtests); err != nil {
		return nil, err
	}
	measures := []measure{
		{"WIS", false, func(s *forecast.Scores) []float64 { return s.WIS }},
		{"RMSE", false, func(s *forecast.Scores) []float64 { return s.RMSE }},
		{"Coverage", true, func(s *forecast.Scores) []float64 { return s.Coverage }},
	}
	if slices.ContainsFunc(backtests, hasTotals) {
		measures = append(measures, measure{"Coverage of the total", true, totalCoverage})
	}
	panels := make([]*Figure, len(measures))
	for k, m := range measures {
		ch, err := m.chart(backtests)
		if err != nil {
			return nil, err
		}
		panels[k] = &Figure{XLabel: "Steps ahead", YLabel: m.name, natural: half, chart: ch}
	}
	return arrange(panels), nil
}

func checkBacktests(backtests []*forecast.Scores) error {
	if len(backtests) == 0 || slices.ContainsFunc(backtests, func(s *forecast.Scores) bool { return s == nil || len(s.WIS) == 0 }) {
		return fmt.Errorf("%w: there are no scores, or some are nil or empty", spacetime.ErrInvalid)
	}
	return atMost(len(lineColors), len(backtests), "backtests")
}

func hasTotals(s *forecast.Scores) bool { return len(s.Totals) > 0 }

func totalCoverage(s *forecast.Scores) (coverage []float64) {
	for _, total := range s.Totals {
		coverage = append(coverage, total.Coverage)
	}
	return coverage
}

// A measure is one score of a backtest, by step.
type measure struct {
	name       string
	isCoverage bool
	byStep     func(*forecast.Scores) []float64
}

func (m measure) chart(backtests []*forecast.Scores) (*chart, error) {
	ch, steps, shown := &chart{}, 1, []float64{0}
	if m.isCoverage {
		shown = []float64{1}
		for _, s := range backtests {
			if s.Level > 0 && s.Level < 1 && !slices.Contains(shown, s.Level) {
				ch.add(level(s.Level, pen(lightGray, 1.5)))
				shown = append(shown, s.Level)
			}
		}
	}
	for k, s := range backtests {
		values := slices.Clone(m.byStep(s))
		if err := checkFinite(fmt.Sprintf("the %s of backtest %d", m.name, k), values...); err != nil {
			return nil, err
		}
		style := pen(lineColors[k], 1.2)
		ch.add(curve(1, values, style))
		if len(values) <= 20 {
			for h, v := range values {
				ch.add(dots([]point{{float64(h + 1), v}}, disc(style.Color, 1.7)))
			}
		}
		ch.keys = append(ch.keys, lineKey(methodName(s, k), style))
		steps, shown = max(steps, len(values)), append(shown, values...)
	}
	ch.x, ch.y = counting(1, steps, nil), covering(shown)
	return ch, nil
}

func methodName(s *forecast.Scores, k int) string { return cmp.Or(s.Method, fmt.Sprint("Method ", k)) }
