package main

import (
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/starma/lattice"
	"github.com/spacetime-go/spacetime/stplot"
)

// figures redraws the paper's diagrams of which shocks reach a site, and draws the
// spectra that it gives as formulas.
func figures(env demo.Env) error {
	if err := env.Save("scheme", scheme); err != nil {
		return err
	}
	if err := env.Save("line-models", lineModels); err != nil {
		return err
	}
	if err := env.Save("line-spectra", lineSpectra); err != nil {
		return err
	}
	return env.Save("plane-model", planeModel)
}

// scheme is the diagram of section 1: a model on a plane with p = q = (2, 1). The paper
// marks only where the terms are, so ours simply weaken with distance.
func scheme() (*stplot.Figure, error) {
	var terms []lattice.Term
	for n1 := -2; n1 <= 2; n1++ {
		for n2 := -1; n2 <= 1; n2++ {
			terms = append(terms, lattice.Term{Offset: []int{n1, n2}, Lag: 1, Coef: 0.2 / float64(1+n1*n1+n2*n2)})
		}
	}
	f, err := demo.Titled("The terms of one lag, with p = q = (2, 1)", "")(stplot.Stencil(terms))
	if err != nil {
		return nil, err
	}
	f.Width, f.Height = 4.25, 2.6
	return f, nil
}

// lineModels draws the coefficients ψ = −θ of the worked models of section 2.
func lineModels() (*stplot.Figure, error) {
	return eachLineModel(func(m lattice.Model) (*stplot.Figure, error) { return stplot.Stencil(m.Psi) })
}

func lineSpectra() (*stplot.Figure, error) {
	return eachLineModel(func(m lattice.Model) (*stplot.Figure, error) { return stplot.Spectrum(m) })
}

func eachLineModel(draw func(lattice.Model) (*stplot.Figure, error)) (*stplot.Figure, error) {
	var panels []*stplot.Figure
	for _, w := range models {
		if len(w.terms[0].Offset) > 1 {
			continue
		}
		f, err := draw(lattice.Model{Psi: w.terms, Sigma2: 1})
		if err != nil {
			return nil, err
		}
		f.Title, f.Width, f.Height = w.name+", section "+w.section, 3.25, 2.2
		panels = append(panels, f)
	}
	return stplot.Grid(3, panels...)
}

// planeModel draws the terms and the spectrum of the paper's largest model.
func planeModel() (*stplot.Figure, error) {
	w := models[len(models)-1]
	terms, err := stplot.Stencil(w.terms)
	if err != nil {
		return nil, err
	}
	spectrum, err := stplot.Spectrum(lattice.Model{Psi: w.terms, Sigma2: 1}, 0, 0.5)
	if err != nil {
		return nil, err
	}
	return demo.Titled(w.name+", section "+w.section, "")(stplot.Grid(1, terms, spectrum))
}
