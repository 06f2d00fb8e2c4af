package forecast

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// LastValue is the baseline [Method]. Its Mean and Median repeat each site's last value or, with a
// Period p, its last value at the same point of the season. Its paths replay that rule's past errors:
//
//	x(T+h) = x(T+h−p) ± (z(s+h) − z(s+h−p))
//
// The past time s and the sign are drawn once for all sites and steps, so the errors keep their
// correlation across sites and their growth with the horizon. A horizon of more than half the history
// joins several such runs. If no value of the history is negative, paths are cut off at zero.
//
// A missing change is replaced by another of the same site, and a site that ends in gaps is
// simulated from its last value on. There is nothing to estimate: the errors are those of the history.
type LastValue struct {
	// Period is the length of the season, in rows. 0 means 1, which is no season.
	Period int
}

// Fit checks that z is longer than the period.
func (m LastValue) Fit(ctx context.Context, z mat.Matrix) (fitted Fitted, err error) {
	defer report.Wrap("forecast", &err)
	history, err := m.read(ctx, z)
	if err != nil {
		return nil, err
	}
	return fittedLastValue{m, sitesOf(history.Data)}, nil
}

// String names the baseline.
func (m LastValue) String() string {
	if m.Period > 1 {
		return fmt.Sprintf("last value at period %d", m.Period)
	}
	return "last value"
}

func (m LastValue) read(ctx context.Context, z mat.Matrix) (history series.Input, err error) {
	if err := parallel.Ready(ctx); err != nil {
		return history, err
	}
	if m.Period < 0 {
		return history, fmt.Errorf("%w: Period is %d", spacetime.ErrInvalid, m.Period)
	}
	if history, err = series.Read("z", z, nil, true); err != nil {
		return history, err
	}
	if period := max(1, m.Period); history.Times <= period {
		return history, fmt.Errorf("%w: z has %d times, and past errors need more than %d", spacetime.ErrTooFew, history.Times, period)
	}
	return history, nil
}

type fittedLastValue struct {
	LastValue
	sites siteList
}

func (m fittedLastValue) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *Options) (f *spacetime.Forecast, err error) {
	defer report.Wrap("forecast", &err)
	history, err := m.read(ctx, z)
	if err != nil {
		return nil, err
	}
	if err := m.sites.match("z", sitesOf(history.Data)); err != nil {
		return nil, err
	}
	request, err := opts.request(horizon, history.Sites)
	if err != nil {
		return nil, err
	}
	walk, err := newRandomWalk(history, max(1, m.Period))
	if err != nil {
		return nil, err
	}
	f = request.NewForecast(history.Data)
	f.Warnings = walk.warnings
	if err := request.Run(ctx, f, 0, func() paths.Sampler { return walk.sample }); err != nil {
		return nil, err
	}
	if !series.IsFinite(mat.Sum(f.StdDev)) {
		return nil, fmt.Errorf("%w: the squares of the changes in z overflow; rescale it", spacetime.ErrNotFinite)
	}
	mean, lower, upper := f.Mean.RawMatrix().Data, f.Lower.RawMatrix().Data, f.Upper.RawMatrix().Data
	for k := range mean {
		mean[k] = walk.last[k%len(walk.last)]
		lower[k], upper[k] = min(lower[k], mean[k]), max(upper[k], mean[k])
	}
	f.Median.Copy(f.Mean)
	return f, nil
}

// A randomWalk continues a history by its own past changes over one period.
type randomWalk struct {
	// changes holds z(t) − z(t − period). spare holds, for each site with a gap, the changes
	// that may stand in for a missing one.
	changes series.Data
	spare   [][]float64
	// last has a row for each of the next period steps, with the latest value at that point of
	// the season. stale counts the periods of gaps since each.
	last  []float64
	stale []int
	// floor is 0 if no value is negative, and otherwise −Inf.
	floor    float64
	warnings []spacetime.Warning
}

func newRandomWalk(z series.Input, period int) (*randomWalk, error) {
	w := &randomWalk{changes: z.Slice(period, z.Times)}
	w.changes.Values = floats.SubTo(make([]float64, len(w.changes.Values)), w.changes.Values, z.Slice(0, z.Times-period).Values)
	if slices.ContainsFunc(z.Values, func(v float64) bool { return v < 0 }) {
		w.floor = math.Inf(-1)
	}
	if _, _, err := w.changes.Scan(fmt.Sprintf("the change in z at lag %d", period), series.Gaps{Allow: true}); err != nil {
		return nil, err
	}
	if z.Missing > 0 {
		w.collectSpare()
	}
	w.findLast(z, period)
	return w, nil
}

// collectSpare gives each site its own changes that are present, or those of all sites if it has none.
func (w *randomWalk) collectSpare() {
	all := slices.DeleteFunc(slices.Clone(w.changes.Values), math.IsNaN)
	w.spare = make([][]float64, w.changes.Sites)
	for i := range w.spare {
		if w.spare[i] = slices.DeleteFunc(mat.Col(nil, i, w.changes.Dense()), math.IsNaN); len(w.spare[i]) == 0 {
			w.spare[i] = all
		}
	}
}

func (w *randomWalk) findLast(z series.Input, period int) {
	cells, means := period*z.Sites, z.SiteMeans(z.Mean)
	w.last, w.stale = make([]float64, cells), make([]int, cells)
	for k := range w.last {
		latest := len(z.Values) - cells + k
		at := latest
		for at >= 0 && math.IsNaN(z.Values[at]) {
			at -= cells
		}
		if w.stale[k] = (latest - at) / cells; at >= 0 {
			w.last[k] = z.Values[at]
			continue
		}
		w.last[k] = means[k%z.Sites]
		if w.warnings == nil {
			w.warnings = append(w.warnings, report.Warningf(spacetime.MissingCells,
				"there is no value to repeat at or before some cells, such as %s; the site's mean stands in, or else that of all sites",
				z.Cell(latest/z.Sites, k%z.Sites)))
		}
	}
}

// sample is a [paths.Sampler]. Signs alternate between paths, which balances them.
func (w *randomWalk) sample(path int, rng *rand.Rand, dst []float64) error {
	sites, sign := w.changes.Sites, float64(1-2*(path%2))
	horizon := len(dst) / sites
	run := min(horizon, (w.changes.Times+1)/2)
	var past int
	for h := range horizon {
		if h%run == 0 {
			past = rng.IntN(w.changes.Times - run + 1)
			if h > 0 {
				sign = float64(1 - 2*rng.IntN(2))
			}
		}
		for i, change := range w.changes.Row(past + h%run) {
			if math.IsNaN(change) {
				change = w.spareChange(i, rng)
			}
			k := h*sites + i
			if dst[k] = sign * change; k >= len(w.last) {
				dst[k] += dst[k-len(w.last)]
				continue
			}
			dst[k] += w.last[k]
			for range w.stale[k] {
				dst[k] += w.spareChange(i, rng)
			}
		}
	}
	for k, v := range dst {
		dst[k] = max(v, w.floor)
	}
	return nil
}

// spareChange draws a change for a site, with a random sign.
func (w *randomWalk) spareChange(site int, rng *rand.Rand) float64 {
	return float64(1-2*rng.IntN(2)) * w.spare[site][rng.IntN(len(w.spare[site]))]
}
