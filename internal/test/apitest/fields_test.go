package apitest

import (
	"bytes"
	"io"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

var sameWeights = cmp.Comparer(func(a, b *weights.Matrix) bool {
	return mat.Equal(a, b) && reflect.DeepEqual(a.IDs(), b.IDs())
})

var sameMatrix = cmp.Comparer(func(a, b *mat.Dense) bool { return a == b || (a != nil && b != nil && mat.Equal(a, b)) })

const allFeatures = starma.SiteVariances | starma.MovingVariance | starma.Correlated | starma.HeavyTails | starma.Resampled

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if difference := cmp.Diff(want, got, sameWeights, sameMatrix, cmp.AllowUnexported(starma.Uncertainty{})); difference != "" {
		t.Errorf("%T changed (-want +got):\n%s", want, difference)
	}
}

func survivesSaving[Model interface{ Save(io.Writer) error }](t *testing.T, load func(io.Reader) (Model, error), models ...Model) {
	t.Helper()
	testkit.AllFieldsSet(t, models[0], models[1:]...)
	for _, m := range models {
		var file bytes.Buffer
		testkit.Must(0, m.Save(&file))
		same(t, testkit.Must(load(&file)), m)
	}
}

func TestEveryFieldOfAnOrderAndItsModelSurvivesAFitAndSaving(t *testing.T) {
	w, lags := fixture.OneWay(5), []spacetime.Lag{{Time: 3, Order: 1}}
	moving := starma.Model{W: w, Sigma2: 1, Innovations: starma.Innovations{Own: 0.15, Neighbors: 0.15, Mean: 0.2, Persistence: 0.4}}
	z := testkit.Must(moving.Simulate(1000, fixture.Seed(1), nil))
	covariates := []spacetime.Covariate{{Name: "x", Values: fixture.Noise(2, 1000, 1)}}
	opts := &starma.FitOptions{Covariates: covariates, KeepUncertainty: true}

	linear := starma.Order{
		AR: []int{1}, MA: []int{0}, Intercept: true, ARTerms: lags, MATerms: lags,
		MeanLags: []int{1}, SiteIntercepts: true, SiteLags: []int{1}, Innovations: allFeatures,
	}
	// Seasonal factors and the exact filter exclude some of the other fields, so they have an order of their own.
	seasonal := starma.Order{AR: []int{1}, SeasonalAR: []int{-1, 1}, SeasonalMA: []int{0}, Period: 2}
	testkit.AllFieldsSet(t, linear, seasonal)
	seasonalFit := testkit.Must(starma.FitML(t.Context(), fixture.Rows(z, 0, 50), w, seasonal, nil))
	same(t, seasonalFit.Order, seasonal)
	linearFit := testkit.Must(starma.Fit(t.Context(), z, w, linear, opts))
	same(t, linearFit.Order, linear)
	survivesSaving(t, starma.Load, linearFit.Model, seasonalFit.Model)

	order := stbl.Order{
		AR: []int{1}, MA: []int{0}, BilinearAR: []int{-1, 0}, BilinearMA: []int{0}, Intercept: true, ARTerms: lags, MATerms: lags,
		BilinearTerms: []stbl.Term{{ZLag: 1, ZOrder: 1, ELag: 1, EOrder: 1, Coef: 1}},
		MeanLags:      []int{1}, SiteIntercepts: true, SiteLags: []int{1}, Innovations: allFeatures,
	}
	testkit.AllFieldsSet(t, order)
	fit := testkit.Must(stbl.Fit(t.Context(), z, w, order, opts))
	same(t, fit.Order, order)
	survivesSaving(t, stbl.Load, fit.Model)

	// A posterior refuses the site terms and the features, and keeps the rest.
	sampling := &bayes.Options{Covariates: covariates, Chains: 1, BurnIn: -1, Draws: 20}
	testkit.Fails(t, testkit.Err(bayes.FitExact(t.Context(), z, w, order, fixture.Seed(1), sampling)), spacetime.ErrInvalid, "SiteLags")
	order.SiteIntercepts, order.SiteLags, order.Innovations = false, nil, 0
	posterior := testkit.Must(bayes.FitExact(t.Context(), z, w, order, fixture.Seed(1), sampling))
	same(t, posterior.Order, order)
	m := posterior.Model
	m.SiteIntercepts, m.SitePhi, m.Innovations, m.Uncertainty = fit.Model.SiteIntercepts, fit.Model.SitePhi, fit.Model.Innovations, fit.Model.Uncertainty
	testkit.AllFieldsSet(t, m)
	for k, coef := range fit.Coefs {
		same(t, posterior.Summaries[k].Name, coef.Name)
	}

	opts.KeepUncertainty = false
	single := bilinear.Order{
		AR: 1, MA: 1, BilinearAR: 1, BilinearMA: 1, Intercept: true, ARTerms: []int{3}, MATerms: []int{3},
		BilinearTerms: []bilinear.Term{{ZLag: 2, ELag: 1, Coef: 1}},
	}
	singleSeasonal := bilinear.Order{SeasonalAR: 1, SeasonalMA: 1, Period: 4}
	testkit.AllFieldsSet(t, single, singleSeasonal)
	singleSeasonalFit := testkit.Must(bilinear.FitML(t.Context(), mat.Col(nil, 0, z), singleSeasonal, nil))
	same(t, singleSeasonalFit.Order, singleSeasonal)
	singleFit := testkit.Must(bilinear.Fit(t.Context(), mat.Col(nil, 0, z), single, opts))
	same(t, singleFit.Order, single)
	survivesSaving(t, bilinear.Load, singleFit.Model, singleSeasonalFit.Model)
}
