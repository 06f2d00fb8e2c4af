package forecast

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
	"github.com/spacetime-go/spacetime/panel"
)

// A Stream takes a series one row at a time, and forecasts what its [Fitted] would from the whole history. Its memory
// and its time per row do not grow, unless it holds a Fitted of your own, for which it keeps the history.
//
// Goroutines may share one. A forecast is of the rows that were observed when it began, and delays no later row.
type Stream struct {
	mu  sync.Mutex
	now position
	// readers counts the calls that are using now.State, which Observe must then leave to them.
	readers *atomic.Int32
	// failure is the error that left the state unusable.
	failure error
}

// A position is a stream at one time. Only its State is changed in place, and its exported fields are saved.
type position struct {
	Fitted *fittedModel
	State  forecaster.State
	// First and Next are the numbers of the first row of the Calendar and of the row to come.
	First, Next int
	Calendar    timeline.Calendar
	Related     []forecaster.Related
	// Warnings are about the times of the first history.
	Warnings []spacetime.Warning

	// kept is the history, with the labels of its first rows, if a user's own Fitted needs it.
	kept series.Data
}

// NewStream returns the stream that has observed z, which is a history as f.Forecast takes it.
func NewStream(ctx context.Context, f Fitted, z mat.Matrix) (s *Stream, err error) {
	defer report.Wrap("forecast", &err)
	if series.IsNil(f) {
		return nil, fmt.Errorf("%w: the Fitted is nil", spacetime.ErrInvalid)
	}
	h, err := readHistory(ctx, z, nil)
	if err != nil {
		return nil, err
	}
	m := modelOf(f)
	if m == nil {
		m = asPart(f, h)
	}
	defer m.guard(&err)
	if h, err = m.place(h); err != nil {
		return nil, err
	}
	now := position{
		Fitted: new(*m), First: h.First, Next: h.First + h.Times,
		Calendar: h.Calendar(), Related: h.Related, Warnings: h.Timeline().Warnings(),
	}
	now.Fitted.Columns = h.SiteList()
	if now.State, err = m.Model.Start(ctx, h.Rows); err != nil {
		return nil, err
	}
	for k, r := range now.Related {
		now.Related[k] = now.window(r)
	}
	if m.foreign != "" {
		now.kept = series.Data{Times: h.Times, Sites: h.Sites}
		now.kept.Values, now.kept.Labels = slices.Clone(h.Values), slices.Clone(h.Labels)
	}
	return &Stream{now: now, readers: new(atomic.Int32)}, nil
}

