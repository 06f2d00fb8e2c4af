package bayes_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

// Lee and Kim's Table 4.1 is the second stage of their sampler on one simulated series. They give no seed,
// so the means differ by sampling error, while the standard deviations agree.
func Example_leeKim() {
	w, err := weights.Grid(5, 5, 1)
	if err != nil {
		log.Fatal(err)
	}
	model := stbl.Model{W: w, Phi: [][]float64{{0.4, -0.3}}, Theta: [][]float64{{-0.3, 0.2}}, Sigma2: 1}
	for k, beta := range []float64{0.3, -0.2, -0.2, 0.2} {
		model.Beta = append(model.Beta, stbl.Term{ZLag: 1, ZOrder: k / 2, ELag: 1, EOrder: k % 2, Coef: beta})
	}
	src := rand.NewPCG(1, 2)
	z, err := model.Simulate(200, src, &stbl.SimulateOptions{BurnIn: 100})
	if err != nil {
		log.Fatal(err)
	}

	// The default priors and schedule are the paper's.
	order := stbl.Order{AR: []int{1}, MA: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{1}}
	posterior, err := bayes.FitGibbs(context.Background(), z, w, order, src, nil)
	if err != nil {
		log.Fatal(err)
	}
	mean := []float64{0.3666, -0.3188, -0.2709, 0.1832, 0.2813, -0.1990, -0.1994, 0.1894, 1.0033}
	stdDev := []float64{0.0285, 0.0402, 0.0357, 0.0512, 0.0082, 0.0354, 0.0362, 0.0238, 0.0207}
	fmt.Println("term           published (SD)       ours (SD)")
	for j, s := range posterior.Summaries {
		fmt.Printf("%-13s %7.3f (%.3f) %7.3f (%.3f)\n", s.Name, mean[j], stdDev[j], s.Mean, s.StdDev)
	}
	// Output:
	// term           published (SD)       ours (SD)
	// phi[1,0]        0.367 (0.029)   0.420 (0.030)
	// phi[1,1]       -0.319 (0.040)  -0.360 (0.043)
	// theta[1,0]     -0.271 (0.036)  -0.330 (0.037)
	// theta[1,1]      0.183 (0.051)   0.284 (0.052)
	// beta[1,0,1,0]   0.281 (0.008)   0.269 (0.008)
	// beta[1,0,1,1]  -0.199 (0.035)  -0.169 (0.036)
	// beta[1,1,1,0]  -0.199 (0.036)  -0.170 (0.037)
	// beta[1,1,1,1]   0.189 (0.024)   0.199 (0.025)
	// sigma2          1.003 (0.021)   1.036 (0.021)
}
