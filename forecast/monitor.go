package forecast

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast/internal/alarm"
	"github.com/spacetime-go/spacetime/internal/backtest"
	"github.com/spacetime-go/spacetime/internal/hierarchy"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// MonitorOptions holds the options of [Monitor].
type MonitorOptions struct {
	// Last is how many of the latest rows are checked. The default is 1.
	Last int
	// Level is the probability that an ordinary value raises no alarm, from 0.5 up. The default is 0.99.
	Level float64
	// FDR, if it is not 0, replaces Level by a false discovery rate over the sites at each time, which is
	// controlled by the rule of Benjamini and Hochberg.
	FDR float64
	// W is the map, or nil. Its first spatial order says which sites may share a rise.
	W weights.Set
	// Method makes the forecasts. The default is the best on past rows of a few quick ones.
	Method Method
	// Fitted, if it is not nil, makes them in place of a Method. It should not have seen the rows that are checked.
	Fitted Fitted
	// Periods, Covariates and Exposure serve the default Method, and are as in [Auto].
	Periods    []float64
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix
	// Paths is how many values are simulated for each that is checked, from 100 up. The default is 2,000, or
	// fewer beyond 4,000 sites.
	Paths int
	// Source seeds the paths. The default is a fixed seed.
	Source rand.Source
	// Progress counts the rows that are checked.
	Progress spacetime.Progress
}

// complete fills in the defaults, and checks the options against the series.
func (o *MonitorOptions) complete(z series.Data) error {
	const usualPaths, fewestPaths, mostDraws = 2000, 100, 8_000_000
	o.Last, o.Level = cmp.Or(o.Last, 1), cmp.Or(o.Level, 0.99)
	o.Paths = cmp.Or(o.Paths, max(fewestPaths, min(usualPaths, mostDraws/z.Sites)))
	switch invalid := spacetime.ErrInvalid; {
	case o.Last < 0:
		return option.Errorf("%w: {Last} is %d", invalid, o.Last)
	case !(o.Level >= 0.5 && o.Level < 1):
		return option.Errorf("%w: {Level} is %v, and must be at least 0.5 and below 1", invalid, o.Level)
	case !(o.FDR >= 0 && o.FDR <= 0.5):
		return option.Errorf("%w: {FDR} is %v, and must be from 0 to 0.5", invalid, o.FDR)
	case o.Paths < fewestPaths:
		return option.Errorf("%w: {Paths} is %d, and a tail needs at least %d", invalid, o.Paths, fewestPaths)
	case slices.ContainsFunc(o.Periods, func(p float64) bool { return !(p >= 0) || math.IsInf(p, 1) }):
		return option.Errorf("%w: {Periods} are %v", invalid, o.Periods)
	case !series.IsNil(o.Method) && !series.IsNil(o.Fitted):
		return option.Errorf("%w: both {Method} and {Fitted} are set", invalid)
	case o.Last > z.Times-fewestValues:
		return option.Errorf("%w: z has %d times and {Last} is %d, but a forecast needs %d earlier times",
			spacetime.ErrTooFew, z.Times, o.Last, fewestValues)
	case !series.IsNil(o.Fitted):
		o.Method = alreadyFitted{o.Fitted}
	}
	return nil
}

// Monitor looks for unusually high values in the last rows of z. It compares each value y with a one-step forecast
// that was made from earlier rows alone, and raises an alarm if
//
//	p = P(X ≥ y) < 1 − Level
//
// The highest 2.5% of the paths, or more if they repeat a few values, are smoothed by an exponential tail, so p also
// ranks values beyond all of them. A NaN is a gap, and is not checked. Four things set this apart from reading a
// forecast's interval:
//
//   - If the method's forecasts of past rows would have raised too many alarms, p is raised to match.
//   - A value that raises an alarm is replaced in the history, for up to eight rows running, so that an outbreak
//     does not raise the next forecasts. That starts eight rows before the first that is checked. The
//     default method is also fitted without any earlier outbreak that was both sudden and gross.
//   - With a map, p is lowered where a site's neighbours are high too, and raised a little elsewhere.
//   - For counts that are mostly zero and have no fitted season, the default method's ln p is averaged with that
//     under the site's own recent counts.
//
// A site that is the sum of others, as [Coherent] finds them, is checked too. It gives no evidence about its
// neighbours, and does not count toward the false discovery rate.
//
// The method is fitted again whenever the history has grown by a quarter. docs/alarms.md has measured rates.
func Monitor(ctx context.Context, z mat.Matrix, opts *MonitorOptions) (alarms *Alarms, err error) {
	defer report.Wrap("forecast", &err)
	m, err := newMonitor(ctx, z, series.OrZero(opts))
	if err != nil {
		return nil, err
	}
	times := m.history.Times
	m.alarms = &Alarms{Level: m.Level, FDR: m.FDR, Warnings: m.observed.Timeline().Warnings()}
	for from := times - m.Last; from < times; {
		to := min(times, from+max(alarm.LongestRun, from/4))
		if err := m.watch(ctx, from, to); err != nil {
			return nil, err
		}
		from = to
	}
	m.warn()
	return m.alarms, nil
}

