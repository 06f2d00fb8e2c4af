package page

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/outline"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/weights"
)

// mapSize is the longer side of the grid on which a map is drawn.
const mapSize = 1500

// colors is Brewer's YlGnBu, which is safe for colour-blind readers.
var colors = []string{"#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494"}

const noData = "#d9d9d9"

// A choropleth colours each site by its forecast of the next time.
type choropleth struct {
	Width, Height int
	Regions       []region
	Legend        []class
}

// A region is the shape of a site. Card is its position among the cards, or −1 if it has no data.
type region struct {
	Path, Color string
	Card        int
}

// A class is one colour of a map, and the values that have it.
type class struct {
	Color, Label string
	least        float64
}

// choropleth returns nil if the map has no polygons. The sites that lack data are drawn too, unless they are most of it.
func (v *view) choropleth(order []int) *choropleth {
	m := v.Data.WholeMap
	if m == nil {
		return nil
	}
	if len(v.Data.MapOnly) > len(order) {
		m = v.Data.Map
	}
	shapes := outline.Of(m, m.Metric() != weights.GreatCircle)
	across, up := (shapes.High[0]-shapes.Low[0])*shapes.Shrink, shapes.High[1]-shapes.Low[1]
	scale := mapSize / max(across, up)
	if len(shapes.Sites) == 0 || !(scale > 0) || math.IsInf(scale, 0) {
		return nil
	}
	place := func(p [2]float64) (x, y int) {
		return int(math.Round((p[0] - shapes.Low[0]) * shapes.Shrink * scale)), int(math.Round((shapes.High[1] - p[1]) * scale))
	}
	next, ranked := v.Forecast.Median.RawRowView(0), make([]string, len(order))
	for k, i := range order {
		ranked[k] = v.Forecast.Sites[i]
	}
	c := &choropleth{Width: max(1, int(across*scale)), Height: max(1, int(up*scale)), Legend: classify(next)}
	ids, cards, classes := m.IDs(), siteids.Positions(ranked), c.Legend
	for _, site := range shapes.Sites {
		r := region{Path: trace(site.Rings, place), Color: noData, Card: -1}
		if k, ok := cards[ids[site.Index]]; ok {
			r.Card = int(k)
			for _, class := range classes {
				if next[order[k]] >= class.least {
					r.Color = class.Color
				}
			}
		} else if len(c.Legend) == len(classes) {
			c.Legend = append(c.Legend, class{Color: noData, Label: "no data"})
		}
		c.Regions = append(c.Regions, r)
	}
	return c
}

// trace draws rings, without the corners that are too close to the one before to be seen.
func trace(rings [][][2]float64, place func([2]float64) (x, y int)) string {
	const unseen = 2
	var p path
	for _, ring := range rings {
		x, y := place(ring[0])
		drawn := false
		for _, corner := range ring[1:] {
			if nextX, nextY := place(corner); max(nextX-x, x-nextX, nextY-y, y-nextY) > unseen {
				if !drawn {
					p.moveTo(x, y)
				}
				x, y, drawn = nextX, nextY, true
				p.lineTo(x, y)
			}
		}
		if drawn {
			p.WriteByte('z')
		}
	}
	return p.String()
}

// classify divides values into classes that hold about as many each. Equal values share a class.
func classify(values []float64) (classes []class) {
	rest := slices.Sorted(slices.Values(values))
	for len(rest) > 0 {
		end := max(1, len(rest)/(len(colors)-len(classes)))
		for end < len(rest) && wording.Number(rest[end]) == wording.Number(rest[end-1]) {
			end++
		}
		label := wording.Number(rest[0])
		if most := wording.Number(rest[end-1]); most != label {
			label += " to " + most
		}
		classes, rest = append(classes, class{Label: label, least: rest[0]}), rest[end:]
	}
	for k := range classes {
		classes[k].Color = colors[k*(len(colors)-1)/max(1, len(classes)-1)]
	}
	return classes
}
