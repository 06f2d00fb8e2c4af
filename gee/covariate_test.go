package gee

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func names(list []spacetime.Coef) (out []string) {
	for _, c := range list {
		out = append(out, c.Name)
	}
	return out
}

// crimeFactors returns the log crime rates, the arrest rate, a factor of counties and one of years.
func crimeFactors() (y mat.Matrix, arrest, zone, late Covariate) {
	data, w := logCrime()
	zones := filled(1, 90, func(_, i int) float64 { return float64(testkit.Must(strconv.Atoi(w.IDs()[i])) % 3) })
	return data.Y, data.X[0], Covariate{Name: "zone", Values: zones, Factor: true},
		Covariate{Name: "late", Values: column([]float64{0, 0, 0, 0, 1, 1, 1}), Factor: true}
}

func TestFactorsAndInteractionsAgreeWithLM(t *testing.T) {
	y, arrest, zone, late := crimeFactors()
	fromTwo := zone
	fromTwo.Reference = "2"
	asR := strings.NewReplacer("intercept", "(Intercept)", "=", "")
	for name, x := range map[string][]Covariate{
		"crossed": {zone, arrest, Interaction(zone, arrest)}, "nested": {zone, Interaction(zone, arrest)},
		"no_intercept": {zone, late, Interaction(zone, late)}, "reference": {fromTwo},
	} {
		r := agreesWithR(t, name, byGEE(t, Model{Family: Gaussian{}, NoIntercept: name == "no_intercept"},
			Data{Y: y, X: x}))
		want := strings.ReplaceAll(strings.Join(regression.Fits[name].Names, " "), `relevel(zone, "2")`, "zone")
		if got := asR.Replace(strings.Join(names(r.Coefs), " ")); got != want {
			t.Errorf("%s: the names are %s, want %s", name, got, want)
		}
		if name == "crossed" {
			testkit.AllNear(t, "joint test", pairs(testkit.Must(r.NoEffect("zone:arrest"))),
				regression.Tests["zone_by_arrest"], 1e-6)
			testkit.Fails(t, testkit.Err(r.NoEffect("late")), spacetime.ErrInvalid, "no covariate")
		}
	}
}

// The fixed effects stand for the main effects of a difference in differences.
func TestFixedEffectsSetTheCodingOfInteractions(t *testing.T) {
	y, _, zone, late := crimeFactors()
	model := Model{Family: Gaussian{}, SiteEffects: true, PeriodEffects: true}
	r := byGEE(t, model, Data{Y: y, X: []Covariate{Interaction(zone, late)}})(true)
	testkit.AllNear(t, "differences in differences", values(r.Coefs[:2]), regression.Fits["no_intercept"].Coef[4:],
		1e-9)
	if got := names(r.Coefs[:3]); !slices.Equal(got, []string{"zone=1:late=1", "zone=2:late=1", "period=1"}) {
		t.Errorf("the names are %q", got)
	}
}

func TestPredictKeepsTheLevelsOfTheFit(t *testing.T) {
	y, _, zone, _ := crimeFactors()
	r := byGEE(t, Model{Family: Gaussian{}}, Data{Y: y, X: []Covariate{zone}})(true)
	at := func(level float64) ([]Prediction, error) {
		zone.Values = row(level)
		return r.Predict(t.Context(), Data{Y: column(slices.Repeat([]float64{math.NaN()}, 7)), X: []Covariate{zone}},
			nil)
	}
	testkit.Near(t, "mean of the last level", testkit.Must(at(2))[0].Mean, regression.Fits["reference"].Coef[0], 1e-9)
	testkit.Fails(t, testkit.Err(at(3)), spacetime.ErrInvalid, `level "3"`, "zone")
}

