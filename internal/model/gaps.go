package model

import (
	"context"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A gapRecord says where the latest gaps of a history are.
type gapRecord struct {
	// Cells marks them, from the first on.
	Cells forecaster.Ring[bool]
	// Times counts the rows, and Complete those since the last gap.
	Times, Complete int
	// Last names a gap in the last row, if it has one.
	Last string
}

// Restore implements [archive.Restorer].
func (g *gapRecord) Restore() error {
	if g.Cells.Width > len(g.Cells.Cells) {
		return archive.ErrPartsDisagree
	}
	return nil
}

func (g *gapRecord) observe(m *Model, z series.Data) {
	g.Times, g.Last = g.Times+z.Times, ""
	if g.Cells.Width == 0 && !hasGap(z.Values) {
		return
	}
	kept := varma.ErrorTimes(max(m.depths()), z.Sites)
	if g.Cells.Width == 0 {
		g.Cells = forecaster.NewRing[bool](kept, z.Sites)
	}
	marks := make([]bool, z.Sites)
	for t := max(0, z.Times-kept); t < z.Times; t++ {
		g.Complete++
		for i, v := range z.Row(t) {
			marks[i] = math.IsNaN(v)
		}
		if slices.Contains(marks, true) {
			g.Complete = 0
		}
		g.Cells.Push(marks)
	}
	if g.Complete == 0 {
		g.Last = z.Cell(z.Times-1, slices.Index(marks, true))
	}
}

func (m *Model) depths() (z, e int) { return recursion.Depths(m.Terms) }

// origin returns the error of filling the last gaps, or nil if there is none or it is not known.
func (g *gapRecord) origin(ctx context.Context, m *Model) (*varma.Origin, error) {
	if g.Cells.Width == 0 || g.Complete > max(m.depths()) || m.IsBilinear() {
		return nil, ctx.Err()
	}
	z := series.Data{Times: min(g.Times, len(g.Cells.Cells)/g.Cells.Width), Sites: g.Cells.Width}
	z.Values = make([]float64, z.Times*z.Sites)
	for lag := 1; lag <= g.Cells.Len(); lag++ {
		for i, isGap := range g.Cells.Back(lag) {
			if isGap {
				z.Row(z.Times - lag)[i] = math.NaN()
			}
		}
	}
	return m.system().FillErrors(ctx, z)
}

func (g *gapRecord) warnings(m *Model) []spacetime.Warning {
	if g.Last == "" {
		return nil
	}
	consequence := "they take their one-step predictions, whose errors widen the intervals"
	if m.IsBilinear() {
		consequence = "their predictions are taken as known, so nearby intervals are too narrow"
	}
	return []spacetime.Warning{
		report.Warningf(spacetime.MissingCells, "the series ends in gaps, such as %s; %s", g.Last, consequence),
	}
}
