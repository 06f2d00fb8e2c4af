package hierarchy

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

func init() {
	archive.Register[*Model]("coherent")
	archive.Register[*state]("coherent state")
}

// A Model forecasts as Inner does, but for the aggregates. Its forecasts name those and the closed sites.
type Model struct {
	Inner      forecaster.Model
	IDs        []string
	Aggregates []Aggregate
	// Patience is the number of times without a value after which a site may have closed.
	Patience int
	Warnings []spacetime.Warning
}

// New finds the aggregates of z, to which inner was fitted.
func New(inner forecaster.Model, z series.Data) *Model {
	const fewest, most = 3, 26
	m := &Model{Inner: inner, IDs: slices.Clone(z.IDs), Aggregates: FindAggregates(z), Patience: min(z.Times/10, most)}
	if period := z.Calendar().Period(); period > fewest {
		m.Patience = min(m.Patience, int(period))
	}
	m.Patience = max(m.Patience, fewest)
	for i := len(m.IDs); i < z.Sites; i++ {
		m.IDs = append(m.IDs, strconv.Itoa(i))
	}
	m.warn(HalfTotal(z, m.Aggregates))
	return m
}

func (m *Model) warn(halfTotal int) {
	const outcome = "forecast from the paths of those parts, and not counted again in totals"
	var exact []string
	for _, a := range m.Aggregates {
		if math.Abs(a.Excess) < 0.0005 {
			exact = append(exact, m.IDs[a.Site])
			continue
		}
		m.Warnings = append(m.Warnings, report.Warningf(spacetime.AggregateSite,
			"site %.60q is nearly the sum of the others (%+.1f%%), so it is %s", m.IDs[a.Site], 100*a.Excess, outcome))
	}
	switch {
	case len(exact) == 1:
		m.Warnings = append(m.Warnings, report.Warningf(spacetime.AggregateSite,
			"site %.60q is the sum of other sites, so it is %s", exact[0], outcome))
	case len(exact) > 1:
		m.Warnings = append(m.Warnings, report.Warningf(spacetime.AggregateSite,
			"sites %s are sums of other sites, so each is %s", siteids.Quote(exact, 12), outcome))
	}
	if halfTotal >= 0 {
		m.Warnings = append(m.Warnings, report.Warningf(spacetime.Unreliable,
			"site %.60q is half the sum of the others, so the sites seem to be of several levels, which totals count "+
				"more than once; keep one level with {Where}", m.IDs[halfTotal]))
	}
}

// Start implements [forecaster.Model].
func (m *Model) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	inner, err := m.Inner.Start(ctx, rows)
	if err != nil {
		return nil, err
	}
	s := &state{Model: m, Inner: inner, Silence: make([]int, len(m.IDs))}
	s.LongestGap = slices.Repeat([]int{-1}, len(m.IDs))
	s.countSilence(rows.Data)
	return s, nil
}

// String prints the inner model and the warnings.
func (m *Model) String() string {
	inner := ""
	if printed, ok := m.Inner.(fmt.Stringer); ok {
		inner = printed.String()
	}
	return inner + report.Warnings(m.Warnings)
}

type state struct {
	Model *Model
	Inner forecaster.State
	// Silence counts, for each site, the times since its last value at which another site had one. LongestGap is
	// the longest silence between two of its values, or −1 if it has had none.
	Silence, LongestGap []int
}

func (s *state) countSilence(z series.Data) {
	for t := range z.Times {
		row := z.Row(t)
		if !slices.ContainsFunc(row, series.IsFinite) {
			continue
		}
		for i, v := range row {
			switch {
			case math.IsNaN(v):
				s.Silence[i]++
			case s.LongestGap[i] < 0:
				s.LongestGap[i], s.Silence[i] = 0, 0
			default:
				s.LongestGap[i], s.Silence[i] = max(s.LongestGap[i], s.Silence[i]), 0
			}
		}
	}
}