func TestBadCovariatesAreNamed(t *testing.T) {
	y, x, w := fixture.Noise(1, 3, 900), fixture.Noise(2, 3, 900), grid(30)
	number, byPeriod := func(name string) Covariate { return Covariate{Name: name, Values: x} }, Covariate{Name: "a",
		Values: y, PerPeriod: true}
	groups := Covariate{Name: "g", Values: column([]float64{1, 2, 2}), Factor: true}
	for _, c := range []struct {
		model  Model
		x      []Covariate
		target error
		phrase string
	}{
		{Model{}, []Covariate{number("intercept")}, spacetime.ErrCollinear, `named "intercept"`},
		{Model{Lag: w}, []Covariate{number("pi")}, spacetime.ErrCollinear, `named "pi"`},
		{Model{Error: w}, []Covariate{number("psi")}, spacetime.ErrCollinear, `named "psi"`},
		{Model{Error: w, ErrorPerPeriod: true}, []Covariate{number("psi")}, spacetime.ErrCollinear, `named "psi"`},
		{Model{Error: w, ErrorPerPeriod: true}, []Covariate{number("psi[1]")}, spacetime.ErrCollinear,
			`named "psi[1]"`},
		{Model{}, []Covariate{number("a[2]"), byPeriod}, spacetime.ErrCollinear, `named "a[2]"`},
		{Model{}, []Covariate{number(""), number("x1")}, spacetime.ErrCollinear, `named "x1"`},
		{Model{}, []Covariate{groups, number("g=2")}, spacetime.ErrCollinear, `named "g=2"`},
		{Model{}, []Covariate{groups, number("g")}, spacetime.ErrCollinear, `named "g"`},
		{Model{PeriodEffects: true}, []Covariate{number("period")}, spacetime.ErrCollinear, `named "period"`},
		{Model{}, []Covariate{{Values: x, Factor: true}}, spacetime.ErrTooLarge, "2000 levels"},
		{Model{}, []Covariate{{Values: row(1), Factor: true}}, spacetime.ErrConstant, "two levels"},
		{Model{}, []Covariate{{Values: groups.Values, Factor: true, Reference: "0"}}, spacetime.ErrInvalid,
			`Reference "0"`},
		{Model{}, []Covariate{{Values: x, Reference: "0"}}, spacetime.ErrInvalid, "not a factor"},
		{Model{}, []Covariate{Interaction(number(""), groups)}, spacetime.ErrInvalid, "need a Name"},
		{Model{}, []Covariate{Interaction(Covariate{Name: "a"}, groups)}, spacetime.ErrInvalid, `"a" is nil`},
	} {
		c.model.Family = Gaussian{}
		testkit.Fails(t, testkit.Err(FitGEE(t.Context(), c.model, Data{Y: y, X: c.x}, nil)), c.target, c.phrase)
	}
}

func TestTextColumnsAreFactors(t *testing.T) {
	content := testkit.Must(os.ReadFile("testdata/text_covariate.csv"))
	table := testkit.Must(panel.ReadLongCSV(bytes.NewReader(content), &panel.CSVOptions{Factors: []string{"arm"}}))
	// R's lm gives 1.5 and 3.
	for name, want := range map[string]string{"arm": "intercept 1.5 arm=placebo 3",
		"arm=placebo": "intercept 4.5 arm=drug -3"} {
		c := byGEE(t, Model{Family: Gaussian{}},
			Data{Y: table["y"], X: testkit.Must(Covariates(table, name))})(false).Coefs
		if got := fmt.Sprintf("%s %.6g %s %.6g", c[0].Name, c[0].Estimate, c[1].Name, c[1].Estimate); got != want {
			t.Errorf("%s gives %s, want %s", name, got, want)
		}
	}
	testkit.Fails(t, testkit.Err(Covariates(table, "arm:dose")), spacetime.ErrInvalid, `no variable "dose"`)

	y, arrest, zone, _ := crimeFactors()
	table = map[string]*panel.Panel{"arrest": arrest.Values.(*panel.Panel)}
	for code, level := range []string{"coast", "hills", "plain"} {
		indicator := filled(7, 90, func(_,
			i int) float64 {
			return map[bool]float64{true: 1}[zone.Values.At(0, i) == float64(code)]
		})
		table["zone="+level] = testkit.Must(panel.New(indicator, nil, nil))
	}
	x := testkit.Must(Covariates(table, "zone", "zone:arrest"))
	if r := agreesWithR(t, "nested", byGEE(t, Model{Family: Gaussian{}},
		Data{Y: y, X: x})); r.Coefs[3].Name != "zone=coast:arrest" {
		t.Errorf("the names are %q", names(r.Coefs))
	}
}
