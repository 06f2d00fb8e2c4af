package stplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Trace draws the kept draws of the named parameters in order, with a panel for each
// parameter and a colour for each chain. With no names it draws them all, up to 64.
func Trace(p *bayes.Posterior, names ...string) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	return eachParameter(p, names, func(name string, draws series.Data) *Figure {
		ch := &chart{x: counting(1, draws.Times, nil), y: covering(draws.Values)}
		for k := range int32(draws.Sites) {
			shade := lineColors[int(k)%len(lineColors)]
			ch.add(curve(1, column(draws, k), pen(shade, 0.3)))
			if draws.Sites > 1 && draws.Sites <= len(lineColors) {
				ch.keys = append(ch.keys, lineKey(fmt.Sprint(k+1), pen(shade, 1.5)))
			}
		}
		if ch.keys != nil {
			ch.keys[0].label = "Chain 1"
		}
		return &Figure{XLabel: "Draw", YLabel: name, natural: half, chart: ch}
	})
}

// Density draws the posterior density of the named parameters, or of all of them, with
// the median marked and the central interval of probability Level shaded. It is a
// Gaussian kernel estimate from the n draws of all chains, with Silverman's bandwidth
//
//	0.9 · min(standard deviation, interquartile range/1.34) · n^(−1/5),
//
// drawn from the least draw to the greatest, so that it stays within any bounds.
// Draws that never vary are shown as an upright line.
func Density(p *bayes.Posterior, names ...string) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	return eachParameter(p, names, func(name string, draws series.Data) *Figure {
		return &Figure{XLabel: name, YLabel: "Density", natural: half, chart: densityChart(present(draws.Values), p.Level)}
	})
}

// eachParameter arranges a panel for each parameter, made from a column per chain.
func eachParameter(p *bayes.Posterior, names []string, panel func(name string, draws series.Data) *Figure) (*Figure, error) {
	if p == nil || len(p.Summaries) == 0 {
		return nil, fmt.Errorf("%w: the posterior is nil or empty", spacetime.ErrInvalid)
	}
	if len(names) == 0 {
		names = make([]string, len(p.Summaries))
		for k, s := range p.Summaries {
			names[k] = s.Name
		}
	}
	if err := atMost(maxPanels, len(names), "parameters"); err != nil {
		return nil, err
	}
	panels := make([]*Figure, len(names))
	for k, name := range names {
		chains, err := p.Chains(name)
		if err != nil {
			return nil, err
		}
		draws, err := view(name, chains)
		if err != nil {
			return nil, err
		}
		panels[k] = panel(name, draws)
	}
	return arrange(panels), nil
}

func densityChart(sorted []float64, level float64) *chart {
	style, median := pen(blue, 1.2), sample.Quantile(sorted, 0.5)
	ch := &chart{x: covering(sorted), y: span(0, 1)}
	outline := kernelDensity(sorted)
	if outline == nil {
		ch.add(upright(median, style))
		return ch
	}
	ch.y = span(0, 1.05*slices.MaxFunc(outline, func(p, q point) int { return cmp.Compare(p.y, q.y) }).y)
	ch.keys = []key{lineKey("Median", pen(ink, 0.7))}
	if label := percent(level); label != "" {
		fill, lower, upper := tint(blue, 0.25), sample.Quantile(sorted, (1-level)/2), sample.Quantile(sorted, (1+level)/2)
		inside := slices.DeleteFunc(slices.Clone(outline), func(p point) bool { return p.x <= lower || p.x >= upper })
		ring := slices.Concat([]point{{lower, 0}, interpolate(outline, lower)}, inside, []point{interpolate(outline, upper), {upper, 0}})
		ch.add(shape([][]point{ring}, fill, noOutline))
		ch.keys = append(ch.keys, fillKey(label+"interval", fill))
	}
	ch.add(path([]point{{median, 0}, interpolate(outline, median)}, pen(ink, 0.7)), path(outline, style))
	return ch
}

// kernelDensity returns the density on an even grid across the draws, or nil if they
// do not vary. Each draw is first shared between its two nearest grid points.
func kernelDensity(sorted []float64) []point {
	const knots = 512
	low, high, n := sorted[0], sorted[len(sorted)-1], float64(len(sorted))
	if high-low <= max(1e-12*math.Abs(low), 1/maxValue) {
		return nil
	}
	step := (high - low) / (knots - 1)
	spread := stat.StdDev(sorted, nil)
	if quartiles := sample.Quantile(sorted, 0.75) - sample.Quantile(sorted, 0.25); quartiles > 0 {
		spread = min(spread, quartiles/1.34)
	}
	bandwidth := max(0.9*spread*math.Pow(n, -0.2), step)
	mass := make([]float64, knots)
	for _, v := range sorted {
		position := (v - low) / step
		i := min(int(position), knots-2)
		mass[i] += float64(i+1) - position
		mass[i+1] += position - float64(i)
	}
	kernel := make([]float64, 2*knots-1)
	for i := range kernel {
		kernel[i] = distuv.UnitNormal.Prob(float64(i-(knots-1))*step/bandwidth) / (n * bandwidth)
	}
	outline := make([]point, knots)
	for i := range outline {
		outline[i] = point{low + float64(i)*step, floats.Dot(mass, kernel[knots-1-i:][:knots])}
	}
	return outline
}

// interpolate returns the point at x on a line through evenly spaced points.
func interpolate(line []point, x float64) point {
	position := span(line[0].x, line[len(line)-1].x).fraction(x) * float64(len(line)-1)
	i := min(int(position), len(line)-2)
	return point{x, line[i].y + (position-float64(i))*(line[i+1].y-line[i].y)}
}