// change calls f with the stream locked, and gives its error this package's prefix.
func (s *Stream) change(f func(now *position) error) (err error) {
	defer report.Wrap("forecast", &err)
	if s == nil {
		return errNoStream
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.now.State == nil {
		return cmp.Or(s.failure, errNoStream)
	}
	defer s.now.Fitted.guard(&err)
	return f(&s.now)
}

var errNoStream = fmt.Errorf("%w: the Stream did not come from NewStream or LoadStream", spacetime.ErrInvalid)

// read is change for a call that takes its time: f runs unlocked, on a position that nothing changes.
func (s *Stream) read(f func(now *position) error) (err error) {
	var now position
	var readers *atomic.Int32
	err = s.change(func(current *position) error {
		now, readers = *current, s.readers
		readers.Add(1)
		return nil
	})
	if err != nil {
		return err
	}
	defer readers.Add(-1)
	defer report.Wrap("forecast", &err)
	defer now.Fitted.guard(&err)
	return f(&now)
}

// Observe takes the next row, with a value for each site and NaN for a gap. A time with no values needs a row of NaN.
//
// A row that the model refuses, such as a negative count or one past the end of a covariate, is an error and leaves
// the stream as it was. If a model diverges on ordinary values, later calls may all return that error.
func (s *Stream) Observe(row []float64) error {
	return s.change(func(now *position) error {
		rows, err := now.rowAt(now.Next, row)
		if err != nil {
			return err
		}
		if err := forecaster.Screen(now.State, rows); err != nil {
			return err
		}
		if err := s.advance(rows); err != nil {
			return err
		}
		now.Next++
		if now.kept.Values != nil {
			now.kept.Times, now.kept.Values = now.kept.Times+1, append(now.kept.Values, row...)
		}
		return nil
	})
}

// advance works on a copy of the state if others are reading it, or if a value may overflow the model. Copying it for
// every row would cost more than the row does.
func (s *Stream) advance(row forecaster.Rows) error {
	const huge = 1e30
	if s.readers.Load() == 0 && !slices.ContainsFunc(row.Values, func(v float64) bool { return math.Abs(v) > huge }) {
		if err := s.now.State.Observe(context.Background(), row); err != nil {
			s.now.State, s.failure = nil, fmt.Errorf("the stream failed at time %s: %w", row.Labels[0], err)
		}
		return s.failure
	}
	next, err := forecaster.Advance(context.Background(), s.now.State, row)
	if err != nil {
		return fmt.Errorf("at time %s: %w", row.Labels[0], err)
	}
	s.now.State, s.readers = next, new(atomic.Int32)
	return nil
}

// rowAt checks the values of the row with the given number.
func (p *position) rowAt(number int, values []float64) (rows forecaster.Rows, err error) {
	sites := p.Fitted.Columns
	if len(values) != sites.Count {
		return rows, fmt.Errorf("%w: the row has %d values for %d sites", spacetime.ErrShape, len(values), sites.Count)
	}
	rows.Data = series.Data{Times: 1, Sites: sites.Count, Values: values, IDs: sites.IDs}
	rows.First, rows.Later, rows.Labels = number, p.Fitted.Later, p.Calendar.Labels(number-p.First, 1)
	if rows.Labels == nil {
		rows.Labels = []string{strconv.Itoa(number - p.First)}
	}
	if i := slices.IndexFunc(values, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return rows, fmt.Errorf("%w: the row is %v at %s", spacetime.ErrNotFinite, values[i], rows.Cell(0, i))
	}
	return rows, nil
}

// ObserveRelated takes values of a related series of the [History], in the order of the stream's sites. They are for
// the time that lies delay rows before the last one observed, so late values and revisions find their place. A NaN
// leaves a cell as it was. Models here read only the last 32 rows.
func (s *Stream) ObserveRelated(name string, delay int, row []float64) error {
	return s.change(func(now *position) error {
		k := slices.IndexFunc(now.Related, func(r forecaster.Related) bool { return r.Name == name })
		switch {
		case k < 0 && !slices.Contains(now.Fitted.Related, name):
			return fmt.Errorf("%w: neither the fit nor the first history had a related series %q",
				spacetime.ErrInvalid, name)
		case delay < 0 || delay > math.MaxInt32:
			return fmt.Errorf("%w: the delay is %d; observe the series' own row first", spacetime.ErrInvalid, delay)
		}
		number := now.Next - 1 - delay
		if _, err := now.rowAt(number, row); err != nil {
			return err
		}
		now.Related = slices.Clone(now.Related)
		if k < 0 {
			k, now.Related = len(now.Related), append(now.Related, forecaster.Related{Name: name, First: now.Next})
		}
		r := now.window(now.Related[k])
		for i, v := range row {
			if !math.IsNaN(v) && number >= r.First {
				r.Row(number - r.First)[i] = v
			}
		}
		now.Related[k] = r
		return nil
	})
}

// window returns a copy of the rows of r that a forecast may still need, with room for all up to the last observed.
func (p *position) window(r forecaster.Related) forecaster.Related {
	from := p.Next - forecaster.RelatedRows
	if p.Fitted.foreign != "" {
		from = min(from, p.First, r.First)
	}
	r.Sites = p.Fitted.Columns.Count
	return forecaster.Related{Name: r.Name, First: from, Data: r.Between(from, max(p.Next, r.First+r.Times))}
}

// Extend gives the stream more values of its covariates or exposure, as the function [Extend] does. Those for rows
// that it has observed have no effect.
func (s *Stream) Extend(k Known) error {
	return s.change(func(now *position) error {
		extended, err := now.Fitted.extended(k, now.Next)
		if err == nil {
			now.Fitted = extended
		}
		return err
	})
}

// Forecast returns the distribution of the horizon times after the last row observed.
func (s *Stream) Forecast(ctx context.Context, horizon int, opts *Options) (f *spacetime.Forecast, err error) {
	err = s.read(func(now *position) error {
		request, err := opts.request(horizon, now.Fitted.Columns.Count)
		if err := cmp.Or(parallel.Ready(ctx), err); err != nil {
			return err
		}
		h := forecaster.History{Related: now.Related}
		h.First, h.Later = now.Next, now.Fitted.Later
		ahead := h.Ahead(0, request)
		ahead.Whole = now.whole
		if f, err = now.Fitted.after(ctx, now.State, series.Data{IDs: now.Fitted.Columns.IDs}, ahead); err != nil {
			return err
		}
		if f.Times == nil {
			f.Times = now.Calendar.Labels(now.Next-now.First, horizon)
		}
		f.Warnings = slices.Concat(now.Warnings, f.Warnings)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

// whole returns the kept history as a panel, within a [History] if it has related series.
func (p *position) whole() (mat.Matrix, error) {
	ids, labels := p.Fitted.Columns.IDs, p.kept.Labels
	labels = slices.Concat(labels, p.Calendar.Labels(len(labels), p.kept.Times-len(labels)))
	if len(labels) < p.kept.Times {
		labels = nil
	}
	target, err := panel.New(p.kept.Dense(), ids, labels)
	if err != nil || p.Related == nil {
		return target, err
	}
	h := History{target, map[string]*panel.Panel{}}
	for _, r := range p.Related {
		older := max(0, p.First-r.First)
		earlier := p.Calendar.Labels(-older, older)
		values := r.Between(p.First-len(earlier), p.Next)
		if h.Related[r.Name], err = panel.New(values.Dense(), ids, slices.Concat(earlier, labels)); err != nil {
			return nil, err
		}
	}
	return h, nil
}

// snapshot returns the position, whose State it must not be asked for. It is zero for a nil stream.
func (s *Stream) snapshot() position {
	if s == nil {
		return position{}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.now
}

// Rows returns the number of rows so far, counted from the start of the fitted series. Rows are numbered from 0, so
// that is also the number of the row that comes next.
func (s *Stream) Rows() int { return s.snapshot().Next }

// Time returns the start of the time of a row, numbered as in [Stream.Rows]. It is false unless the labels of the first
// history were regular dates or times.
func (s *Stream) Time(row int) (time.Time, bool) {
	now := s.snapshot()
	return now.Calendar.Time(row - now.First)
}

// Sites returns the ids of the sites, in the order of a row, or nil if they have none.
func (s *Stream) Sites() []string {
	if f := s.snapshot().Fitted; f != nil {
		return f.Sites()
	}
	return nil
}
