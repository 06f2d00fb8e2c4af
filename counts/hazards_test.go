package counts_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func TestBadInputIsNamed(t *testing.T) {
	m := simple(5)
	y, first := testkit.Must(m.Simulate(50, fixture.Seed(1), nil)), counts.Order{AR: []int{1}}
	fit := func(y mat.Matrix, order counts.Order, opts counts.FitOptions) error {
		return testkit.Err(counts.Fit(t.Context(), y, m.W, order, &opts))
	}
	covariate := func(name string, x mat.Matrix) counts.FitOptions {
		return counts.FitOptions{Covariates: []spacetime.Covariate{{Name: name, Values: x}}}
	}
	none, bySite := counts.FitOptions{}, mat.NewDense(50, 5, nil)
	bySite.Apply(func(_, i int, _ float64) float64 { return float64(i) }, bySite)
	testkit.Fails(t, fit(fixture.WithCell(y, 7, 2, -1), first, none), spacetime.ErrInvalid, "-1", "time 7, site 2")
	testkit.Fails(t, fit(fixture.WithCell(y, 7, 2, 1.5), first, none), spacetime.ErrInvalid, "1.5", "whole number")
	testkit.Fails(t, fit(fixture.WithCell(y, 7, 2, 1e16), first, none), spacetime.ErrTooLarge)
	testkit.Fails(t, fit(mat.NewDense(50, 5, nil), first, none), spacetime.ErrConstant)
	testkit.Fails(t, fit(fixture.Rows(y, 0, 1), first, none), spacetime.ErrTooFew)
	testkit.Fails(t, fit(y, first, counts.FitOptions{Exposure: fixture.WithCell(unequal(5), 0, 3, 0)}),
		spacetime.ErrInvalid, "site 3", "Exposure is 0")
	testkit.Fails(t, fit(y, first, counts.FitOptions{Exposure: fixture.WithCell(unequal(5), 0, 3, -2)}),
		spacetime.ErrInvalid, "negative")
	testkit.Fails(t, fit(y, counts.Order{AR: []int{2}}, none), spacetime.ErrShape, "order 2")
	testkit.Fails(t, fit(y, counts.Order{AR: []int{1}, PowerLaw: true}, none), spacetime.ErrInvalid, "PowerLaw")
	testkit.Fails(t, fit(y, counts.Order{Endemic: counts.Part{Harmonics: 1}}, none), spacetime.ErrInvalid, "Period")
	testkit.Fails(t, fit(y, counts.Order{AR: []int{0}, Neighbor: counts.Part{Growth: 1}}, none), spacetime.ErrInvalid,
		"neighbor", "no lag")
	testkit.Fails(t, fit(y, counts.Order{Endemic: counts.Part{Covariates: []string{"x"}}}, none), spacetime.ErrInvalid,
		`"x"`)
	testkit.Fails(t, fit(y, first, covariate("intercept", bySite)), spacetime.ErrInvalid, "endemic intercept")
	testkit.Fails(t, fit(y, first, covariate("x", fixture.Map(y, func(float64) float64 { return 0.1 }))),
		spacetime.ErrCollinear, "endemic x", "constant")
	testkit.Fails(t, fit(y, counts.Order{Endemic: counts.Part{Sites: counts.Fixed}}, covariate("x", bySite)),
		spacetime.ErrCollinear, "endemic x", "site effects")
	m.W = testkit.Must(weights.NewSet(testkit.Must(weights.FromDense(fixture.WithCell(m.W[1], 0, 2, -1), nil))))
	testkit.Fails(t, fit(y, first, none), spacetime.ErrInvalid, "negative weight")
}

// usable fails the test unless a fit converged, warns of the phrase and forecasts finite values.
func usable(t *testing.T, fit *counts.Result, y mat.Matrix, phrase string) *spacetime.Forecast {
	t.Helper()
	if !fit.Converged || strings.Contains(fit.String(), "NaN") || !strings.Contains(fit.String(), phrase) ||
		(phrase == "") != (fit.Warnings == nil) {
		t.Errorf("want a converged fit that warns of %q:\n%v", phrase, fit)
	}
	f := testkit.Must(fit.Model.Forecast(t.Context(), y, 3, &counts.ForecastOptions{Paths: 200}))
	testkit.Between(t, "the largest upper end", mat.Max(f.Upper), 1, 20*mat.Max(y))
	return f
}

