package page

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/outline"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// mapSize is the longer side of the grid on which a map is drawn, without its margin.
const mapSize = 1500

// A drawing is the shapes of a map.
type drawing struct {
	Width, Height int
	Regions       []region
	// Points says that the sites are points, and Captions names those that have room for it.
	Points   bool
	Captions []caption
}

// A region is the shape of a site.
type region struct {
	ID, Path string
	// Class is its digit in the layer and at the step that the page opens with.
	Class string
}

// A caption stands under a point, at percentages of the map's width and height.
type caption struct {
	ID        string
	Left, Top float64
}

// draw returns the polygons of a map, or else its points. It returns nil if they take up no room.
func draw(m *geo.Map) *drawing {
	planar := m.Metric() != weights.GreatCircle
	plan, d := outline.Of(m, planar), &drawing{}
	radius, margin := 4, 4
	if len(plan.Sites) == 0 {
		plan, d.Points = outline.OfCenters(m, planar), true
		radius, margin = min(max(int(300/math.Sqrt(float64(1+len(plan.Sites)))), 7), 50), mapSize/10
	}
	across, up := (plan.High[0]-plan.Low[0])*plan.Shrink, plan.High[1]-plan.Low[1]
	scale := mapSize / max(across, up)
	if len(plan.Sites) == 0 || !(scale > 0) || math.IsInf(scale, 0) {
		return nil
	}
	place := func(p [2]float64) (x, y int) {
		return margin + int(math.Round((p[0]-plan.Low[0])*plan.Shrink*scale)),
			margin + int(math.Round((plan.High[1]-p[1])*scale))
	}
	d.Width, d.Height = int(across*scale)+2*margin, int(up*scale)+2*margin
	ids := m.IDs()
	for _, site := range plan.Sites {
		r := region{ID: ids[site.Index], Path: trace(site.Rings, place)}
		x, y := place(site.Rings[0][0])
		if r.Path == "" { // It is a point, or too small to be seen.
			r.Path = fmt.Sprintf("M%d %da%d %[3]d 0 0 0 %[4]d 0a%[3]d %[3]d 0 0 0-%[4]d 0z",
				x-radius, y, radius, 2*radius)
		}
		d.Regions = append(d.Regions, r)
		if d.Points && len(plan.Sites) <= mostCaptions {
			d.addCaption(r.ID, x, y+radius)
		}
	}
	return d
}

// mostCaptions is the number of points above which none is named on the map.
const mostCaptions = 40

// addCaption names a point, unless another name is in the way.
func (d *drawing) addCaption(id string, x, y int) {
	const width, height = 260, 60
	left, top := 100*float64(x)/float64(d.Width), 100*float64(y)/float64(d.Height)
	inTheWay := func(c caption) bool {
		return math.Abs(c.Left-left) < 100*width/float64(d.Width) && math.Abs(c.Top-top) < 100*height/float64(d.Height)
	}
	if !slices.ContainsFunc(d.Captions, inTheWay) {
		d.Captions = append(d.Captions, caption{id, math.Round(10*left) / 10, math.Round(10*top) / 10})
	}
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
