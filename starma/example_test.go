package starma_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// simulated returns a STARMA(1₁,1₀) model on a 6×6 grid, and 200 times from it.
func simulated() (starma.Model, *mat.Dense) {
	w, err := weights.Grid(6, 6, 1)
	if err != nil {
		log.Fatal(err)
	}
	model := starma.Model{W: w, Phi: [][]float64{{0.5, 0.3}}, Theta: [][]float64{{0.4}}, Intercept: 2, Sigma2: 1}
	z, err := model.Simulate(200, rand.NewPCG(1, 2), nil)
	if err != nil {
		log.Fatal(err)
	}
	return model, z
}

func ExampleFit() {
	truth, z := simulated()
	fit, err := starma.Fit(context.Background(), z, truth.W, starma.Order{AR: []int{1}, MA: []int{0}, Intercept: true}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(fit)
	// Output:
	// STARMA(1₁,1₀) + intercept: 7164 observations
	// term        estimate  std err        p
	// phi[1,0]      0.5052   0.0131  <0.0001
	// phi[1,1]      0.3152   0.0172  <0.0001
	// theta[1,0]    0.4027   0.0143  <0.0001
	// intercept     1.7936   0.1728  <0.0001
	// sigma2 1.0120, log-likelihood -10208.0, AIC 20426.0, BIC 20460.4
}

func ExampleSearch() {
	truth, z := simulated()
	limit := starma.Order{AR: []int{1, 1}, MA: []int{1}, Intercept: true}
	found, err := starma.Search(context.Background(), z, truth.W, limit, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(found)
	// Output:
	// Best candidates
	// order                           AIC      BIC
	// STARMA(1₁,1₀) + intercept   20313.7  20348.1
	// STARMA(2₁₀,1₀) + intercept  20314.0  20355.2
	// STARMA(1₁,1₁) + intercept   20314.2  20355.5
	// STARMA(2₁₁,1₀) + intercept  20315.6  20363.7
	// STARMA(2₁₀,1₁) + intercept  20315.9  20364.0
}

func ExampleBacktest() {
	truth, z := simulated()
	scores, err := starma.Backtest(context.Background(), z, truth.W, starma.Order{AR: []int{1}, MA: []int{0}}, 3,
		&starma.BacktestOptions{Transforms: []panel.Transform{panel.Center{}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(scores)
	// Output:
	// Backtest over 48 origins
	// step    RMSE  last value     MAE  last value  in 95%
	// 1     0.9971      1.1336  0.8026      0.9156  0.9566
	// 2     1.3731      1.6700  1.0963      1.3429  0.9502
	// 3     1.4909      1.8982  1.1984      1.5243  0.9543
}

// Covariates cover the fitted times in a fit, and the horizon too in a forecast.
func ExampleHarmonics() {
	truth, z := simulated()
	seasons, err := starma.Harmonics(200, 52, 1)
	if err != nil {
		log.Fatal(err)
	}
	order := starma.Order{AR: []int{1}, MA: []int{0}, Intercept: true}
	fit, err := starma.Fit(context.Background(), z, truth.W, order, &starma.FitOptions{Covariates: seasons})
	if err != nil {
		log.Fatal(err)
	}
	seasons, err = starma.Harmonics(200+4, 52, 1)
	if err != nil {
		log.Fatal(err)
	}
	forecast, err := fit.Model.Forecast(context.Background(), z, 4, &starma.ForecastOptions{Covariates: seasons})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s = %.3f, forecast %.2f\n", fit.Coefs[4].Name, fit.Coefs[4].Estimate, forecast.Mean.At(3, 0))
	// Output: sin1/52 = 0.025, forecast 9.86
}

func ExampleStep() {
	vaccine, err := starma.Step(5, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(vaccine.Name, mat.Col(nil, 0, vaccine.Values))
	// Output: step2 [0 0 1 1 1]
}

func ExamplePulse() {
	strike, err := starma.Pulse(5, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strike.Name, mat.Col(nil, 0, strike.Values))
	// Output: pulse2 [0 0 1 0 0]
}

func ExampleOrder() {
	fmt.Println(starma.Order{AR: []int{2, -1, 0}, MA: []int{1}, ARTerms: []spacetime.Lag{{Time: 52}}})
	// Output: STARMA(3₂₋₀,1₁) + phi[52,0]
}

// One shock at the end of a line of three sites spreads along it.
func ExampleModel_Simulate() {
	w, err := weights.Grid(1, 3, 1)
	if err != nil {
		log.Fatal(err)
	}
	shock := mat.NewDense(3, 3, nil)
	shock.Set(0, 0, 1)
	z, err := starma.Model{W: w, Phi: [][]float64{{0.5, 0.4}}}.Simulate(3, nil, &starma.SimulateOptions{Innovations: shock})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Formatted(z))
	// Output:
	// ⎡1.00  0.00  0.00⎤
	// ⎢0.50  0.20  0.00⎥
	// ⎣0.33  0.20  0.08⎦
}

func ExampleModel_Residuals() {
	model, z := simulated()
	e, err := model.Residuals(z, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", mat.Col(nil, 0, e)[:4])
	// Output: [0.000 0.421 -0.418 1.155]
}

func ExampleModel_Forecast() {
	model, z := simulated()
	forecast, err := model.Forecast(context.Background(), z, 3, &starma.ForecastOptions{Level: 0.9})
	if err != nil {
		log.Fatal(err)
	}
	for h := range 3 {
		fmt.Printf("%.2f (%.2f to %.2f)\n", forecast.Mean.At(h, 0), forecast.Lower.At(h, 0), forecast.Upper.At(h, 0))
	}
	// Output:
	// 9.94 (8.29 to 11.58)
	// 10.06 (7.82 to 12.30)
	// 10.02 (7.59 to 12.44)
}

func ExampleModel_Mean() {
	model, _ := simulated()
	mean, err := model.Mean()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("intercept %.1f, mean %.1f\n", model.Intercept, mean[0])
	// Output: intercept 2.0, mean 10.0
}

func ExampleModel_MAWeights() {
	model, _ := simulated()
	psi, err := model.MAWeights(2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("two steps after a shock: %.4f at its site, %.4f next door\n", psi[2].At(14, 14), psi[2].At(15, 14))
	// Output: two steps after a shock: 0.4725 at its site, 0.1050 next door
}

func ExampleModel_ACF() {
	model, _ := simulated()
	table, err := model.ACF(context.Background(), 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(table)
	// Output:
	// Space-time ACF
	// lag    h=0     h=1
	// 1    0.729   0.347
	// 2    0.426   0.311
	// 3    0.268   0.245
}

func ExampleModel_PACF() {
	model, _ := simulated()
	table, err := model.PACF(context.Background(), 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(table)
	// Output:
	// Space-time PACF
	// lag     h=0      h=1
	// 1     0.729    0.194
	// 2    -0.255   -0.062
	// 3     0.100    0.024
}

func ExampleLoad() {
	model, _ := simulated()
	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		log.Fatal(err)
	}
	loaded, err := starma.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loaded.Phi, loaded.Theta)
	// Output: [[0.5 0.3]] [[0.4]]
}

func ExampleModel_Save() {
	model, _ := simulated()
	var file bytes.Buffer
	if err := model.Save(&file); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.40s…\n", file.Bytes())
	// Output: {"format":"spacetime-model","version":1,…
}
