package stplot

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	maxPanels               = 64
	headingHeight vg.Length = 20
)

// Grid returns one figure that shows copies of the given ones side by side, starting
// a new row after the given number of columns. A column is as wide as its widest
// figure, and a row as tall as its tallest. Grids may hold grids, up to 64 panels in all.
func Grid(columns int, figures ...*Figure) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	if columns < 1 || len(figures) == 0 {
		return nil, fmt.Errorf("%w: a grid needs a column and a figure, and has %d and %d", spacetime.ErrInvalid, columns, len(figures))
	}
	panels := 0
	for i, f := range figures {
		if err := f.check(); err != nil {
			return nil, fmt.Errorf("%w (figure %d)", err, i)
		}
		panels += f.count()
	}
	if err := atMost(maxPanels, panels, "panels"); err != nil {
		return nil, err
	}
	return grid(columns, figures), nil
}

// atMost returns an error if a figure would show more of something than it can.
func atMost(limit, n int, what string) error {
	if n > limit {
		return fmt.Errorf("%w: one figure shows at most %d %s, not %d", spacetime.ErrTooLarge, limit, what, n)
	}
	return nil
}

func grid(columns int, figures []*Figure) *Figure {
	g := &Figure{columns: min(columns, len(figures))}
	for _, f := range figures {
		g.panels = append(g.panels, *f)
	}
	widths, heights := g.tracks()
	g.natural = size{floats.Sum(widths), floats.Sum(heights)}
	return g
}

// arrange returns a lone chart as it is, and several of one kind in a grid that is near
// to square.
func arrange(figures []*Figure) *Figure {
	if len(figures) == 1 {
		return figures[0]
	}
	columns := 2
	for columns*(columns+2) < len(figures) {
		columns++
	}
	if len(figures) == 3 {
		columns = 3
	}
	return grid(columns, figures).shareLegend()
}

// shareLegend gives a new grid of like charts one legend in place of theirs.
func (f *Figure) shareLegend() *Figure {
	for _, panel := range f.panels {
		if len(panel.chart.keys) > len(f.keys) {
			f.keys = panel.chart.keys
		}
		panel.chart.keys = nil
	}
	return f
}

// count returns the number of charts in f.
func (f *Figure) count() int {
	n := 0
	for i := range f.panels {
		n += f.panels[i].count()
	}
	return max(n, 1)
}

// tracks returns the widths of the columns and the heights of the rows.
func (f *Figure) tracks() (widths, heights []float64) {
	widths, heights = make([]float64, f.columns), make([]float64, (len(f.panels)-1)/f.columns+1)
	for i := range f.panels {
		s, row, column := f.panels[i].size(), i/f.columns, i%f.columns
		widths[column], heights[row] = max(widths[column], s.width), max(heights[row], s.height)
	}
	return widths, heights
}

func (f *Figure) drawPanels(c draw.Canvas) error {
	if f.Title != "" {
		headingType.write(c, vg.Point{X: c.Center().X, Y: c.Max.Y - 13}, draw.XCenter, headingType.fit(f.Title, c.Size().X-2*edge))
		c.Max.Y -= headingHeight
	}
	if legend := wrapLegend(f.keys, c.Size().X-2*edge); legend != nil {
		drawLegend(c, vg.Point{X: c.Center().X - legendWidth(legend)/2, Y: c.Max.Y - edge}, legend)
		c.Max.Y -= edge + lineHeight*vg.Length(len(legend))
	}
	widths, heights := f.tracks()
	across, down := divide(c.Min.X, c.Max.X, widths), divide(c.Max.Y, c.Min.Y, heights)
	for i, panel := range f.panels {
		row, column := i/f.columns, i%f.columns
		c.Rectangle = rectangle(across[column], down[row+1], across[column+1], down[row])
		panel.XLabel, panel.YLabel = cmp.Or(f.XLabel, panel.XLabel), cmp.Or(f.YLabel, panel.YLabel)
		if err := panel.draw(c); err != nil {
			return err
		}
	}
	return nil
}

// divide cuts a stretch in proportion to shares, and returns the cuts and both ends.
func divide(from, to vg.Length, shares []float64) []vg.Length {
	cuts, unit := []vg.Length{from}, (to-from)/vg.Length(floats.Sum(shares))
	for i, share := range shares {
		cuts = append(cuts, cuts[i]+unit*vg.Length(share))
	}
	return cuts
}
