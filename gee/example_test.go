package gee_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// counts simulates 4 periods of counts on a 10×10 grid, with π = 0.4 and ψ = 0.5.
func counts() (gee.Model, gee.Data) {
	w, err := weights.Grid(10, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 2))
	rain := mat.NewDense(4, 100, nil)
	rain.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, rain)
	model := gee.Model{Family: gee.Poisson{}, Correlation: gee.AR1{}, Lag: w[1], Error: w[1]}
	data := gee.Data{X: []gee.Covariate{{Name: "rain", Values: rain}}}
	data.Y, err = gee.Simulate(model, data, gee.Parameters{
		Beta: []float64{1.5, 0.5}, Pi: []float64{0.4}, Psi: []float64{0.5}, Alpha: []float64{0.5}, Sigma2: 0.05,
	}, rng)
	if err != nil {
		log.Fatal(err)
	}
	return model, data
}

func ExampleFitGEE() {
	model, data := counts()
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(fit)
	// Output:
	// Poisson family, log link, AR(1) correlation
	// reduced-form GEE with sandwich standard errors
	// 400 observations at 100 sites
	//
	// term       estimate  std err        p
	// intercept    1.4315   0.1386  <0.0001
	// rain         0.5027   0.0272  <0.0001
	// pi           0.4278   0.0510  <0.0001
	// psi          0.3282   0.0595  <0.0001
	//
	// alpha 0.1426
	// scale 2.5468, QSTIC 986.56, pseudo-R² 0.5475
}

