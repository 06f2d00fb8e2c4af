package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// settings holds the flags.
type settings struct {
	demo.Source
	response, covariates, exposure string
	per                            float64
}

func (s *settings) define(flags *flag.FlagSet) {
	s.Define(flags)
	flags.StringVar(&s.response, "y", "", "the `column` of counts or rates")
	flags.StringVar(&s.covariates, "x", "", "the `columns` of the covariates, with commas between them")
	flags.StringVar(&s.exposure, "exposure", "", "the `column` that turns counts into rates, such as a population")
	flags.Float64Var(&s.per, "per", 0,
		"give rates per this `amount` of exposure (default 1, and 10,000 for road deaths)")
}

// An analysis is the data, and the model as the steps refine it.
type analysis struct {
	// outlines is nil if the map has no polygons.
	outlines *geo.Map
	// binary gives each neighbour the weight 1, as the paper does. The model's weights are row-standardised.
	binary *weights.Matrix
	// rates is the response over exposure, which is 1 if the response is a rate already.
	rates    *panel.Panel
	exposure *mat.Dense
	data     gee.Data
	model    gee.Model
	// fit has coefficients common to all years.
	fit *gee.Result
}

func (s settings) load(out io.Writer) (*analysis, error) {
	if !s.IsOwn() {
		s.response, s.exposure = cmp.Or(s.response, "deaths"), cmp.Or(s.exposure, "population")
		s.covariates, s.per = cmp.Or(s.covariates, "beer_tax,unemployment,income"), cmp.Or(s.per, 10_000)
	}
	variables, sites, err := s.Read(out, "us_road_deaths.csv", "us48.gal")
	if err != nil {
		return nil, err
	}
	a := new(analysis)
	if err := s.setResponse(a, variables); err != nil {
		return nil, err
	}
	if s.covariates == "" {
		return nil, errors.New("-x must name at least one covariate")
	}
	if a.data.X, err = gee.Covariates(variables, strings.Split(s.covariates, ",")...); err != nil {
		return nil, err
	}
	neighbors, err := sites.Neighbors()
	if err != nil {
		return nil, err
	}
	a.binary = neighbors.Binary()
	w := a.binary.RowStandardize()
	// As in the paper, the response has a Poisson variance and a log link.
	a.model = gee.Model{Family: gee.Poisson{}, Lag: w, Error: w}

	if !s.IsOwn() {
		a.outlines, err = geo.ReadGeoJSON(dataset.Open("us48.geojson"), "state")
	} else if sites.Rings(0) != nil {
		a.outlines = sites
	}
	return a, err
}

func (s settings) setResponse(a *analysis, variables map[string]*panel.Panel) error {
	y, err := demo.Variable(variables, "y", s.response)
	if err != nil {
		return err
	}
	a.exposure = mapped(y, func(float64) float64 { return 1 })
	if s.exposure != "" {
		amounts, err := demo.Variable(variables, "exposure", s.exposure)
		if err != nil {
			return err
		}
		a.exposure.Scale(1/cmp.Or(s.per, 1), amounts)
		if low, high := bounds(a.exposure); !(low > 0) || math.IsInf(high, 1) {
			return fmt.Errorf("-exposure and -per must be positive, and %s over -per runs from %v to %v",
				s.exposure, low, high)
		}
	}
	var rates mat.Dense
	rates.DivElem(y, a.exposure)
	a.data = gee.Data{Y: y, Offset: mapped(a.exposure, math.Log)}
	a.rates, err = panel.New(&rates, y.Sites(), y.Times())
	return err
}

func mapped(z mat.Matrix, f func(float64) float64) *mat.Dense {
	var out mat.Dense
	out.Apply(func(_, _ int, v float64) float64 { return f(v) }, z)
	return &out
}

// bounds returns the least and the greatest value that is not NaN.
func bounds(z mat.Matrix) (low, high float64) {
	cells := mat.DenseCopyOf(z).RawMatrix().Data
	return floats.Min(cells), floats.Max(cells)
}
