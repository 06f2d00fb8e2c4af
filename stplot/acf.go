package stplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ACF draws space-time ACF and PACF tables, with a row of panels for each table and
// a panel for each spatial order. The panels of a row share their scale. Where a table
// has bands they are shaded, and the correlations inside them are grey. A table may
// have 10,000 lags.
func ACF(tables ...*acf.Table) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	if len(tables) == 0 {
		return nil, fmt.Errorf("%w: there is no table", spacetime.ErrInvalid)
	}
	rows, count := make([]*Figure, len(tables)), 0
	for k, t := range tables {
		if rows[k], err = correlationRow(t); err != nil {
			return nil, err
		}
		count += rows[k].count()
		if err := atMost(maxPanels, count, "panels"); err != nil {
			return nil, err
		}
	}
	return grid(1, rows), nil
}

func correlationRow(t *acf.Table) (*Figure, error) {
	values, bands, err := correlations(t)
	if err != nil {
		return nil, err
	}
	name := "ACF"
	if t.Partial {
		name = "PACF"
	}
	if t.Squared {
		name += " of squares"
	}
	_, reach := bounds(bands.Values)
	y := covering(values.Values, []float64{-reach, reach})
	panels := make([]*Figure, values.Sites)
	for h := range int32(values.Sites) {
		ch := &chart{x: counting(1, values.Times, nil), y: y}
		ch.x.low, ch.x.high = 0, float64(values.Times+1)
		if t.Bands != nil {
			ch.addBand(column(bands, h), percent(t.Level)+"band")
		}
		ch.addStems(column(values, h), column(bands, h))
		panels[h] = &Figure{
			Title: fmt.Sprintf("Spatial order %d", h), XLabel: "Time lag", YLabel: name,
			natural: size{max(wide.width/float64(values.Sites), 2.1), 2.1}, chart: ch,
		}
	}
	return grid(len(panels), panels).shareLegend(), nil
}

// correlations checks a table and returns its parts. Absent bands are zero.
func correlations(t *acf.Table) (values, bands series.Data, err error) {
	if t == nil {
		return values, bands, fmt.Errorf("%w: the table is nil", spacetime.ErrInvalid)
	}
	if values, err = view("the table", t.Values); err != nil {
		return values, bands, err
	}
	if err := cmp.Or(atMost(10000, values.Times, "lags"), atMost(maxPanels, values.Sites, "spatial orders")); err != nil {
		return values, bands, err
	}
	if t.Bands == nil {
		return values, series.Data{Times: values.Times, Sites: values.Sites, Values: make([]float64, len(values.Values))}, nil
	}
	if bands, err = view("the table of bands", t.Bands); err == nil && (bands.Times != values.Times || bands.Sites != values.Sites) {
		err = fmt.Errorf("%w: the table is %d×%d and its bands %d×%d", spacetime.ErrShape, values.Times, values.Sites, bands.Times, bands.Sites)
	}
	return values, bands, err
}

// addBand shades ± band at lags 1, 2, …, and carries its ends to the frame.
func (ch *chart) addBand(band []float64, label string) {
	fill := tint(sky, 0.3)
	upper := slices.Concat(band[:1], band, band[len(band)-1:])
	ch.add(ribbon(0, floats.ScaleTo(make([]float64, len(upper)), -1, upper), upper, fill))
	ch.keys = append(ch.keys, fillKey(label, fill))
}

func (ch *chart) addStems(values, band []float64) {
	ch.add(level(0, guide))
	for i, v := range values {
		if math.IsNaN(v) {
			continue
		}
		shade, tip := blue, point{float64(i + 1), v}
		if math.Abs(v) <= band[i] {
			shade = gray
		}
		ch.add(path([]point{{tip.x, 0}, tip}, pen(shade, 1)))
		if len(values) <= 40 {
			ch.add(dots([]point{tip}, disc(shade, 1.7)))
		}
	}
}
