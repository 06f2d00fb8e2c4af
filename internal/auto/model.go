package auto

import (
	"context"
	"fmt"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/auto/copula"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
	texttable "github.com/spacetime-go/spacetime/internal/text/table"
)

// A Model is the corrected blend of a committee.
type Model struct {
	Report *Report
	// IsChoice says that every family was tried.
	IsChoice bool
	Sites    series.SiteList
	Domain   scale.Domain
	Range    Range
	Horizon  int

	Committee   committee
	Blend       blend
	Calibration calibration
	Copula      *copula.Copula
	// Surprises holds, for each member, the loss on one row past which it may have missed a shift of level.
	Surprises []float64
}

type state struct {
	Of      *Model
	Sitting sitting
}

func init() {
	archive.Register[*Model]("auto")
	archive.Register[*state]("auto state")
}

// Start implements [forecaster.Model].
func (m *Model) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	if err := m.Range.check(rows); err != nil {
		return nil, err
	}
	if rows.Times < 2 {
		return nil, fmt.Errorf("%w: z has one time, and the size of its changes needs two", spacetime.ErrTooFew)
	}
	s, err := m.Committee.start(ctx, rows)
	return &state{m, s}, err
}

func (s *state) Screen(rows forecaster.Rows) error { return s.Of.Range.check(rows) }

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	if err := s.Screen(rows); err != nil {
		return err
	}
	return s.Sitting.observe(ctx, rows)
}

func (s *state) Clone() forecaster.State { return &state{s.Of, s.Sitting.clone()} }

func (s *state) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	if err := checkHorizon(ahead.Horizon, ahead.Sites); err != nil {
		return nil, err
	}
	if err := ahead.CheckDraws(); err != nil {
		return nil, err
	}
	cells, shifted, err := s.fan(ctx, ahead)
	if err != nil {
		return nil, err
	}
	f, err := (&outlook{s.Of, ahead, cells, s.Sitting.Screen.AsReal(), evenly(ahead.Paths)}).draw(ctx)
	if err != nil {
		return nil, err
	}
	f.Warnings = s.warnings(ahead, shifted)
	return f, nil
}

// String returns the report.
func (m *Model) String() string { return m.Report.String() }

// String says what the data were taken for, and lists each candidate with its score and its weight.
func (r *Report) String() string {
	t, failures := texttable.New("candidate", "relative WIS", "weight"), ""
	for _, c := range r.Candidates {
		if c.Err != nil {
			failures += fmt.Sprintf("%q could not be fitted: %v\n", c.Name, c.Err)
		} else {
			t.Add(c.Name, fmt.Sprintf("%.2f", c.RelativeWIS), fmt.Sprintf("%.0f%%", 100*c.Weight))
		}
	}
	return fmt.Sprintf("The data are %s. Each candidate forecast up to %d steps from %d origins in the later part\n"+
		"of the history. Those that scored lowest, or not clearly higher, have the most weight.\n%v%s%s%s",
		r.Values, r.Steps, r.Origins, t, r.Notes, failures, report.Warnings(r.Warnings))
}