// isClosed reports whether a site has no value at all, or has been silent for long and for longer than ever.
func (s *state) isClosed(site int) bool {
	return s.Silence[site] > s.LongestGap[site] && (s.LongestGap[site] < 0 || s.Silence[site] >= s.Model.Patience)
}

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	s.countSilence(rows.Data)
	return s.Inner.Observe(ctx, rows)
}

func (s *state) Screen(rows forecaster.Rows) error { return forecaster.Screen(s.Inner, rows) }

func (s *state) Clone() forecaster.State {
	return &state{s.Model, s.Inner.Clone(), slices.Clone(s.Silence), slices.Clone(s.LongestGap)}
}

func (s *state) Forecast(ctx context.Context, ahead forecaster.Ahead) (*spacetime.Forecast, error) {
	m, keepPaths := s.Model, ahead.KeepPaths
	ahead.KeepPaths = keepPaths || len(m.Aggregates) > 0
	f, err := s.Inner.Forecast(ctx, ahead)
	if err != nil {
		return nil, err
	}
	if !hasShape(f, ahead.Horizon, len(m.IDs)) {
		return nil, fmt.Errorf("%w: the forecast is not of %d steps × %d sites",
			spacetime.ErrShape, ahead.Horizon, len(m.IDs))
	}
	f.Aggregates, f.Closed, f.Warnings = nil, nil, slices.Concat(m.Warnings, f.Warnings)
	for _, a := range m.Aggregates {
		f.Aggregates = append(f.Aggregates, m.IDs[a.Site])
		if err := sumParts(ctx, f, a.Site, slices.DeleteFunc(slices.Clone(a.Parts), s.isClosed)); err != nil {
			return nil, err
		}
	}
	for _, i := range Parts(len(m.IDs), m.Aggregates) {
		if s.isClosed(i) {
			f.Closed = append(f.Closed, m.IDs[i])
		}
	}
	if f.Closed != nil {
		f.Warnings = append(f.Warnings, report.Warningf(spacetime.ClosedSite,
			"sites that no longer report are taken as closed, and are left out of totals: %s",
			siteids.Quote(f.Closed, 12)))
	}
	if !keepPaths {
		f.Paths = nil
	}
	return f, nil
}

// hasShape checks a forecast that may come from a user's own method.
func hasShape(f *spacetime.Forecast, steps, sites int) bool {
	differs := func(m *mat.Dense) bool {
		return m != nil && (m.RawMatrix().Rows != steps || m.RawMatrix().Cols != sites)
	}
	summaries := []*mat.Dense{f.Mean, f.Median, f.StdDev, f.Lower, f.Upper}
	return !slices.Contains(f.Paths, nil) && !slices.ContainsFunc(slices.Concat(summaries, f.Paths), differs)
}

// sumParts replaces the forecast of a site by that of the sum of some others. A forecast without paths is left alone.
func sumParts(ctx context.Context, f *spacetime.Forecast, site int, parts []int) error {
	if len(f.Paths) < 2 {
		return nil
	}
	steps, _ := f.Paths[0].Dims()
	sums, whole := make([]*mat.Dense, len(f.Paths)), true
	for k, path := range f.Paths {
		column := make([]float64, steps)
		for h := range column {
			column[h] = sumOf(path.RawRowView(h), parts)
		}
		path.SetCol(site, column)
		sums[k], whole = mat.NewDense(steps, 1, column), whole && sample.AreWhole(column)
	}
	total := paths.NewForecast(steps, 1, f.Level, nil)
	if err := paths.Summarize(ctx, total, sums, 0); err != nil {
		return err
	}
	if whole {
		paths.RoundQuantiles(total)
	}
	for h := 0; f.Mean != nil && h < steps; h++ {
		total.Mean.Set(h, 0, sumOf(f.Mean.RawRowView(h), parts)) // The parts' means may be exact.
	}
	for to, from := range map[*mat.Dense]*mat.Dense{
		f.Mean: total.Mean, f.Median: total.Median, f.StdDev: total.StdDev, f.Lower: total.Lower, f.Upper: total.Upper,
	} {
		if to != nil {
			to.SetCol(site, from.RawMatrix().Data)
		}
	}
	return nil
}
