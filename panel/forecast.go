package panel

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/transform"
)

// Forecast returns f, which continues the transformed series, on the original scale.
//
// If f has Paths, each is undone and the result summarises and keeps them.
// Otherwise Median, Lower and Upper pass exactly through the way back g, which
// keeps order, while Mean and StdDev assume that f is normal:
//
//	Mean = E g(μ + σZ),   StdDev² = E (g(μ + σZ) − Mean)²,   Z ~ N(0, 1)
//
// These are found by Gauss-Hermite quadrature. After a logarithm the mean thus
// lies above the median, as it should.
//
// Interval ends cannot be added up, so a [Difference] needs Paths. It also needs
// the last Lag levels, as far as the forecast reaches them: a gap there gives
// [spacetime.ErrMissing].
//
// A [BoxCox] with a negative Lambda sends large values to +Inf. A quantile that
// lies there is +Inf, and so are Mean and StdDev if a path does, or if more than
// about 1e-9 of the normal distribution does. Prefer Median in that case.
func (inv *Inverse) Forecast(f *spacetime.Forecast) (back *spacetime.Forecast, err error) {
	defer report.Wrap("panel", &err)
	if f == nil {
		return nil, fmt.Errorf("%w: the forecast is nil", spacetime.ErrInvalid)
	}
	parts, err := forecastParts(f)
	if err != nil {
		return nil, err
	}
	ids, err := inv.matchSites("the forecast", parts[0].Sites, f.Sites)
	if err != nil {
		return nil, err
	}
	level, err := series.Level(f.Level)
	if err != nil {
		return nil, err
	}
	back = paths.NewForecast(parts[0].Times, parts[0].Sites, level, ids)
	back.Times, back.Warnings = slices.Clone(f.Times), slices.Clone(f.Warnings)
	if len(f.Paths) > 0 {
		err = inv.undoPaths(back, parts)
	} else {
		err = inv.undoSummary(back, parts)
	}
	if err != nil {
		return nil, err
	}
	return back, nil
}

// forecastParts returns checked copies of the paths of f or, if it has none, of
// its mean, standard deviation, median, lower end and upper end.
func forecastParts(f *spacetime.Forecast) ([]series.Data, error) {
	name, matrices := "a path of the forecast", f.Paths
	if len(f.Paths) == 0 {
		name = "the forecast's Mean, StdDev, Median, Lower or Upper"
		matrices = []*mat.Dense{f.Mean, f.StdDev, f.Median, f.Lower, f.Upper}
	}
	parts := make([]series.Data, len(matrices))
	for k, m := range matrices {
		d, err := series.View(name, m)
		if err != nil {
			return nil, err
		}
		if k > 0 && (d.Times != parts[0].Times || d.Sites != parts[0].Sites) {
			return nil, fmt.Errorf("%w: %s is %d×%d, not %d×%d",
				spacetime.ErrShape, name, d.Times, d.Sites, parts[0].Times, parts[0].Sites)
		}
		if _, _, err := d.Scan(name, series.Gaps{}); err != nil {
			return nil, err
		}
		d.Values = slices.Clone(d.Values)
		parts[k] = d
	}
	return parts, nil
}

func (inv *Inverse) undoPaths(back *spacetime.Forecast, drawn []series.Data) error {
	if len(drawn) < 2 {
		return fmt.Errorf("%w: the forecast has one path, and an interval needs more", spacetime.ErrTooFew)
	}
	for _, path := range drawn {
		if err := inv.way.Future(path); err != nil {
			return err
		}
		back.Paths = append(back.Paths, path.Dense())
	}
	return paths.SummarizeUnbounded(context.Background(), back)
}

func infIfNaN(x float64) float64 {
	if math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

func (inv *Inverse) undoSummary(back *spacetime.Forecast, parts []series.Data) error {
	if inv.NeedsPaths() {
		return fmt.Errorf("%w: undoing a difference needs simulated paths; forecast with the option KeepPaths",
			spacetime.ErrInvalid)
	}
	mean, sd := parts[0], parts[1]
	isNegative := func(x float64) bool { return x < 0 }
	if err := transform.CheckDomain(sd, "0 or more in the forecast's StdDev", isNegative); err != nil {
		return err
	}
	undoCell := inv.way.Cellwise()
	for k := range mean.Values {
		step, site := k/inv.sites, k%inv.sites
		undo := func(y float64) float64 { return undoCell(y, site) }
		m, s := normalMoments(undo, mean.Values[k], sd.Values[k])
		back.Mean.Set(step, site, m)
		back.StdDev.Set(step, site, s)
		for j, quantile := range []*mat.Dense{back.Median, back.Lower, back.Upper} {
			quantile.Set(step, site, undo(parts[2+j].Values[k]))
		}
	}
	return nil
}

const quadratureNodes = 100

// normalRule returns nodes z and weights w with Σ w·f(z) ≈ E f(Z), Z ~ N(0, 1).
var normalRule = sync.OnceValues(func() (z, w []float64) {
	z, w = make([]float64, quadratureNodes), make([]float64, quadratureNodes)
	quad.Hermite{}.FixedLocations(z, w, math.Inf(-1), math.Inf(1))
	for j := range z {
		z[j] *= math.Sqrt2
		w[j] /= math.SqrtPi
	}
	return z, w
})

// normalMoments returns the mean and standard deviation of g(μ + σZ), for a
// non-decreasing g. If g is infinite only in the far tail, that tail is left out.
func normalMoments(g func(float64) float64, mu, sigma float64) (mean, sd float64) {
	const farTail = 6
	z, w := normalRule()
	if isInf(g(mu + farTail*sigma)) {
		return math.Inf(1), math.Inf(1)
	}
	truncate := isInf(g(mu + slices.Max(z)*sigma))
	center := g(mu)
	var first, second float64
	for j := range z {
		if truncate && z[j] > farTail {
			continue
		}
		deviation := g(mu+sigma*z[j]) - center
		first += w[j] * deviation
		second += w[j] * deviation * deviation
	}
	return infIfNaN(center + first), infIfNaN(math.Sqrt(max(second-first*first, 0)))
}
