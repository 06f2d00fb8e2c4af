package counts_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// measles returns weekly cases in 17 districts, and their neighbours.
func measles() (*panel.Panel, weights.Set) { return disease("measles", 2) }

// measlesModel adds a model that is fitted to them.
func measlesModel() (*panel.Panel, weights.Set, counts.Model) {
	cases, w := measles()
	order := counts.Order{AR: []int{1}, Period: 52}
	order.Endemic.Sites, order.Own.Harmonics = counts.Shrunk, 1
	return cases, w, must(counts.Fit(context.Background(), cases, w, order, nil)).Model
}

func ExampleFit() {
	cases, w := measles()
	// Last week's cases in the district and among its neighbours, over a seasonal background.
	order := counts.Order{AR: []int{1}, Period: 52, Endemic: counts.Part{Harmonics: 1, Sites: counts.Shrunk}}
	fit, err := counts.Fit(context.Background(), cases, w, order, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(fit)
	// Output:
	// negative binomial AR(1) + endemic(harmonics 1, shrunk sites): 1751 observations
	// term               estimate  std err        p
	// endemic intercept   -2.8848   0.3689  <0.0001
	// lambda[1,0]          0.6052   0.0726  <0.0001
	// lambda[1,1]          0.0099   0.0104   0.3403
	// endemic sin1/52      1.0304   0.1472  <0.0001
	// endemic cos1/52     -0.7074   0.1624  <0.0001
	// log size            -0.3904   0.1426   0.0062
	// variance of the endemic site effects 1.8764
	// size 0.6768, dominant eigenvalue 0.6151
	// log-likelihood -906.7, AIC 1855.3, BIC 1969.9
}

// Yearly mumps cases have gaps, and come from states of very different sizes.
func ExampleFit_exposure() {
	cases, population, w := longTable("us_mumps.csv", "cases", "population", "us48.gal")
	options := &counts.FitOptions{Exposure: population, AllowMissing: true}
	fit := must(counts.Fit(context.Background(), cases, w, counts.Order{AR: []int{1}, Scaled: true}, options))
	fmt.Printf("%.2f endemic cases a year per million\n", 1e6*math.Exp(fit.Model.Endemic.Intercept))
	fmt.Printf("%.2f of last year's cases carry over\n", fit.Model.Lambda[0][0])
	// Output:
	// 1.19 endemic cases a year per million
	// 0.70 of last year's cases carry over
}

func ExampleSearch() {
	cases, w := measles()
	limit := counts.Order{AR: []int{2, 2}, Period: 52, Endemic: counts.Part{Harmonics: 2, Sites: counts.Shrunk}}
	found, err := counts.Search(context.Background(), cases, w, limit, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(found.Best.Order)
	// Output: negative binomial AR(0,0) + endemic(harmonics 1, shrunk sites)
}

func ExampleModel_Forecast() {
	cases, _, model := measlesModel()
	f, err := model.Forecast(context.Background(), must(cases.Slice(0, 60)), 3, nil)
	if err != nil {
		log.Fatal(err)
	}
	leer := slices.Index(f.Sites, "03457")
	for h, week := range f.Times {
		fmt.Printf("%s: %v cases, from %v to %v\n", week, f.Median.At(h, leer), f.Lower.At(h, leer), f.Upper.At(h, leer))
	}
	// Output:
	// 2002-W09: 22 cases, from 0 to 218
	// 2002-W10: 9 cases, from 0 to 320
	// 2002-W11: 3 cases, from 0 to 317
}

func ExampleModel_Simulate() {
	model := counts.Model{
		W: must(weights.Grid(5, 5, 1)), Lambda: [][]float64{{0.5, 0.3}},
		Endemic: counts.Predictor{Intercept: math.Log(2)}, Size: []float64{10},
	}
	y := must(model.Simulate(4000, rand.NewPCG(1, 2), nil))
	// The long-run mean is 2 / (1 − 0.5 − 0.3).
	fmt.Printf("mean %.0f\n", mat.Sum(y)/(4000*25))
	// Output: mean 10
}

func ExampleModel_Means() {
	cases, _, model := measlesModel()
	means := must(model.Means(cases, nil))
	endemic, own, neighbor := mat.Sum(means.Endemic), mat.Sum(means.Own), mat.Sum(means.Neighbor)
	percent := 100 / (endemic + own + neighbor)
	fmt.Printf("endemic %.0f%%, own %.0f%%, neighbours %.0f%%\n", percent*endemic, percent*own, percent*neighbor)
	// Output: endemic 15%, own 77%, neighbours 8%
}

func ExampleModel_Eigenvalues() {
	cases, _, model := measlesModel()
	values := must(model.Eigenvalues(context.Background(), cases, nil))[:52]
	peak := slices.Max(values)
	fmt.Printf("at most %.2f, in %s\n", peak, cases.Times()[slices.Index(values, peak)])
	// Output: at most 0.99, in 2001-W13
}

func ExampleModel_Residuals() {
	cases, _, model := measlesModel()
	fmt.Printf("the largest Pearson residual is %.1f\n", mat.Max(must(model.Residuals(cases, nil))))
	// Output: the largest Pearson residual is 28.2
}

func ExampleModel_QuantileResiduals() {
	cases, w, model := measlesModel()
	residuals := must(model.QuantileResiduals(cases, rand.NewPCG(1, 2), nil))
	// The model leaves some correlation.
	test := must(acf.Portmanteau(residuals, w, 4, 2, nil))
	fmt.Printf("statistic %.0f on %v degrees of freedom\n", test.Statistic, test.DF)
	// Output: statistic 28 on 10 degrees of freedom
}

func ExampleModel_Save() {
	_, _, model := measlesModel()
	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded := must(counts.Load(&file))
	fmt.Println(loaded.Lambda[0][0] == model.Lambda[0][0], loaded.W.IDs()[:2])
	// Output: true [03401 03402]
}