// fewestValues is how many a site needs in a fit before it is checked.
const fewestValues = 4

// A monitor holds the checked arguments of [Monitor], and its result so far.
type monitor struct {
	MonitorOptions
	*backtester
	// observed is z as it was given, and aggregates its sites that are sums of others.
	observed   series.Data
	aggregates []hierarchy.Aggregate
	counts     bool

	detector alarm.Detector
	rng      *rand.Rand
	count    func(rows int)

	alarms *Alarms
	// young lists the sites that had too few values to be checked.
	young []string
	// warned holds the method's warnings, by row that was checked.
	warned [][]spacetime.Warning
}

func newMonitor(ctx context.Context, z mat.Matrix, o MonitorOptions) (*monitor, error) {
	h, err := readHistory(ctx, z, o.W)
	if err != nil {
		return nil, err
	}
	if err := o.complete(h.Data); err != nil {
		return nil, err
	}
	m := &monitor{MonitorOptions: o, observed: h.Data, aggregates: hierarchy.FindAggregates(h.Data)}
	m.rng, m.count = rand.New(random.OrFixed(o.Source)), report.Counter(o.Progress, o.Last)
	m.counts = areCounts(h.Values)
	m.detector = alarm.Detector{Rate: 1 - o.Level, Inflation: 1, IsSum: make([]bool, h.Sites)}
	for _, a := range m.aggregates {
		m.detector.IsSum[a.Site] = true
	}
	if len(o.W) > 1 && (*sparse.Matrix)(o.W[1]).Links() > 0 {
		m.detector.Neighbors = (*sparse.Matrix)(o.W[1])
	}
	return m, m.use(ctx, z)
}

// use makes z the series that is fitted and forecast.
func (m *monitor) use(ctx context.Context, z mat.Matrix) (err error) {
	if m.backtester, err = newBacktester(ctx, z, 1, BacktestOptions{Paths: m.Paths}); err != nil {
		return err
	}
	m.history.IDs, m.request.PathsOnly = m.observed.IDs, true
	return m.request.CheckDraws()
}

// watch checks the rows from, from+1, …, to−1 with one fit. It starts some rows earlier, so that an outbreak that is
// already running is kept from the fit and from the state.
func (m *monitor) watch(ctx context.Context, from, to int) error {
	start := max(fewestValues, from-min(alarm.LongestRun, from/4))
	if series.IsNil(m.Method) {
		z, err := m.cleaned(start)
		if err == nil {
			err = m.use(ctx, z)
		}
		if err != nil {
			return err
		}
	}
	chosen, err := m.choose(ctx, start)
	if err != nil {
		return report.Within(m.describe(start), err)
	}
	m.alarms.Method = chosen.name
	s, detector := chosen.stop, m.detector
	detector.Inflation = chosen.inflation
	s.history.Values = slices.Clone(s.history.Values)
	runs, young, recent := make(alarm.Runs, m.history.Sites), m.youngSites(start), m.recentWeight(start)
	for t := start; t < to; t++ {
		paths, row := m.Paths, slices.Clone(m.history.Row(t))
		if t < from {
			paths = m.roughPaths()
		}
		for _, i := range young {
			row[i] = math.NaN()
		}
		futures, warnings, err := m.simulate(ctx, s, t, paths, rand.NewPCG(m.rng.Uint64(), m.rng.Uint64()))
		if err != nil {
			return report.Within(m.describe(t), err)
		}
		cells, err := detector.Test(ctx, futures, row)
		if err != nil {
			return err
		}
		if t >= from {
			alarm.AddRecent(cells, m.history.Data.Slice(0, t), recent)
			m.record(t, cells, warnings)
		}
		runs.Hold(s.history.Row(t), cells, detector.Rate)
		if t+1 == to {
			break
		}
		if s, err = s.advance(ctx, t, t+1); err != nil {
			return report.Within(m.describe(t+1), err)
		}
	}
	return nil
}

