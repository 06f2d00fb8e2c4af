package lattice_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/starma/lattice"
)

// Voss, Oprian and Aroian's MA(1;1,0) is z(x,t) = a(x,t) − θ1·a(x,t−1) − θ2·a(x−1,t−1). This prints its
// correlations (2.1.5) beside those of a simulation, and finds θ from two of them as the erratum (2.1.10) does.
func Example_vossOprianAroian() {
	const theta1, theta2 = 0.5, 0.3
	model := lattice.Model{Sigma2: 1, Psi: []lattice.Term{
		{Offset: []int{0}, Lag: 1, Coef: -theta1},
		{Offset: []int{-1}, Lag: 1, Coef: -theta2},
	}}
	const d = 1 + theta1*theta1 + theta2*theta2
	published := []lattice.Correlation{
		{Offset: []int{0}, Lag: 1, Value: -theta1 / d},
		{Offset: []int{1}, Lag: 1, Value: -theta2 / d},
		{Offset: []int{1}, Lag: 0, Value: theta1 * theta2 / d},
	}
	line := []int{1000}
	z, err := model.Simulate(400, line, rand.NewPCG(1, 2))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("term paper   ours")
	for _, rho := range published {
		ours, err := lattice.SampleAutocorrelation(z, line, rho.Offset, rho.Lag)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("ρ%d%d %6.3f %6.3f\n", rho.Offset[0], rho.Lag, rho.Value, ours)
	}

	fit, err := lattice.FitCorrelations(context.Background(), published[:2], model.Psi, nil)
	if err != nil {
		log.Fatal(err)
	}
	rho01, rho11 := published[0].Value, published[1].Value
	s := rho01*rho01 + rho11*rho11
	root := (math.Sqrt(1-4*s) - 1) / (2 * s)
	fmt.Printf("θ1  %6.3f %6.3f\n", root*rho01, -fit.Model.Psi[0].Coef)
	fmt.Printf("θ2  %6.3f %6.3f\n", root*rho11, -fit.Model.Psi[1].Coef)
	// Output:
	// term paper   ours
	// ρ01 -0.373 -0.375
	// ρ11 -0.224 -0.226
	// ρ10  0.112  0.113
	// θ1   0.500  0.500
	// θ2   0.300  0.300
}
