package stplot

import (
	"math"
	"strings"
	"sync"
	"unicode"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A typeSize sets text at that many points.
type typeSize vg.Length

const (
	headingType typeSize = 11
	titleType   typeSize = 10
	labelType   typeSize = 9
	smallType   typeSize = 8
)

var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

func (t typeSize) face() font.Face {
	return fonts().Lookup(font.Font{Typeface: "Liberation", Variant: "Sans"}, vg.Length(t))
}

// A run is text in one face, set some way below the line.
type run struct {
	text string
	face font.Face
	drop vg.Length
}

// raised holds the ordinary forms of the subscripts ₀ to ₎, which are adjacent in Unicode.
var raised = []rune("0123456789+−=()")

func isSubscript(r rune) bool { return r >= '₀' && r <= '₎' }

// runs turns subscripts into small ordinary characters, because the font's own are
// tiny and far apart, or absent.
func (t typeSize) runs(s string) (runs []run) {
	for low := false; s != ""; low = !low {
		end := strings.IndexFunc(s, func(r rune) bool { return isSubscript(r) != low })
		if end < 0 {
			end = len(s)
		}
		if low {
			digits := strings.Map(func(r rune) rune { return raised[r-'₀'] }, s[:end])
			runs = append(runs, run{digits, (0.75 * t).face(), 0.2 * vg.Length(t)})
		} else if end > 0 {
			runs = append(runs, run{s[:end], t.face(), 0})
		}
		s = s[end:]
	}
	return runs
}

func (t typeSize) width(s string) (width vg.Length) {
	for _, r := range t.runs(s) {
		width += r.face.Width(r.text)
	}
	return width
}

// fit returns s on one line, cut short if it is wider than room. All text from
// outside passes through here, because XML cannot hold some characters even escaped.
func (t typeSize) fit(s string, room vg.Length) string {
	const longest = 300
	var runes []rune
	for _, r := range s { // Invalid UTF-8 becomes U+FFFD.
		if unicode.IsControl(r) || r == 0xFFFE || r == 0xFFFF {
			r = ' '
		}
		if runes = append(runes, r); len(runes) > longest {
			break
		}
	}
	if len(runes) <= longest && t.width(string(runes)) <= room {
		return string(runes)
	}
	for len(runes) > 0 && t.width(string(runes)+"…") > room {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

// write draws s with the middle of its capitals at the height of p.
func (t typeSize) write(c draw.Canvas, p vg.Point, align draw.XAlignment, s string) {
	c.SetColor(ink)
	x := p.X + vg.Length(align)*t.width(s)
	for _, r := range t.runs(s) {
		// An SVG viewer drops leading spaces, so they become part of the position.
		visible := strings.TrimLeft(r.text, " ")
		x += r.face.Width(r.text[:len(r.text)-len(visible)])
		c.FillString(r.face, vg.Point{X: x, Y: p.Y - 0.35*vg.Length(t) - r.drop}, visible)
		x += r.face.Width(visible)
	}
}

// writeUp draws s from bottom to top, centred on p.
func (t typeSize) writeUp(c draw.Canvas, p vg.Point, s string) {
	c.Push()
	defer c.Pop()
	c.Translate(p)
	c.Rotate(math.Pi / 2)
	t.write(c, vg.Point{}, draw.XCenter, s)
}
