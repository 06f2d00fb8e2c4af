package forecast_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// measles returns weekly cases in 17 districts, and their neighbours.
func measles() (*panel.Panel, weights.Set) {
	neighbors := must(weights.ReadGAL(dataset.Open("measles.gal")))
	return must(panel.ReadCSV(dataset.Open("measles.csv"), nil)), must(weights.Orders(neighbors, 1))
}

// logSTAR returns an autoregression of log(1 + cases).
func logSTAR(w weights.Set) forecast.STARMA {
	return forecast.STARMA{W: w, Order: starma.Order{AR: []int{1, 0}}, Transforms: []panel.Transform{panel.Log1p{}}}
}

func ExampleBacktest() {
	cases, w := measles()
	scores, err := forecast.Backtest(context.Background(), logSTAR(w), cases, 2, &forecast.BacktestOptions{First: 65, Step: 3})
	if err != nil {
		log.Fatal(err)
	}
	for h := range scores.WIS {
		fmt.Printf("step %d: WIS %.2f, coverage %.2f, of the total %.2f\n", h+1, scores.WIS[h], scores.Coverage[h], scores.Totals[h].Coverage)
	}
	// Output:
	// step 1: WIS 0.28, coverage 0.95, of the total 0.85
	// step 2: WIS 0.29, coverage 0.97, of the total 0.92
}

func ExampleCompare() {
	cases, w := measles()
	methods := []forecast.Method{forecast.LastValue{}, logSTAR(w)}
	c, err := forecast.Compare(context.Background(), methods, cases, 2, &forecast.BacktestOptions{First: 65, Paths: 200})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: relative WIS %.2f, p = %.2f\n", c.Scores[1].Method, c.Relative[1].WIS, c.Relative[1].Test.P)
	// Output: STARMA(2₁₀,0): relative WIS 0.89, p = 0.45
}

func ExampleSTARMA() {
	ctx := context.Background()
	cases, w := measles()
	method := logSTAR(w)
	method.Covariates = must(starma.Harmonics(104+2, 52, 1)) // through the last step ahead

	// Fit the first 80 weeks, and forecast from all 104 without fitting again.
	fitted := must(method.Fit(ctx, must(cases.Slice(0, 80))))
	f := must(fitted.Forecast(ctx, cases, 2, nil))
	fmt.Printf("%s in %s: at most %.1f cases\n", f.Sites[0], f.Times[1], f.Upper.At(1, 0))
	// Output: 03401 in 2003-W02: at most 1.4 cases
}

func ExampleSTBL() {
	cases, w := measles()
	order := stbl.Order{AR: []int{1}, BilinearAR: []int{0}, BilinearMA: []int{0}}
	method := forecast.STBL{W: w, Order: order, Transforms: []panel.Transform{panel.Log1p{}}}
	scores := must(forecast.Backtest(context.Background(), method, cases, 1, &forecast.BacktestOptions{Window: 52, Refit: 4, Paths: 200}))
	fmt.Printf("%v: WIS %.2f\n", method, scores.Overall.WIS)
	// Output: STBL(1₁,0,1₀,1₀): WIS 0.13
}

func ExamplePosterior() {
	cases, w := measles()
	method := forecast.Posterior{
		W: w, Order: stbl.Order{AR: []int{1}}, Transforms: []panel.Transform{panel.Log1p{}},
		FitOptions: bayes.Options{BurnIn: 200, Draws: 200},
	}
	scores := must(forecast.Backtest(context.Background(), method, cases, 1, &forecast.BacktestOptions{Refit: -1, Paths: 200}))
	fmt.Printf("%v: WIS %.2f\n", method, scores.Overall.WIS)
	// Output: posterior of STBL(1₁,0,0,0): WIS 0.13
}

func ExampleLastValue() {
	ctx := context.Background()
	z := mat.NewDense(6, 1, []float64{10, 50, 11, 52, 12, 53})
	fitted := must(forecast.LastValue{Period: 2}.Fit(ctx, z))
	fmt.Print(must(fitted.Forecast(ctx, z, 2, nil)))
	// Output:
	// site  step     mean  lower 95%  upper 95%
	// 0        1  12.0000    10.0000    14.0000
	// 0        2  53.0000    51.0000    55.0000
}

func ExampleEnsemble() {
	ctx := context.Background()
	cases, w := measles()
	past := must(cases.Slice(0, 65))
	fitted := must(forecast.Ensemble{Methods: []forecast.Method{logSTAR(w), forecast.LastValue{}}}.Fit(ctx, past))
	f := must(fitted.Forecast(ctx, past, 4, &forecast.Options{KeepPaths: true}))
	month := must(must(f.SumSites(nil)).SumSteps(0, 4))
	fmt.Printf("%s: %.0f to %.0f cases in all\n", month.Times[0], month.Lower.At(0, 0), month.Upper.At(0, 0))
	// Output: 2002-W14/2002-W17: 71 to 187 cases in all
}

// planned forecasts a plan that is known in advance, with a row for each time of the whole series.
type planned struct{ plan *mat.Dense }

func (p planned) Fit(context.Context, mat.Matrix) (forecast.Fitted, error) { return p, nil }

func (p planned) Forecast(ctx context.Context, z mat.Matrix, horizon int, _ *forecast.Options) (*spacetime.Forecast, error) {
	times, sites := z.Dims()
	next := forecast.FirstRow(ctx) + times
	return &spacetime.Forecast{Mean: mat.DenseCopyOf(p.plan.Slice(next, next+horizon, 0, sites))}, nil
}

// Any type with a Fit method can be tested. This one has no paths or intervals, so its WIS is its MAE.
func ExampleMethod() {
	z, plan := mat.NewDense(5, 1, []float64{1, 2, 4, 9, 15}), mat.NewDense(5, 1, []float64{1, 2, 4, 8, 16})
	scores := must(forecast.Backtest(context.Background(), planned{plan}, z, 1, &forecast.BacktestOptions{Window: 2}))
	fmt.Printf("origins %v, MAE %.2f, WIS %.2f\n", scores.Origins, scores.MAE[0], scores.WIS[0])
	// Output: origins [3 4], MAE 1.00, WIS 1.00
}

func ExampleAuto() {
	cases, err := panel.ReadCSV(dataset.Open("measles.csv"), nil)
	if err != nil {
		log.Fatal(err)
	}
	// With no weights, each district is forecast from its own past and the mean over all.
	ctx := context.Background()
	fitted, err := forecast.Auto{Periods: cases.Periods(), Horizon: 2}.Fit(ctx, cases)
	if err != nil {
		log.Fatal(err)
	}
	next, err := fitted.Forecast(ctx, cases, 2, nil)
	if err != nil {
		log.Fatal(err)
	}
	choice := fitted.(*forecast.Choice)
	fmt.Println(choice.Values, "from", len(choice.Candidates), "candidates")
	fmt.Println(next.Times[1], next.Sites[0], "has a median of", next.Median.At(1, 0))
	// Output:
	// counts from 5 candidates
	// 2003-W02 03401 has a median of 0
}