func TestAnAllZeroSiteAndAnIslandGiveUsableFits(t *testing.T) {
	m := simple(8)
	y := testkit.Must(m.Simulate(200, fixture.Seed(1), nil))
	y.SetCol(2, make([]float64, 200))
	fixed, shrunk := counts.Part{Sites: counts.Fixed}, counts.Part{Sites: counts.Shrunk}
	for phrase, order := range map[string]counts.Order{
		`"endemic[2]"`:  {AR: []int{0}, Endemic: fixed},
		`"neighbor[7]"`: {AR: []int{1}, Endemic: fixed, Own: fixed, Neighbor: fixed},
		`"log size[2]"`: {AR: []int{1}, Family: counts.SiteNegativeBinomial},
		"":              {AR: []int{1}, Endemic: shrunk, Neighbor: shrunk},
	} {
		f := usable(t, testkit.Must(counts.Fit(t.Context(), y, m.W, order, nil)), y, phrase)
		testkit.Between(t, "the upper end at the empty site", f.Upper.At(0, 2), 0, 1)
	}
}

func TestATermAtZeroIsCalledThat(t *testing.T) {
	// Counts that alternate would need a negative λ at lag 1.
	m := simple(8)
	m.Lambda, m.Period, m.Endemic.Season = [][]float64{nil, {0.5}}, 2.001, []float64{0, 1}
	y := testkit.Must(m.Simulate(200, fixture.Seed(1), nil))
	fit := testkit.Must(counts.Fit(t.Context(), y, m.W, counts.Order{AR: []int{0, 0}},
		&counts.FitOptions{Clustered: true}))
	fit.Warnings = fit.Warnings[:1]
	usable(t, fit, y, "at zero, and the model is the same without them: lambda[1,0]")
	without := testkit.Must(counts.Fit(t.Context(), y, m.W, counts.Order{AR: []int{-1, 0}}, nil))
	testkit.Near(t, "the log-likelihood", fit.LogLik, without.LogLik, 1e-7)
	if c := coefNamed(t, fit, "lambda[1,0]"); c.Estimate != 0 || !(c.StdErr > 1e-3 && c.StdErr < 1) {
		t.Errorf("the term is %v", c)
	}
}

func TestUnderdispersedCountsReachThePoissonFit(t *testing.T) {
	w := fixture.OneWay(6)
	y := fixture.Map(fixture.Noise(1, 200, 6), func(v float64) float64 { return math.Round(50 + 2*v) })
	fit := testkit.Must(counts.Fit(t.Context(), y, w, counts.Order{}, nil))
	usable(t, fit, y, "Poisson")
	testkit.Near(t, "the log-likelihood", fit.LogLik,
		testkit.Must(counts.Fit(t.Context(), y, w, counts.Order{Family: counts.Poisson}, nil)).LogLik, 1e-6)
}

func TestHugeCountsAndFarCovariatesKeepTheirDigits(t *testing.T) {
	m := simple(6)
	years := mat.NewDense(300, 1, nil)
	years.Apply(func(t, _ int, _ float64) float64 { return 1900 + float64(t)/3 }, years)
	m.Endemic = counts.Predictor{Intercept: -20, Effects: map[string]float64{"year": 0.02}}
	m.Size = []float64{50}
	covariates := []spacetime.Covariate{{Name: "year", Values: years}}
	y := testkit.Must(m.Simulate(300, fixture.Seed(1), &counts.SimulateOptions{Covariates: covariates}))
	for _, sites := range []counts.SiteEffects{counts.NoEffects, counts.Fixed, counts.Shrunk} {
		fit := testkit.Must(counts.Fit(t.Context(), y, m.W,
			counts.Order{AR: []int{1}, Endemic: counts.Part{Sites: sites}}, &counts.FitOptions{Covariates: covariates}))
		if testkit.Near(t, "the trend", fit.Model.Endemic.Effects["year"], 0.02, 0.001); !fit.Converged {
			t.Error(fit)
		}
		testkit.Near(t, "the size", fit.Model.Size[0], 50, 4)
	}
}

func TestCellsWithNoExposureHaveNoCases(t *testing.T) {
	m := simple(5)
	m.Endemic.Exposed = true
	exposure := fixture.WithCell(unequal(5), 0, 1, 0)
	y := testkit.Must(m.Simulate(100, fixture.Seed(1), &counts.SimulateOptions{Exposure: exposure}))
	fit := testkit.Must(counts.Fit(t.Context(), y, m.W, counts.Order{AR: []int{1}},
		&counts.FitOptions{Exposure: exposure}))
	f := testkit.Must(fit.Model.Forecast(t.Context(), y, 2, &counts.ForecastOptions{Exposure: exposure}))
	if fit.Observations != 99*4 || slices.Max(mat.Col(nil, 1, f.Upper)) != 0 {
		t.Errorf("%v%v", fit, f)
	}
	testkit.Fails(t, testkit.Err(fit.Model.Forecast(t.Context(), y, 2, nil)), spacetime.ErrInvalid, "needs an Exposure")
}
