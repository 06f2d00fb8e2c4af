package stplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// MoranScatter draws each site's spatial lag against its deviation from the mean, with
// the fitted line. Influential sites are triangles, and the ten with the most influence
// are named where there is room. Islands are rings.
func MoranScatter(r *acf.MoranScatterResult) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	if r == nil || len(r.Points) == 0 {
		return nil, fmt.Errorf("%w: the scatter is nil or empty", spacetime.ErrInvalid)
	}
	xs, ys := []float64{0}, []float64{0}
	var plain, islands, influential []acf.MoranPoint
	for _, p := range r.Points {
		xs, ys = append(xs, p.Deviation), append(ys, p.Lag)
		switch {
		case p.Quadrant == acf.Island:
			islands = append(islands, p)
		case p.Influential:
			influential = append(influential, p)
		default:
			plain = append(plain, p)
		}
	}
	if err := checkFinite("the scatter", slices.Concat(xs, ys, []float64{r.Intercept, r.Slope})...); err != nil {
		return nil, err
	}
	ch := &chart{x: covering(xs), y: covering(ys)}
	fitted := pen(ink, 1)
	ch.add(level(0, guide), upright(0, guide), slope(r.Intercept, r.Slope, fitted))
	ch.keys = []key{lineKey(strings.ReplaceAll(fmt.Sprintf("Slope %.3g", r.Slope), "-", "−"), fitted)}
	ch.addSites("", plain, disc(blue, dotRadius(len(r.Points))))
	ch.addSites("Influential", influential, draw.GlyphStyle{Color: vermilion, Radius: 3, Shape: draw.PyramidGlyph{}})
	ch.addSites("Island", islands, draw.GlyphStyle{Color: ink, Radius: 2.2, Shape: draw.RingGlyph{}})
	slices.SortStableFunc(influential, func(a, b acf.MoranPoint) int { return cmp.Compare(influence(b), influence(a)) })
	ch.add(siteNames(influential[:min(len(influential), 10)]))
	return &Figure{XLabel: "Deviation from the mean", YLabel: "Spatial lag of the deviation", natural: size{4, 3.75}, chart: ch}, nil
}

// influence ranks first a site without which there is no line.
func influence(p acf.MoranPoint) float64 {
	if math.IsNaN(p.DFFITS) {
		return math.Inf(1)
	}
	return math.Abs(p.DFFITS)
}

func (ch *chart) addSites(label string, sites []acf.MoranPoint, style draw.GlyphStyle) {
	ch.add(ch.cloud(len(sites), func(k int) point { return point{sites[k].Deviation, sites[k].Lag} }, style))
	if label != "" && len(sites) > 0 {
		ch.keys = append(ch.keys, dotKey(label, style))
	}
}

// siteNames writes each id beside its point, on a side where it stays in the frame and
// covers no earlier name or named point.
func siteNames(sites []acf.MoranPoint) layer {
	return func(a area) {
		var taken []vg.Rectangle
		for _, s := range sites {
			p := a.point(s.Deviation, s.Lag)
			taken = append(taken, rectangle(p.X-3, p.Y-3, p.X+3, p.Y+3))
		}
		for _, s := range sites {
			name, p := smallType.fit(s.ID, 80), a.point(s.Deviation, s.Lag)
			width := smallType.width(name)
			for _, left := range []vg.Length{p.X + 4, p.X - 4 - width} {
				r := rectangle(left, p.Y-4, left+width, p.Y+4)
				covers := func(t vg.Rectangle) bool {
					return r.Min.X < t.Max.X && t.Min.X < r.Max.X && r.Min.Y < t.Max.Y && t.Min.Y < r.Max.Y
				}
				if a.ContainsX(r.Min.X) && a.ContainsX(r.Max.X) && !slices.ContainsFunc(taken, covers) {
					smallType.write(a.Canvas, vg.Point{X: left, Y: p.Y}, draw.XLeft, name)
					taken = append(taken, r)
					break
				}
			}
		}
	}
}
