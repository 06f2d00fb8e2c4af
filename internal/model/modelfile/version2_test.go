package modelfile_test

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func version2Model(w weights.Set) starma.Model {
	return starma.Model{
		W: w, Phi: [][]float64{{0.5, 0.25}}, Intercept: 1, Sigma2: 4,
		MeanPhi: []float64{0, 0.125}, SiteIntercepts: []float64{-1, 0, 1}, SitePhi: [][]float64{{0.1, -0.3, 0.2}},
		Innovations: starma.Innovations{
			Variances: []float64{0.5, 1, 1.5}, Own: 0.1, Neighbors: 0.05, Mean: 0.02, Persistence: 0.7,
			Loadings: mat.NewDense(3, 2, []float64{0.5, 0.1, 0.6, -0.2, 0.7, 0}), DF: 6,
			Rows: mat.NewDense(2, 3, []float64{1, -1, 1, -1, 1, -1}),
		},
		Uncertainty: (*starma.Uncertainty)(model.NewUncertainty([]model.TermError{
			{Name: "phi[1,0]", Root: []float64{0.01, 0}, Centers: []float64{2, 3, 4}, SiteSD: []float64{0.03, 0.02, 0.01}},
			{Name: "intercept", Root: []float64{-0.05, 0.1}, SiteSD: []float64{0.1, 0.2, 0.3}},
		})),
	}
}

func seasonalModel(w weights.Set) starma.Model {
	return starma.Model{W: w, Sigma2: 4, Period: 4, SeasonalPhi: [][]float64{{0.2}}, SeasonalTheta: [][]float64{{-0.1}},
		Exact: true}
}

func version2() string { return string(testkit.Must(os.ReadFile("testdata/version2.json"))) }

// These fixtures must load in every release, so they are never rewritten.
func TestVersion2StillLoads(t *testing.T) {
	for name, build := range map[string]func(weights.Set) starma.Model{"version2": version2Model,
		"version2_seasonal": seasonalModel} {
		m := testkit.Must(starma.Load(bytes.NewReader(testkit.Must(os.ReadFile("testdata/" + name + ".json")))))
		if want := build(m.W); !reflect.DeepEqual(m, want) {
			t.Errorf("%s: got %+v, want %+v", name, m, want)
		}
		testkit.Must(m.Forecast(t.Context(), fixture.Noise(1, 20, 3), 2, &starma.ForecastOptions{Paths: 20}))
	}
}

func TestVersion2IsWrittenOnlyWhenNeeded(t *testing.T) {
	if file := saved(testkit.Must(stbl.Load(strings.NewReader(version1())))).String(); file != version1() {
		t.Errorf("a model of version 1 is saved as\n%s", file)
	}
	single := starma.Model{W: testkit.Must(weights.Grid(1, 1, 0)), Sigma2: 1, Innovations: starma.Innovations{DF: 5}}
	if file := saved(single).String(); !strings.Contains(file, `"version":2`) {
		t.Errorf("heavy tails are saved as\n%s", file)
	}
	testkit.Fails(t, testkit.Err(bilinear.Load(saved(single))), spacetime.ErrFormat, "stbl.Load")
}

func TestDamagedFilesOfVersion2AreRefused(t *testing.T) {
	for content, cause := range map[string]string{
		`{"sites":2,"siteIntercepts":[1]}`:                              "SiteIntercepts",
		`{"sites":2,"innovations":{"rows":[[1,2],[3]]}}`:                "not a matrix",
		`{"sites":2,"innovations":{"loadings":[[],[]]}}`:                "not a matrix",
		`{"sites":1,"innovations":{"own":2}}`:                           "below 1",
		`{"sites":1,"uncertainty":[{"name":"intercept","root":[1,2]}]}`: "Uncertainty",
		`{"sites":1,"uncertainty":[{"name":"phi[9,0]","root":[1]}]}`:    "phi[9,0]",
	} {
		testkit.Fails(t, testkit.Err(stbl.Load(strings.NewReader(sealedAs(2, content)))), spacetime.ErrFormat, cause)
	}
	testkit.Fails(t, testkit.Err(stbl.Load(strings.NewReader(sealed(`{"sites":1,"meanPhi":[0.5]}`)))),
		spacetime.ErrFormat, "fields of version 2")
}
