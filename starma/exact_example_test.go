package starma_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/starma"
)

func ExampleFitML() {
	truth, whole := simulated()
	z := mat.DenseCopyOf(whole.Slice(0, 60, 0, whole.RawMatrix().Cols))
	for t := 0; t < 60; t += 3 {
		z.Set(t, t%7, math.NaN())
	}
	order := starma.Order{AR: []int{1}, MA: []int{0}, Intercept: true}
	fit, err := starma.FitML(context.Background(), z, truth.W, order, &starma.FitOptions{AllowMissing: true})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range fit.Coefs {
		fmt.Printf("%s %.2f ± %.2f\n", c.Name, c.Estimate, c.StdErr)
	}
	// Output:
	// phi[1,0] 0.52 ± 0.02
	// phi[1,1] 0.30 ± 0.03
	// theta[1,0] 0.38 ± 0.03
	// intercept 1.76 ± 0.30
}

func ExampleModel_Impute() {
	model, z := simulated()
	hidden := z.At(20, 3)
	for t := 19; t <= 21; t++ {
		z.Set(t, 3, math.NaN())
	}
	filled, err := model.Impute(context.Background(), z, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ± %.1f, where the value was %.1f\n", filled.Mean.At(20, 3), 1.96*filled.StdDev.At(20, 3), hidden)
	// Output: 10.7 ± 2.4, where the value was 10.5
}
