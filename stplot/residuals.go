package stplot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Residuals draws every cell of e against time, with the mean over sites as a line.
// Leading rows of zeros, which a model gives for the times it cannot predict, are left out.
//
// times labels the rows, as from the Times of the panel that was fitted. If it is nil,
// e's own labels or row numbers are used.
func Residuals(e mat.Matrix, times []string) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	d, first, err := residuals(e)
	if err != nil {
		return nil, err
	}
	if times != nil {
		if len(times) != d.Times {
			return nil, fmt.Errorf("%w: there are %d labels for %d times", spacetime.ErrShape, len(times), d.Times)
		}
		d.Labels = slices.Clone(times)
	}
	cells := d.Slice(first, d.Times)
	ch := &chart{x: counting(0, d.Times-1, d.Labels), y: covering(cells.Values, []float64{0})}
	marks := disc(tint(blue, 0.55), dotRadius(len(cells.Values)))
	ch.add(ch.cloud(len(cells.Values), func(k int) point { return point{float64(first + k/d.Sites), cells.Values[k]} }, marks))
	ch.add(level(0, pen(ink, 0.5)))
	if d.Sites > 1 {
		means, style := make([]float64, cells.Times), pen(vermilion, 0.8)
		for t := range means {
			means[t] = stat.Mean(slices.DeleteFunc(slices.Clone(cells.Row(t)), math.IsNaN), nil)
		}
		ch.add(curve(first, means, style))
		ch.keys = []key{dotKey("One site", disc(marks.Color, 1.6)), lineKey("Mean over sites", style)}
	}
	return &Figure{XLabel: "Time", YLabel: "Residual", natural: wide, chart: ch}, nil
}

// QQ draws the sorted cells of e against the quantiles of a standard normal,
//
//	Φ⁻¹((k − a)/(n + 1 − 2a)),   k = 1, …, n,   a = ⅜ for n ≤ 10 and otherwise ½,
//
// with a line through the quartiles, as R's qqnorm and qqline do. It leaves out the
// same rows as [Residuals].
func QQ(e mat.Matrix) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	d, first, err := residuals(e)
	if err != nil {
		return nil, err
	}
	sorted := present(d.Slice(first, d.Times).Values)
	n := len(sorted)
	ch := &chart{x: covering([]float64{normalScore(0, n), normalScore(n-1, n)}), y: covering(sorted)}
	lower, upper := sample.Quantile(sorted, 0.25), sample.Quantile(sorted, 0.75)
	ch.add(
		ch.cloud(n, func(k int) point { return point{normalScore(k, n), sorted[k]} }, disc(blue, max(dotRadius(n), 1.2))),
		slope((lower+upper)/2, (upper-lower)/(2*distuv.UnitNormal.Quantile(0.75)), pen(vermilion, 1)),
	)
	return &Figure{XLabel: "Normal quantile", YLabel: "Sample quantile", natural: size{square.width, wide.height}, chart: ch}, nil
}

// normalScore returns the plotting position of the value of rank k, from 0, among n.
func normalScore(k, n int) float64 {
	a := 0.5
	if n <= 10 {
		a = 0.375
	}
	return distuv.UnitNormal.Quantile((float64(k+1) - a) / (float64(n+1) - 2*a))
}

// residuals returns e and its first row that holds more than zeros and gaps, or 0.
func residuals(e mat.Matrix) (d series.Data, first int, err error) {
	if d, err = view("e", e); err != nil {
		return d, 0, err
	}
	return d, max(slices.IndexFunc(d.Values, func(v float64) bool { return math.Abs(v) > 0 }), 0) / d.Sites, nil
}

// dotRadius suits the size of a dot to their number.
func dotRadius(n int) vg.Length {
	return vg.Length(min(max(2.9-0.5*math.Log10(float64(n)), 0.7), 2))
}
