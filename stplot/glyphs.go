package stplot

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// A rasterCanvas marks the characters that its font lacks, which the canvas beneath would leave
// blank. An SVG needs no such marks, since its viewer falls back on other fonts.
type rasterCanvas struct{ vg.CanvasSizer }

// FillString draws s from p on, with a box for each character that face lacks.
func (c rasterCanvas) FillString(face font.Face, p vg.Point, s string) {
	isAbsent := func(r rune) bool {
		glyph, err := face.Face.GlyphIndex(nil, r)
		return err != nil || glyph == 0
	}
	for {
		at := strings.IndexFunc(s, isAbsent)
		if at < 0 {
			c.CanvasSizer.FillString(face, p, s)
			return
		}
		c.CanvasSizer.FillString(face, p, s[:at])
		p.X += face.Width(s[:at])
		r, size := utf8.DecodeRuneInString(s[at:])
		c.drawCodePoint(face, p, r)
		p.X, s = p.X+face.Width(string(r)), s[at+size:]
	}
}

// drawCodePoint draws a box in the room of r, with its number in two rows of hexadecimal digits.
func (c rasterCanvas) drawCodePoint(face font.Face, p vg.Point, r rune) {
	em, room := face.Font.Size, face.Width(string(r))
	frame := rectangle(p.X+0.04*em, p.Y-0.15*em, p.X+room-0.04*em, p.Y+0.85*em)
	c.Push()
	defer c.Pop()
	c.SetLineWidth(0.04 * em)
	c.SetLineDash(nil, 0)
	c.Stroke(frame.Path())
	digits := fmt.Sprintf("%04X", r)
	rows := []string{digits[:len(digits)/2], digits[len(digits)/2:]}
	face.Font.Size *= 0.72 * room / max(face.Width(rows[0]), face.Width(rows[1]))
	for k, row := range rows {
		c.CanvasSizer.FillString(face, vg.Point{X: p.X + (room-face.Width(row))/2, Y: p.Y + em*(0.39-0.45*vg.Length(k))}, row)
	}
}
