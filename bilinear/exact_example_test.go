package bilinear_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
)

// The airline model of Box and Jenkins.
func ExampleFitML() {
	passengers := fixture.Classic("AirPassengers")
	var changes []float64
	for t := 13; t < len(passengers); t++ {
		changes = append(changes, math.Log(passengers[t]/passengers[t-1])-math.Log(passengers[t-12]/passengers[t-13]))
	}
	fit, err := bilinear.FitML(context.Background(), changes, bilinear.Order{MA: 1, SeasonalMA: 1, Period: 12}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(fit)
	// Output:
	// BL(0,1,0,0)×(0,1)[12]: 131 observations
	// term          estimate  std err        p
	// theta[1,0]     -0.4018   0.0896  <0.0001
	// stheta[12,0]   -0.5569   0.0731  <0.0001
	// sigma2 0.0013, log-likelihood 244.7, AIC -483.4, BIC -474.8
}

func ExampleModel_Impute() {
	walk := bilinear.Model{Phi: []float64{1}, Sigma2: 1}
	filled, err := walk.Impute(context.Background(), []float64{10, math.NaN(), math.NaN(), math.NaN(), 14}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n%.2f\n", filled.Mean, filled.StdDev)
	// Output:
	// [10.00 11.00 12.00 13.00 14.00]
	// [0.00 0.87 1.00 0.87 0.00]
}
