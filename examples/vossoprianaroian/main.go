// Vossoprianaroian reproduces Voss, Oprian and Aroian, "Moving Average
// Models--Time Series in M-Dimensions". For each model that the paper works
// through, it prints every correlation's formula beside a simulation, and then
// estimates the model from that simulation. It ends with two models for which
// the paper's rules of invertibility give the wrong answer. With -out DIR it
// redraws the paper's diagrams, and draws the spectra that it gives as formulas.
package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/starma/lattice"
)

// Each simulation has a million cells: 400 times at 2,500 sites.
const times = 400

var shapes = map[int][]int{1: {2500}, 2: {50, 50}}

func main() { demo.Main(run) }

func run(ctx context.Context, out io.Writer, env demo.Env) error {
	fmt.Fprintln(out, "Each correlation is its formula divided by D = 1 + Σθ². All those not listed are 0,")
	fmt.Fprintln(out, "but for the mirror images ρ(−l,−s) = ρ(l,s).")
	src := rand.NewPCG(1, 2)
	for _, w := range models {
		if err := w.reproduce(ctx, out, src); err != nil {
			return err
		}
	}
	if err := closedForms(ctx, out); err != nil {
		return err
	}
	if err := counterExamples(out); err != nil {
		return err
	}
	return figures(env)
}

func (w worked) reproduce(ctx context.Context, out io.Writer, src rand.Source) error {
	model, shape := lattice.Model{Psi: w.terms, Sigma2: 1}, shapes[len(w.terms[0].Offset)]
	verdict, err := model.Invertibility()
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%s, section %s, is invertible: %t (radius %.4f)\n", w.name, w.section, verdict.OK, verdict.Radius)

	z, err := model.Simulate(times, shape, src)
	if err != nil {
		return err
	}
	correlations, err := model.Correlations()
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%-11s %7s %10s  %s\n", "", "theory", "simulated", "formula")
	for _, c := range correlations {
		simulated, err := lattice.SampleAutocorrelation(z, shape, c.Offset, c.Lag)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%-11s %7.3f %10.3f  %s\n", label(c), c.Value, simulated, w.formula(c))
	}

	fit, err := lattice.Fit(ctx, z, shape, w.terms, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "true θ      %6.3f\nestimated θ %6.3f\n", thetas(model), thetas(fit.Model))
	return nil
}

func thetas(model lattice.Model) []float64 {
	var values []float64
	for _, term := range model.Psi {
		values = append(values, -term.Coef)
	}
	return values
}

// closedForms applies equation 2.1.9 and the errata's 2.1.10, which solve MA(1;1,0) without iteration.
func closedForms(ctx context.Context, out io.Writer) error {
	rho, err := lattice.Model{Psi: models[0].terms}.Correlations()
	if err != nil {
		return err
	}
	rho10, rho01, rho11 := rho[0].Value, rho[1].Value, rho[2].Value
	fmt.Fprintf(out, "\nMA(1;1,0) in closed form: θ1 = −ρ(1,0)/ρ(1,1) = %.3f, θ2 = −ρ(1,0)/ρ(0,1) = %.3f\n",
		-rho10/rho11, -rho10/rho01)

	squares := rho01*rho01 + rho11*rho11
	root := func(sign float64) []float64 {
		theta2 := rho11 * (-1 + sign*math.Sqrt(1-4*squares)) / (2 * squares)
		return []float64{theta2 * rho01 / rho11, theta2}
	}
	fit, err := lattice.FitCorrelations(ctx, rho[1:], models[0].terms, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "Without ρ(1,0), the errata's 2.1.10 has the roots θ = %.3f and %.3f.\n", root(1), root(-1))
	fmt.Fprintf(out, "FitCorrelations finds the invertible one, %.3f.\n", thetas(fit.Model))
	return nil
}

// counterExamples shows that every spatial frequency matters, not only real shifts.
func counterExamples(out io.Writer) error {
	for _, example := range []struct {
		title string
		terms []lattice.Term
	}{
		{"MA(1;2,0) with θ = (0.6, 0.3, −0.6) has |θ1 + θ2·B + θ3·B²| < 1 for B from −1 to 1, yet is",
			[]lattice.Term{theta(0.6, 1, 0), theta(0.3, 1, -1), theta(-0.6, 1, -2)}},
		{"MA(1;1,1) with θ = (0.5, 0.3, −0.3) breaks |θ1| + |θ2| + |θ3| < 1, yet is",
			[]lattice.Term{theta(0.5, 1, 0), theta(0.3, 1, -1), theta(-0.3, 1, 1)}},
	} {
		verdict, err := lattice.Model{Psi: example.terms}.Invertibility()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\n%s\n%v\n", example.title, verdict)
	}
	return nil
}
