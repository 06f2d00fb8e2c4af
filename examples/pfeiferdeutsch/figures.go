package main

import (
	"fmt"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/stplot"
)

// figures redraws the paper's figures under its numbers, and adds the region of
// invertibility that it describes in words.
func figures(env demo.Env) error {
	for _, figure := range []struct {
		name string
		draw func() (*stplot.Figure, error)
	}{
		{"figure1a", solid},
		{"figure1b", contours},
		{"figure2", section{"Stationarity of STAR(2₀₀)", stationarity.ARRegion, phi10, phi20}.draw},
		{"figure3", section{"Stationarity of STAR(1₁)", stationarity.ARRegion, phi10, phi11}.draw},
		{"invertibility", section{"Invertibility of STMA(2₀₀), terms added", stationarity.MARegion, phi10, phi20}.draw},
	} {
		if err := env.Save(figure.name, figure.draw); err != nil {
			return err
		}
	}
	return nil
}

// A section is a region in the plane of two coefficients, with the others at zero.
type section struct {
	title      string
	region     func([][]float64) (stationarity.Region, error)
	across, up spacetime.Lag
}

func (s section) draw() (*stplot.Figure, error) {
	region, err := s.region(nil)
	if err != nil {
		return nil, err
	}
	return demo.Titled(s.title, "")(stplot.Regions([]stationarity.Region{region}, s.across, s.up, nil))
}

// solid shows the pyramid |φ10| + |φ11| < 1 − φ20, φ20 > −1 of Figure 1a from above, by
// level cuts, and from the side.
func solid() (*stplot.Figure, error) {
	above, err := cuts("φ₂₀", []float64{-0.99, -0.5, 0, 0.5}, phi10, phi11, func(v float64) [][]float64 { return [][]float64{nil, {v}} })
	if err != nil {
		return nil, err
	}
	side, err := cuts("|φ₁₀|", []float64{0, 0.5, 1, 1.5}, phi11, phi20, func(v float64) [][]float64 { return [][]float64{{v}} })
	if err != nil {
		return nil, err
	}
	return demo.Titled("Stationarity of STAR(2₁₀), from above and from the side", "")(stplot.Grid(2, above, side))
}

// contours is Figure 1b: the triangle of AR(2) shrinks as the spatial term grows.
func contours() (*stplot.Figure, error) {
	return demo.Titled("Stationarity of STAR(2₁₀)", "")(
		cuts("|φ₁₁|", []float64{0, 0.5, 1, 1.5}, phi10, phi20, func(v float64) [][]float64 { return [][]float64{{0, v}} }))
}

// cuts draws the region at several values of a third coefficient, which phi puts in place.
func cuts(name string, values []float64, across, up spacetime.Lag, phi func(float64) [][]float64) (*stplot.Figure, error) {
	var regions []stationarity.Region
	var opts stplot.RegionOptions
	for _, v := range values {
		region, err := stationarity.ARRegion(phi(v))
		if err != nil {
			return nil, err
		}
		regions, opts.Labels = append(regions, region), append(opts.Labels, strings.ReplaceAll(fmt.Sprint(v), "-", "−"))
	}
	opts.Labels[0] = name + " = " + opts.Labels[0]
	return stplot.Regions(regions, across, up, &opts)
}