// roughPaths returns how many paths serve a row that is not reported.
func (m *monitor) roughPaths() int {
	const usual, fewest, mostDraws = 400, 200, 400_000
	return min(m.Paths, usual, max(fewest, mostDraws/m.history.Sites))
}

// youngSites returns the columns with too few values before a row.
func (m *monitor) youngSites(row int) (young []int) {
	for i := range m.history.Sites {
		values := 0
		for t := row - 1; t >= 0 && values < fewestValues; t-- {
			if !math.IsNaN(m.history.Row(t)[i]) {
				values++
			}
		}
		if values < fewestValues {
			young = append(young, i)
		}
	}
	return young
}

// before returns the rows of a history before an origin, as a user's own forecaster takes them.
func (m *monitor) before(history series.Data, origin int) (_ mat.Matrix, err error) {
	held := m.z
	if held.target, err = panel.New(history.Dense(), m.z.target.Sites(), m.z.target.Times()); err != nil {
		return nil, err
	}
	return held.cut(0, origin)
}

// record adds the checks of row t to the result.
func (m *monitor) record(t int, cells []*alarm.Cell, warnings []spacetime.Warning) {
	time, cut := nameOrNumber(m.history.Labels, t), m.detector.Rate
	if m.FDR > 0 {
		cut = m.detector.DiscoveryCut(cells, m.FDR)
	}
	raises := func(i int) bool { return cells[i] != nil && cells[i].Observed > cells[i].Threshold(cut) }
	repeats := map[int]bool{}
	for _, a := range m.aggregates {
		repeats[a.Site] = slices.ContainsFunc(a.Parts, raises)
	}
	for i, c := range cells {
		site := nameOrNumber(m.history.IDs, i)
		if c == nil {
			if !math.IsNaN(m.history.Row(t)[i]) && !slices.Contains(m.young, site) {
				m.young = append(m.young, site)
			}
			continue
		}
		surprise, raised := min(c.Surprise(), math.MaxFloat64), raises(i)
		m.alarms.Checks = append(m.alarms.Checks, Check{
			Site: site, Time: time, Observed: m.observed.Row(t)[i], Expected: c.Mean, Threshold: c.Threshold(cut),
			P: math.Exp(-surprise), Surprise: surprise / math.Ln10,
			Alarm: raised, Spread: raised && c.OwnSurprise() <= -math.Log(cut), Repeat: raised && repeats[i],
		})
	}
	m.alarms.Times, m.warned = append(m.alarms.Times, time), append(m.warned, warnings)
	m.count(1)
}

func nameOrNumber(names []string, k int) string {
	if names == nil {
		return strconv.Itoa(k)
	}
	return names[k]
}

// warn says what was not checked, and passes on the warnings of a method that the caller chose.
func (m *monitor) warn() {
	const listed, fewTimes = 5, 24
	add := func(kind spacetime.WarningKind, format string, args ...any) {
		m.alarms.Warnings = append(m.alarms.Warnings, report.Warningf(kind, format, args...))
	}
	first := m.history.Times - m.Last
	if first < fewTimes {
		add(spacetime.Unreliable, "%d earlier times say little about what is ordinary, so alarms may be false", first)
	}
	if m.young != nil {
		add(spacetime.Skipped, "sites with too few earlier values are not checked: %s", siteids.Quote(m.young, listed))
	}
	checked := m.history.Data.Slice(first, m.history.Times)
	if gap := slices.IndexFunc(checked.Values, math.IsNaN); gap >= 0 {
		add(spacetime.MissingCells, "gaps are not checked, such as %s",
			m.history.Cell(first+gap/checked.Sites, gap%checked.Sites))
	}
	if !series.IsNil(m.Method) {
		plan := backtest.Plan{Origins: sequence(m.history.Times)[first:]}
		m.alarms.Warnings = append(m.alarms.Warnings, plan.MergeWarnings(m.warned, "forecasts")...)
	}
}