func ExampleFitML() {
	model, data := counts()
	fit, err := gee.FitML(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("π %.2f, ψ %.2f, α %.2f, σ² %.2f\n",
		fit.Coefs[2].Estimate, fit.Psi[0].Estimate, fit.Alpha[0], fit.Sigma2)
	// Output:
	// π 0.42, ψ 0.28, α 0.37, σ² 0.06
}

func ExampleFitJoint() {
	model, data := counts()
	fit, err := gee.FitJoint(context.Background(), model, data, gee.Dispersion{X: data.X}, nil)
	if err != nil {
		log.Fatal(err)
	}
	// The latent error multiplies the mean, so larger counts are more overdispersed.
	slope := fit.Dispersion.Coefs[1]
	fmt.Printf("log φ rises by %.2f ± %.2f per unit of %s\n", slope.Estimate, slope.StdErr, slope.Name)
	// Output:
	// log φ rises by 0.29 ± 0.12 per unit of rain
}

func ExampleSimulate() {
	// Successes out of 20 trials at four sites, in two periods with different doses.
	data := gee.Data{
		X:      []gee.Covariate{{Name: "dose", Values: mat.NewDense(2, 1, []float64{0, 1})}},
		Trials: mat.NewDense(1, 4, []float64{20, 20, 20, 20}),
	}
	y, err := gee.Simulate(gee.Model{Family: gee.Binomial{}}, data, gee.Parameters{Beta: []float64{-1, 2}},
		rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(y.RawRowView(0), y.RawRowView(1))
	// Output:
	// [1 7 3 2] [14 13 17 15]
}

func ExampleMundlak() {
	model, data := counts()
	test, err := gee.Mundlak(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("df = %g, p = %.2f\n", test.DF, test.P)
	// Output:
	// df = 1, p = 0.40
}

func ExampleResult_Wald() {
	model, data := counts()
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	// Is the slope of rain equal to π?
	test, err := fit.Wald(mat.NewDense(1, 3, []float64{0, 1, -1}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("df = %g, p = %.2f\n", test.DF, test.P)
	// Output:
	// df = 1, p = 0.22
}

func ExampleResult_SameInAllPeriods() {
	model, data := counts()
	model.LagPerPeriod = true
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	test, err := fit.SameInAllPeriods("pi")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("df = %g, p = %.2f\n", test.DF, test.P)
	// Output:
	// df = 3, p = 0.50
}

func ExampleResult_Diagnose() {
	model, data := counts()
	w := model.Lag
	model.Lag, model.Error = nil, nil // the wrong model
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	diagnostics, err := fit.Diagnose(context.Background(), w)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(diagnostics)
	// Output:
	// test          statistic        p
	// Shapiro-Wilk     0.9305  <0.0001
	// Bartlett        17.3957   0.0006
	// Levene           1.2848   0.2792
	// Moran[0]         0.0452   0.4512
	// Moran[1]         0.1129   0.0971
	// Moran[2]         0.1671   0.0167
	// Moran[3]         0.3073  <0.0001
}

func ExampleResult_Predict() {
	model, data := counts()
	y := mat.DenseCopyOf(data.Y)
	actual := y.At(3, 44)
	y.Set(3, 44, math.NaN())
	data.Y = y
	fit, err := gee.FitGEE(context.Background(), model, data, &gee.Options{AllowMissing: true})
	if err != nil {
		log.Fatal(err)
	}
	predictions, err := fit.Predict(context.Background(), data, nil)
	if err != nil {
		log.Fatal(err)
	}
	p := predictions[0]
	fmt.Printf("period %d, site %d: %.1f (%.1f to %.1f), actually %g\n",
		p.Period, p.Site, p.Mean, p.Lower, p.Upper, actual)
	// Output:
	// period 3, site 44: 37.4 (19.0 to 62.4), actually 34
}

func ExampleResult_Impacts() {
	model, data := counts()
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	impacts, err := fit.Impacts(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(impacts)
	ratio, lower, upper, err := impacts.Total[0].Ratio(0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a unit of rain everywhere multiplies the rate by %.2f (%.2f to %.2f)\n", ratio, lower, upper)
	// Output:
	// term           estimate  std err        p
	// direct rain      0.5320   0.0285  <0.0001
	// indirect rain    0.3465   0.0697  <0.0001
	// total rain       0.8786   0.0845  <0.0001
	// a unit of rain everywhere multiplies the rate by 2.41 (2.04 to 2.84)
}

func ExampleLagrange() {
	_, data := counts()
	w, err := weights.Grid(10, 10, 1)
	if err != nil {
		log.Fatal(err)
	}
	tests, err := gee.Lagrange(context.Background(), gee.Model{Family: gee.Poisson{}}, data, w[1], nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(tests)
	// Output:
	// test          statistic        p
	// error           29.5854  <0.0001
	// lag             63.7645  <0.0001
	// robust error     0.7145   0.3980
	// robust lag      34.8936  <0.0001
	// both            64.4790  <0.0001
}

func ExampleLikelihoodRatio() {
	model, data := counts()
	full, err := gee.FitML(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	model.Error = nil
	restricted, err := gee.FitML(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	test, err := gee.LikelihoodRatio(restricted, full)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("df = %g, p = %.2f\n", test.DF, test.P)
	// Output:
	// df = 1, p = 0.08
}

func ExampleInteraction() {
	model, data := counts()
	// The sites lie in three regions, coded 1, 2 and 3.
	codes := mat.NewDense(1, 100, nil)
	codes.Apply(func(_, i int, _ float64) float64 { return float64(1 + i/34) }, codes)
	rain, region := data.X[0], gee.Covariate{Name: "region", Values: codes, Factor: true}
	data.X = []gee.Covariate{rain, region, gee.Interaction(region, rain)}
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range fit.Coefs {
		fmt.Printf("%s %.2f\n", c.Name, c.Estimate)
	}
	// Output:
	// intercept 1.48
	// rain 0.53
	// region=2 0.05
	// region=3 -0.10
	// region=2:rain -0.08
	// region=3:rain -0.01
	// pi 0.41
}

func ExampleResult_NoEffect() {
	model, data := counts()
	model.SiteEffects, model.PeriodEffects = true, true
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	test, err := fit.NoEffect("period")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("df = %g, p = %.2f\n", test.DF, test.P)
	// Output:
	// df = 3, p = 0.38
}

func ExampleNegativeBinomial() {
	_, data := counts()
	model := gee.Model{Family: gee.NegativeBinomial{EstimateSize: true}}
	fit, err := gee.FitGEE(context.Background(), model, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("size %.1f ± %.1f\n", fit.Size, fit.SizeStdErr)
	// Output:
	// size 9.0 ± 1.2
}

func ExampleCovariates() {
	const table = `site,time,arm,cases
a,1,drug,1
a,2,drug,2
b,1,placebo,4
b,2,placebo,5
c,1,drug,2
c,2,drug,1
`
	variables, err := panel.ReadLongCSV(strings.NewReader(table), &panel.CSVOptions{Factors: []string{"arm"}})
	if err != nil {
		log.Fatal(err)
	}
	x, err := gee.Covariates(variables, "arm=placebo")
	if err != nil {
		log.Fatal(err)
	}
	data := gee.Data{Y: variables["cases"], X: x}
	fit, err := gee.FitGEE(context.Background(), gee.Model{Family: gee.Poisson{}}, data, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s multiplies the rate by %.2f\n", fit.Coefs[1].Name, math.Exp(fit.Coefs[1].Estimate))
	// Output:
	// arm=drug multiplies the rate by 0.33
}
