package page

import (
	"math"
	"slices"
	"sort"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// A choropleth colours each site by one of its layers, at any listed step.
type choropleth struct {
	*drawing
	Layers []layer
}

// A layer is one quantity of a map. Its classes serve all steps, so that steps can be compared.
type layer struct {
	// Name is its class in the style sheet, and Title what a reader calls it.
	Name, Title string
	Legend      []class
	value       func(s *series, step int) float64
}

// A class is one shade of a layer, and the values that have it.
type class struct {
	// Shade is a digit, which the style sheet gives a colour.
	Shade, Label string
	least        float64
}

const (
	// shades is the number of colours that a layer has.
	shades = 6
	// noValue stands for the shade of a site that has no value.
	noValue = "x"
)

// chanceClasses are in whole percentages. The colours are for a rise alone, as a low chance need not mean a fall.
var chanceClasses = []class{
	{"0", "under 20%", 0}, {"1", "20 to 39%", 20}, {"2", "40 to 59%", 40},
	{"3", "60 to 79%", likelyPercent}, {"4", "80 to 94%", 80}, {"5", "95% or more", 95},
}

// choropleth gives the cards their classes, and returns nil if there is nothing to draw. The sites that lack data
// are drawn too, unless they are most of the map.
func (v *view) choropleth(cards []*card) *choropleth {
	m := v.Data.WholeMap
	if m == nil {
		return nil
	}
	if len(v.Data.MapOnly) > len(cards) {
		m = v.Data.Map
	}
	c := &choropleth{drawing: draw(m), Layers: []layer{
		{"chance", "Chance of a rise", chanceClasses, func(s *series, h int) float64 {
			return math.Round(100 * s.chance[h])
		}},
		{"level", "Forecast", nil, (*series).shownMedian},
	}}
	if c.drawing == nil {
		return nil
	}
	if v.Data.Exposure != nil {
		rate := func(s *series, h int) float64 { return v.rateBase * s.rate(h) }
		c.Layers = append(c.Layers, layer{"rate", "Rate " + v.RateUnit, nil, rate})
	}
	for k := range c.Layers {
		c.Layers[k].shade(cards, v.Steps)
	}
	opening := map[string]string{}
	for _, site := range cards {
		opening[site.ID] = site.Classes[0][v.NextRow : v.NextRow+1]
	}
	for k, r := range c.Regions {
		c.Regions[k].Class = noValue
		if shade, ok := opening[r.ID]; ok {
			c.Regions[k].Class = shade
		}
	}
	return c
}

// shade makes a legend if the layer has none, and adds the layer's shades to each card.
func (l *layer) shade(cards []*card, steps []step) {
	values := make([][]float64, len(cards))
	for i, c := range cards {
		for _, s := range steps {
			value := math.NaN()
			if !c.Apart {
				value = l.value(c.series, s.Index)
			}
			values[i] = append(values[i], value)
		}
	}
	if l.Legend == nil {
		l.Legend = classify(slices.DeleteFunc(slices.Concat(values...), math.IsNaN))
	}
	for i, c := range cards {
		digits := make([]byte, 0, len(steps))
		for _, value := range values[i] {
			shade := noValue
			for _, class := range l.Legend {
				if value >= class.least {
					shade = class.Shade
				}
			}
			digits = append(digits, shade...)
		}
		c.Classes = append(c.Classes, string(digits))
	}
}

// classify divides values into classes that hold about as many each. Values that are written alike share a class,
// and zero has its own if it is the least. The palest shade is for the lowest class.
func classify(values []float64) (classes []class) {
	rest := slices.Sorted(slices.Values(values))
	for len(rest) > 0 {
		last := max(1, len(rest)/(shades-len(classes))) - 1
		if len(classes) == 0 && rest[0] == 0 {
			last = 0
		}
		least, most := wording.Number(rest[0]), wording.Number(rest[last])
		end := last + sort.Search(len(rest)-last, func(k int) bool { return wording.Number(rest[last+k]) != most })
		if most != least {
			least += " to " + most
		}
		classes, rest = append(classes, class{Label: least, least: rest[0]}), rest[end:]
	}
	for k := range classes {
		classes[k].Shade = string(rune('0' + k*(shades-1)/max(1, len(classes)-1)))
	}
	return classes
}

// An absentee is a site that a reader may look for, and that has no forecast.
type absentee struct {
	label
	Reason string `json:"reason"`
}

func (v *view) absentees() (list []absentee) {
	for _, id := range v.Data.MapOnly {
		list = append(list, absentee{v.label(id), "no data"})
	}
	for _, id := range v.Data.TableOnly {
		list = append(list, absentee{v.label(id), "no forecast, as it is not on the map"})
	}
	return list
}
