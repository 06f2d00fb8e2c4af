package starma_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/starma"
)

// Income grows and falls in all the states at once. A plain fit warns of that, and is far
// too sure of its coefficients and of next year's mean growth.
func ExampleFeatures() {
	growth, borders := incomeGrowth()
	for _, features := range []starma.Features{0, starma.SiteVariances | starma.Correlated} {
		order := starma.Order{AR: []int{1}, Intercept: true, Innovations: features}
		fit, err := starma.Fit(context.Background(), growth, borders, order, nil)
		if err != nil {
			log.Fatal(err)
		}
		next, err := fit.Model.Forecast(context.Background(), growth, 1, &starma.ForecastOptions{KeepPaths: true})
		if err != nil {
			log.Fatal(err)
		}
		var means []float64
		for _, path := range next.Paths {
			means = append(means, mat.Sum(path)/48)
		}
		fmt.Printf("%v\n%d warnings; phi[1,1] = %.2f ± %.3f; the mean growth is known to ± %.0f\n",
			order, len(fit.Warnings), fit.Coefs[1].Estimate, fit.Coefs[1].StdErr, stat.StdDev(means, nil))
	}
	// Output:
	// STARMA(1₁,0) + intercept
	// 2 warnings; phi[1,1] = 0.68 ± 0.035; the mean growth is known to ± 1
	// STARMA(1₁,0) + intercept with site variances, correlation
	// 0 warnings; phi[1,1] = 0.54 ± 0.104; the mean growth is known to ± 5
}

func ExampleOrder_siteTerms() {
	z, w := fixture.Wind()
	order := starma.Order{
		AR: []int{1}, MeanLags: []int{1}, SiteIntercepts: true, SiteLags: []int{1}, Innovations: starma.Correlated,
	}
	fit, err := starma.Fit(context.Background(), z, w, order, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(fit)
	for _, c := range fit.SiteCoefs {
		if strings.HasSuffix(c.Name, ":DUB") {
			fmt.Printf("%s %.3f ± %.3f\n", c.Name, c.Estimate, c.StdErr)
		}
	}
	// Output:
	// STARMA(1₁,0) + phi[1,mean] + intercept by site + phi[1,0] by site with correlation: 78876 observations
	// term         estimate  std err        p
	// phi[1,0]       0.4292   0.0054  <0.0001
	// phi[1,1]      -0.2247   0.0188  <0.0001
	// phi[1,mean]    0.3784   0.0219  <0.0001
	// intercept      1.2245   0.0307  <0.0001
	// sigma2 0.4416, log-likelihood -79671.6, AIC 159397.3, BIC 159647.7
	// intercept:DUB 0.991 ± 0.034
	// phi[1,0]:DUB 0.487 ± 0.013
}

func ExampleModel_Stationarity() {
	model, _ := simulated()
	fmt.Println(model.Stationarity())
	model.MeanPhi = []float64{0.3}
	fmt.Println(model.Stationarity())
	// Output:
	// OK: radius 0.8 <nil>
	// not OK: radius 1.1 <nil>
}
