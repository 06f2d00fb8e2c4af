package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// A fitted is a [Model] as a [forecaster.Model].
type fitted struct {
	Model Model
	// First is the number of the row from which seasons count, and Fill holds each site's first count from there on.
	First int
	Fill  []float64

	process *process
}

func init() {
	archive.Register[*fitted]("counts")
	archive.Register[*progress]("counts state")
	bridge.Register(func(m Model) func(forecaster.Rows) (forecaster.Model, error) {
		return func(rows forecaster.Rows) (forecaster.Model, error) {
			f := &fitted{Model: m, First: rows.First, Fill: firstCounts(rows.Data)}
			return f, f.Restore()
		}
	})
}

// Restore implements [archive.Restorer].
func (f *fitted) Restore() error {
	w, err := f.Model.check()
	if err == nil {
		f.process = layOut(&f.Model, w)
	}
	return err
}

// A progress is what a fitted model remembers. Observe replaces its slices, so clones share them.
type progress struct {
	Of *fitted
	// First is the number of the history's first row, and Fill stands in for the gaps there.
	First int
	Fill  []float64
	// Recent holds the rows whose gaps each path draws for itself, and Settled the memory before them.
	Recent  forecaster.Rows
	Settled memory
	// Logs sums, by part and site, the terms of log a and log b that move in time, over the settled rows.
	Logs [3][]float64
	// Largest is the largest sum over the sites.
	Largest float64
}

func (f *fitted) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	if rows.Times < f.process.depth {
		return nil, fmt.Errorf("%w: the model needs at least %d times, and y has %d",
			spacetime.ErrTooFew, f.process.depth, rows.Times)
	}
	p := &progress{Of: f, First: rows.First, Fill: forecaster.FirstFill(rows, f.Fill, firstCounts)}
	return p, p.Observe(ctx, rows)
}

// start returns the progress after y, which starts where what the process knows does.
func (p *process) start(ctx context.Context, y series.Data) (*progress, error) {
	s := &progress{Of: &fitted{Model: *p.Model, process: p}, Fill: firstCounts(y)}
	return s, s.Observe(ctx, forecaster.Rows{Data: y, Known: p.between(0, y.Times)})
}

func (k *known) between(from, to int) forecaster.Known {
	return forecaster.Known{Covariates: k.covariates, Exposure: k.exposure}.Slice(from, to)
}

func (p *progress) Screen(rows forecaster.Rows) error {
	return cmp.Or(checkCounts(rows.Data), series.CheckExposed("y", rows.Data, rows.Exposure))
}

func (p *progress) Observe(ctx context.Context, rows forecaster.Rows) error {
	if err := p.Screen(rows); err != nil {
		return err
	}
	for t := range rows.Times {
		if total := floats.Sum(rows.Row(t)); total > p.Largest {
			p.Largest = total
		}
	}
	if p.Recent.Times > 0 {
		rows = forecaster.Last(math.MaxInt, p.Recent, rows)
	}
	p.Recent = forecaster.Last(max(1, p.Of.process.depth), forecaster.Rows{}, rows)
	s, logs, err := p.run(ctx, rows.Slice(0, rows.Times-p.Recent.Times))
	p.Settled, p.Logs = s.memory, logs
	return err
}

func (p *progress) Clone() forecaster.State { return new(*p) }

// over returns the process that is given what is known of some rows.
func (p *progress) over(k forecaster.Known) *process {
	over := *p.Of.process
	over.known, over.knownFrom, over.phase = known{k.Covariates, k.Exposure}, k.First-p.First, p.First-p.Of.First
	return &over
}

// run returns the state, and Logs, after the settled rows and the given ones that follow them.
func (p *progress) run(ctx context.Context, rows forecaster.Rows) (s *state, logs [3][]float64, err error) {
	s = p.over(rows.Known).newState(0)
	s.restore(p.Settled)
	for _, part := range []int{own, neighbor} {
		logs[part] = make([]float64, s.sites)
		copy(logs[part], p.Logs[part])
	}
	err = s.filter(ctx, rows.Data, p.Fill, func(s *state) {
		for _, part := range []int{own, neighbor} {
			floats.AddConst(s.sharedLog(part), logs[part])
			s.addSiteEffects(logs[part], part)
		}
	})
	return s, logs, err
}

// firstRecentGap returns the first of the recent rows which has a gap that a mean still sees, or else their number.
func (p *progress) firstRecentGap() int {
	depth := p.Of.process.depth
	for t := max(depth-p.Settled.Time, p.Recent.Times-depth); t < p.Recent.Times; t++ {
		if slices.ContainsFunc(p.Recent.Row(t), math.IsNaN) {
			return t
		}
	}
	return p.Recent.Times
}
