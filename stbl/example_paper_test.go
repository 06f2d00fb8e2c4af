package stbl_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// This simulates, identifies and fits Billard and Dai's example 2, cut to its first time lag.
// The whole example is not invertible, so no fit could recover it.
func Example() {
	ctx := context.Background()
	w, err := weights.Grid(5, 5, 1)
	if err != nil {
		log.Fatal(err)
	}
	model := stbl.Model{
		W: w, Sigma2: 1,
		Phi:  [][]float64{{0.5, -0.4}},
		Beta: []stbl.Term{{ZLag: 1, ZOrder: 0, ELag: 1, EOrder: 1, Coef: 0.4}},
	}
	z, err := model.Simulate(500, rand.NewPCG(1, 2), nil)
	if err != nil {
		log.Fatal(err)
	}
	id, err := stbl.Identify(ctx, z, w, nil)
	if err != nil {
		log.Fatal(err)
	}
	fit, err := stbl.Fit(ctx, z, w, id.Order, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(fit)
	// Output:
	// STBL(1₁,0,1₀,1₁) + intercept: 12225 observations
	// term           estimate  std err        p
	// phi[1,0]         0.4934   0.0082  <0.0001
	// phi[1,1]        -0.3922   0.0097  <0.0001
	// beta[1,0,1,0]   -0.0127   0.0050   0.0114
	// beta[1,0,1,1]    0.4266   0.0101  <0.0001
	// intercept        0.0118   0.0105   0.2583
	// sigma2 1.0047, log-likelihood -17375.3, AIC 34762.6, BIC 34807.0
}

// Billard and Dai's Table 7a is the ACF of z² in their example 3. They give no seed, so ours is the mean
// over 100 series. Both are near 0 at odd time lags, and fall away after spatial order 2.
func Example_billardDai() {
	w, err := weights.Grid(5, 5, 3)
	if err != nil {
		log.Fatal(err)
	}
	model := stbl.Model{W: w, Sigma2: 1}
	for m, row := range [][]float64{{0.8, -0.4}, {0.3, 0.7}, {0.6, 0.9}} { // equation (6.4)
		for n, beta := range row {
			model.Beta = append(model.Beta, stbl.Term{ZLag: 2, ZOrder: m, ELag: 2, EOrder: n, Coef: beta})
		}
	}
	published := [4][4]float64{
		{-0.019, -0.018, -0.018, -0.015},
		{0.468, 0.321, 0.489, 0.158},
		{-0.019, -0.018, -0.018, -0.015},
		{0.123, 0.232, 0.421, 0.155},
	}

	var ours [4][4]float64
	for seed := range uint64(100) {
		z, err := model.Simulate(100, rand.NewPCG(seed, 0), nil)
		if err != nil {
			log.Fatal(err)
		}
		table, err := acf.SpaceTimeACF(z, w, 4, &acf.Options{Squared: true})
		if err != nil {
			log.Fatal(err)
		}
		for cell := range 16 {
			ours[cell/4][cell%4] += table.At(cell/4+1, cell%4) / 100
		}
	}
	fmt.Println("lag  published, h = 0 to 3      ours")
	for row := range published {
		fmt.Printf("%d    %5.2f  %5.2f\n", row+1, published[row], ours[row])
	}
	// Output:
	// lag  published, h = 0 to 3      ours
	// 1    [-0.02 -0.02 -0.02 -0.01]  [-0.00 -0.01 -0.01 -0.00]
	// 2    [ 0.47  0.32  0.49  0.16]  [ 0.49  0.26  0.26  0.10]
	// 3    [-0.02 -0.02 -0.02 -0.01]  [-0.00 -0.01 -0.01 -0.01]
	// 4    [ 0.12  0.23  0.42  0.15]  [ 0.26  0.19  0.19  0.09]
}
