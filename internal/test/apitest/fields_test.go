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

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if difference := cmp.Diff(want, got, sameWeights); difference != "" {
		t.Errorf("%T changed (-want +got):\n%s", want, difference)
	}
}

func survivesSaving[Model interface{ Save(io.Writer) error }](t *testing.T, m Model, load func(io.Reader) (Model, error)) {
	t.Helper()
	testkit.AllFieldsSet(t, m)
	var file bytes.Buffer
	testkit.Must(0, m.Save(&file))
	same(t, testkit.Must(load(&file)), m)
}

func TestEveryFieldOfAModelSurvivesSaving(t *testing.T) {
	w, effects := fixture.OneWay(5), map[string]float64{"x": 0.7}
	phi, theta := [][]float64{{0.1, 0.2}}, [][]float64{{0.3}, {0.15, 0.05}}
	survivesSaving(t, starma.Model{W: w, Phi: phi, Theta: theta, Intercept: 4, Sigma2: 2, Effects: effects}, starma.Load)
	survivesSaving(t, stbl.Model{
		W: w, Phi: phi, Theta: theta, Beta: []stbl.Term{{ZLag: 2, ZOrder: 1, ELag: 3, EOrder: 1, Coef: 0.01}},
		Intercept: 4, Sigma2: 2, Effects: effects,
	}, stbl.Load)
	survivesSaving(t, bilinear.Model{
		Phi: phi[0], Theta: theta[1], Beta: []bilinear.Term{{ZLag: 2, ELag: 3, Coef: 0.01}},
		Intercept: 4, Sigma2: 2, Effects: effects,
	}, bilinear.Load)
}

func TestEveryFieldOfAnOrderAndItsModelSurvivesAFit(t *testing.T) {
	w, z, lags := fixture.OneWay(5), fixture.Noise(1, 200, 5), []spacetime.Lag{{Time: 3, Order: 1}}
	covariates := []spacetime.Covariate{{Name: "x", Values: fixture.Noise(2, 200, 1)}}
	opts := &starma.FitOptions{Covariates: covariates}

	linear := starma.Order{AR: []int{1}, MA: []int{0}, Intercept: true, ARTerms: lags, MATerms: lags}
	testkit.AllFieldsSet(t, linear)
	linearFit := testkit.Must(starma.Fit(t.Context(), z, w, linear, opts))
	same(t, linearFit.Order, linear)
	testkit.AllFieldsSet(t, linearFit.Model)

	order := stbl.Order{
		AR: []int{1}, MA: []int{0}, BilinearAR: []int{-1, 0}, BilinearMA: []int{0}, Intercept: true, ARTerms: lags, MATerms: lags,
		BilinearTerms: []stbl.Term{{ZLag: 1, ZOrder: 1, ELag: 1, EOrder: 1, Coef: 1}},
	}
	testkit.AllFieldsSet(t, order)
	fit := testkit.Must(stbl.Fit(t.Context(), z, w, order, opts))
	same(t, fit.Order, order)
	testkit.AllFieldsSet(t, fit.Model)

	posterior := testkit.Must(bayes.FitExact(t.Context(), z, w, order, fixture.Seed(1), &bayes.Options{Covariates: covariates}))
	same(t, posterior.Order, order)
	testkit.AllFieldsSet(t, posterior.Model)
	for k, coef := range fit.Coefs {
		same(t, posterior.Summaries[k].Name, coef.Name)
	}

	single := bilinear.Order{
		AR: 1, MA: 1, BilinearAR: 1, BilinearMA: 1, Intercept: true, ARTerms: []int{3}, MATerms: []int{3},
		BilinearTerms: []bilinear.Term{{ZLag: 2, ELag: 1, Coef: 1}},
	}
	testkit.AllFieldsSet(t, single)
	singleFit := testkit.Must(bilinear.Fit(t.Context(), mat.Col(nil, 0, z), single, opts))
	same(t, singleFit.Order, single)
	testkit.AllFieldsSet(t, singleFit.Model)
}
