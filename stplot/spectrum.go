package stplot

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma/lattice"
)

// spectrumSide is the number of frequencies along each side of a spectrum's picture.
const spectrumSide = 128

// Spectrum draws the power p(g,f) of [lattice.Model.Spectrum] in colour.
//
// A model on a line gets one panel, with g across and f up; it takes no frequencies.
// In more dimensions there is a panel for each of up to 12 time frequencies, by default
// 0, ¼ and ½. It has g₁ across, g₂ up and any further g at 0, and all share one scale.
func Spectrum(m lattice.Model, frequencies ...float64) (figure *Figure, err error) {
	defer report.Wrap("stplot", &err)
	if err := atMost(12, len(frequencies), "frequencies"); err != nil {
		return nil, err
	}
	if len(m.Psi) > 0 && len(m.Psi[0].Offset) > 1 {
		return planeSpectra(m, frequencies)
	}
	if len(frequencies) > 0 {
		return nil, fmt.Errorf("%w: a model on a line is drawn at every frequency, so give none", spacetime.ErrInvalid)
	}
	ch := &chart{x: span(-0.5, 0.5), y: span(0, 0.5)}
	power, err := ch.evaluate(func(g, f float64) (float64, error) { return m.Spectrum([]float64{g}, f) })
	if err != nil {
		return nil, err
	}
	ch.addPower(power, slices.Max(power))
	return &Figure{XLabel: "g (cycles per site)", YLabel: "f (cycles per time step)", natural: size{4.25, 3}, chart: ch}, nil
}

func planeSpectra(m lattice.Model, frequencies []float64) (*Figure, error) {
	if len(frequencies) == 0 {
		frequencies = []float64{0, 0.25, 0.5}
	}
	g := make([]float64, len(m.Psi[0].Offset))
	panels, powers := make([]*Figure, len(frequencies)), make([][]float64, len(frequencies))
	for k, f := range frequencies {
		ch := &chart{x: span(-0.5, 0.5), y: span(-0.5, 0.5), aspect: 1}
		var err error
		powers[k], err = ch.evaluate(func(g1, g2 float64) (float64, error) {
			g[0], g[1] = g1, g2
			return m.Spectrum(g, f)
		})
		if err != nil {
			return nil, err
		}
		panels[k] = &Figure{
			Title: fmt.Sprintf("f = %.4g", f), XLabel: "g₁ (cycles per site)", YLabel: "g₂ (cycles per site)",
			natural: size{3.25, 2.75}, chart: ch,
		}
	}
	_, peak := bounds(powers...)
	for k, panel := range panels {
		panel.chart.addPower(powers[k], peak)
	}
	return arrange(panels), nil
}

// evaluate returns a function's values across the chart, by rows from the bottom.
func (ch *chart) evaluate(at func(x, y float64) (float64, error)) ([]float64, error) {
	values, xs := make([]float64, 0, spectrumSide*spectrumSide), midpoints(ch.x, spectrumSide)
	for _, y := range midpoints(ch.y, spectrumSide) {
		for _, x := range xs {
			v, err := at(x, y)
			if err != nil {
				return nil, err
			}
			values = append(values, v)
		}
	}
	return values, checkFinite("the spectrum", values...)
}

func (ch *chart) addPower(power []float64, peak float64) {
	ch.scale = sequential(0, peak, "Power")
	picture := ch.scale.image(power, spectrumSide)
	ch.add(func(a area) { a.DrawImage(a.Rectangle, picture) })
}
