package stplot

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma/lattice"
)

// Stencil draws the terms of a lattice model, or its AR weights, as cells coloured by
// their coefficients. Terms on a line get one panel, with the offset across and the time
// lag up. Terms on a plane get a panel for each lag, with the first offset across.
// There may be 65,536 terms, no two in one cell, with offsets and lags up to ±1024.
func Stencil(terms []lattice.Term) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	sheets, err := stencilSheets(terms)
	if err != nil {
		return nil, err
	}
	var xs, ys, coefs []float64
	for _, sheet := range sheets {
		for p, coef := range sheet {
			xs, ys, coefs = append(xs, p.x), append(ys, p.y), append(coefs, coef)
		}
	}
	low, high := bounds(coefs)
	frame := chart{x: offsetAxis(xs), y: offsetAxis(ys), scale: diverging(low, high, "Coefficient")}
	if len(terms[0].Offset) == 1 {
		frame.y = counting(int(slices.Min(ys)), int(slices.Max(ys)), nil)
		frame.y.low, frame.y.high = frame.y.low-0.25, frame.y.high+0.25
		return &Figure{XLabel: "Offset", YLabel: "Time lag", natural: size{4.25, 3}, chart: frame.withCells(sheets[0])}, nil
	}
	frame.aspect = min(max(frame.y.length()/frame.x.length(), 0.25), 4)
	var panels []*Figure
	for _, lag := range slices.Sorted(maps.Keys(sheets)) {
		panels = append(panels, &Figure{
			Title: fmt.Sprintf("Time lag %d", lag), XLabel: "Offset n₁", YLabel: "Offset n₂",
			natural: size{3.25, 2.7}, chart: frame.withCells(sheets[lag]),
		})
	}
	return arrange(panels), nil
}

// stencilSheets returns the coefficients by panel and cell. A line has only panel 0.
func stencilSheets(terms []lattice.Term) (map[int]map[point]float64, error) {
	const reach = 1024
	if len(terms) == 0 {
		return nil, fmt.Errorf("%w: there are no terms", spacetime.ErrInvalid)
	}
	if err := atMost(1<<16, len(terms), "terms"); err != nil {
		return nil, err
	}
	sheets := map[int]map[point]float64{}
	for k, t := range terms {
		if n := len(t.Offset); n < 1 || n > 2 || n != len(terms[0].Offset) {
			return nil, fmt.Errorf("%w: term %d has %d offsets, and all must have 1 or all 2", spacetime.ErrShape, k, n)
		}
		if err := checkFinite(fmt.Sprint("term ", k), t.Coef); err != nil {
			return nil, err
		}
		sheet, cell := 0, point{float64(t.Offset[0]), float64(t.Lag)}
		if len(t.Offset) == 2 {
			sheet, cell.y = t.Lag, float64(t.Offset[1])
		}
		if max(math.Abs(cell.x), math.Abs(cell.y), math.Abs(float64(t.Lag))) > reach {
			return nil, fmt.Errorf("%w: term %d has an offset or lag past ±%d", spacetime.ErrTooLarge, k, reach)
		}
		if _, repeated := sheets[sheet][cell]; repeated {
			return nil, fmt.Errorf("%w: offset %v and lag %d have two terms", spacetime.ErrInvalid, t.Offset, t.Lag)
		}
		if sheets[sheet] == nil {
			sheets[sheet] = map[point]float64{}
		}
		sheets[sheet][cell] = t.Coef
	}
	return sheets, atMost(maxPanels, len(sheets), "lags")
}

// offsetAxis is centred on the site itself, so that a direction shows.
func offsetAxis(offsets []float64) axis {
	low, high := bounds(offsets)
	reach := max(-low, high) + 0.75
	return axis{low: -reach, high: reach, whole: true}
}

// withCells returns a copy of an empty chart that shows the cells.
func (ch chart) withCells(cells map[point]float64) *chart {
	border := pen(gray, 0.4)
	if max(ch.x.length(), ch.y.length()) > 40 {
		border = noOutline
	}
	for _, p := range slices.SortedFunc(maps.Keys(cells), point.compare) {
		ch.add(box(point{p.x - 0.5, p.y - 0.5}, point{p.x + 0.5, p.y + 0.5}, ch.scale.color(cells[p]), border))
	}
	return &ch
}

func (p point) compare(q point) int { return slices.Compare([]float64{p.x, p.y}, []float64{q.x, q.y}) }
