package stplot

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"io"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A Figure is a chart, or several in a grid, ready to be written. It holds its own
// copy of what it shows, and several goroutines may write it at once.
type Figure struct {
	// Title, XLabel and YLabel are plain text on one line, cut short if they do not
	// fit. In a figure of several panels, an axis label that is set replaces those of
	// all the panels.
	Title, XLabel, YLabel string
	// Width and Height are in inches, from 1 to 200. Zero means a size that suits the
	// figure. Text stays at 8 to 11 points whatever the size.
	Width, Height float64
	// DPI is the resolution of a PNG in dots per inch, from 10 to 2400. Zero means 200.
	DPI int

	natural size // the size that suits it
	chart   *chart
	panels  []Figure // in place of a chart, row by row
	columns int
	keys    []key // a legend that the panels share
}

// A size is in inches.
type size struct{ width, height float64 }

// The natural sizes. Two halves fill the width of a page's text.
var (
	wide   = size{6.5, 3}
	half   = size{3.25, 2.3}
	square = size{3.25, 3.25}
)

const (
	maxInches = 200
	maxPixels = 1 << 26
)

// WritePNG writes f as a PNG image on a white ground. The error wraps [spacetime.ErrTooLarge]
// past 2²⁶ pixels. Its font covers Latin, Greek and Cyrillic. Any other character is drawn
// as a box that holds its Unicode number, so use SVG for other scripts.
func (f *Figure) WritePNG(w io.Writer) (err error) {
	defer report.Wrap("stplot", &err)
	width, height, err := f.page(w)
	if err != nil {
		return err
	}
	dpi := cmp.Or(f.DPI, 200)
	if dpi < 10 || dpi > 2400 {
		return fmt.Errorf("%w: DPI %d is not from 10 to 2400", spacetime.ErrInvalid, dpi)
	}
	if across, up := width.Dots(float64(dpi)), height.Dots(float64(dpi)); across*up > maxPixels {
		return fmt.Errorf("%w: %.0f × %.0f pixels is more than %d; lower DPI", spacetime.ErrTooLarge, across, up, maxPixels)
	}
	canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))
	if err := f.draw(draw.New(rasterCanvas{canvas})); err != nil {
		return err
	}
	_, err = vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
	return err
}

// svgRepairs rounds the corners of lines as in a PNG, gives the font its fallbacks, and
// makes embedded images state their true type and fill their frames. No pattern can occur
// in text, where quotes are escaped.
var svgRepairs = strings.NewReplacer(
	`<svg width="`, `<svg stroke-linejoin="round" width="`,
	`style="font-family:Liberation Sans;`, `style="font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
	`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`,
)

// WriteSVG writes f as an SVG document on a white ground. Titles, labels and ids are
// escaped text, which can be searched and edited and is never read as markup.
func (f *Figure) WriteSVG(w io.Writer) (err error) {
	defer report.Wrap("stplot", &err)
	width, height, err := f.page(w)
	if err != nil {
		return err
	}
	canvas := vgsvg.New(width, height)
	page := draw.New(canvas)
	fillRectangle(page, color.White, page.Rectangle)
	if err := f.draw(page); err != nil {
		return err
	}
	var document bytes.Buffer
	if _, err := canvas.WriteTo(&document); err != nil {
		return err
	}
	_, err = io.WriteString(w, svgRepairs.Replace(document.String()))
	return err
}

// page checks that f can be written to w, and returns its size.
func (f *Figure) page(w io.Writer) (width, height vg.Length, err error) {
	if err := f.check(); err != nil {
		return 0, 0, err
	}
	if series.IsNil(w) {
		return 0, 0, fmt.Errorf("%w: the writer is nil", spacetime.ErrInvalid)
	}
	s := f.size()
	return vg.Length(s.width) * vg.Inch, vg.Length(s.height) * vg.Inch, nil
}

func (f *Figure) check() error {
	if f == nil || (f.chart == nil && f.panels == nil) {
		return fmt.Errorf("%w: the figure is nil or was not made by this package", spacetime.ErrInvalid)
	}
	if s := f.size(); !(min(s.width, s.height) >= 1 && max(s.width, s.height) <= maxInches) {
		return fmt.Errorf("%w: the figure is %g × %g inches, and each side must be from 1 to %d", spacetime.ErrInvalid, s.width, s.height, maxInches)
	}
	return nil
}

func (f *Figure) size() size {
	s := f.natural
	if f.panels != nil && f.Title != "" {
		s.height += float64(headingHeight / vg.Inch)
	}
	return size{cmp.Or(f.Width, s.width), cmp.Or(f.Height, s.height)}
}

func (f *Figure) draw(c draw.Canvas) error {
	if f.chart == nil {
		return f.drawPanels(c)
	}
	return f.chart.draw(c, f.Title, f.XLabel, f.YLabel)
}
