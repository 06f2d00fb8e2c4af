// Pfeiferdeutsch reproduces Pfeifer and Deutsch, "Stationarity and Invertibility
// Regions for Low Order STARMA Models": the outlines of its regions, a check of
// them against the exact test, and two sets of weights for which they mislead.
// With -out DIR it redraws the paper's figures.
package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/weights"
)

var (
	phi10 = spacetime.Lag{Time: 1}
	phi11 = spacetime.Lag{Time: 1, Order: 1}
	phi20 = spacetime.Lag{Time: 2}
)

func main() { demo.Main(run) }

func run(ctx context.Context, out io.Writer, env demo.Env) error {
	if err := outlines(out); err != nil {
		return err
	}
	if err := checkOnGrid(ctx, out, env.Progress("random models")); err != nil {
		return err
	}
	if err := counterExamples(out); err != nil {
		return err
	}
	return figures(env)
}

// outlines prints the paper's figures. Each is a slice of one region in four
// coefficients, with φ10 across and the coefficients off the axes held fixed.
func outlines(out io.Writer) error {
	fmt.Fprintln(out, "Corners of the regions")
	for _, figure := range []struct {
		title  string
		region func([][]float64) (stationarity.Region, error)
		fixed  [][]float64
		up     spacetime.Lag
	}{
		{"Figure 1, STAR(2₁₀) at |φ11| = 0.5, (φ10, φ20)", stationarity.ARRegion, [][]float64{{0, 0.5}}, phi20},
		{"Figure 1, STAR(2₁₀) at |φ11| = 1.0, (φ10, φ20)", stationarity.ARRegion, [][]float64{{0, 1}}, phi20},
		{"Figure 1, STAR(2₁₀) at |φ11| = 1.5, (φ10, φ20)", stationarity.ARRegion, [][]float64{{0, 1.5}}, phi20},
		{"Figure 2, STAR(2₀₀), (φ10, φ20)", stationarity.ARRegion, nil, phi20},
		{"Figure 3, STAR(1₁), (φ10, φ11)", stationarity.ARRegion, nil, phi11},
		{"Section 4, STMA(2₀₀) with its terms added, (θ10, θ20)", stationarity.MARegion, nil, phi20},
	} {
		region, err := figure.region(figure.fixed)
		if err != nil {
			return err
		}
		corners, err := region.Boundary(phi10, figure.up)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s:", figure.title)
		for _, p := range corners {
			fmt.Fprintf(out, " (%.1f, %.1f)", p.X, p.Y)
		}
		fmt.Fprintln(out)
	}
	return nil
}

// checkOnGrid compares the region with the spectral radius at random coefficients.
// A grid's weights have real eigenvalues that include ±1, so the two must agree.
func checkOnGrid(ctx context.Context, out io.Writer, progress spacetime.Progress) error {
	const points = 10000
	w, err := weights.Grid(5, 5, 1)
	if err != nil {
		return err
	}
	rng := rand.New(rand.NewPCG(1, 2))
	draw := func(limit float64) float64 { return limit * (2*rng.Float64() - 1) }
	inside, agree := 0, 0
	for k := range points {
		if err := ctx.Err(); err != nil {
			return err
		}
		region, report, err := both([][]float64{{draw(2), draw(2)}, {draw(1), draw(1)}}, w)
		if err != nil {
			return err
		}
		if region.Inside {
			inside++
		}
		if region.Inside == report.OK {
			agree++
		}
		progress(k+1, points)
	}
	fmt.Fprintf(out, "\nOn a 5×5 grid, %d of %d random STAR(2₁₁) models are inside the region.\n", inside, points)
	fmt.Fprintf(out, "The spectral radius gives the same verdict for %d.\n", agree)
	return nil
}

// counterExamples shows that the region can err either way on other weights,
// although their rows sum to 1 as the paper requires.
func counterExamples(out io.Writer) error {
	for _, example := range []struct {
		title string
		phi   [][]float64
		w     *mat.Dense
	}{
		{"A one-way ring of 4 sites has the eigenvalues ±i. With φ11 = 1.5 and φ20 = −0.9:", [][]float64{{0, 1.5}, {-0.9}},
			mat.NewDense(4, 4, []float64{
				0, 1, 0, 0,
				0, 0, 1, 0,
				0, 0, 0, 1,
				1, 0, 0, 0,
			})},
		{"A triangle lacks the eigenvalue −1. With φ10 = 0.4 and φ11 = −0.8:", [][]float64{{0.4, -0.8}},
			mat.NewDense(3, 3, []float64{
				0, 0.5, 0.5,
				0.5, 0, 0.5,
				0.5, 0.5, 0,
			})},
	} {
		neighbors, err := weights.FromDense(example.w, nil)
		if err != nil {
			return err
		}
		w, err := weights.NewSet(neighbors)
		if err != nil {
			return err
		}
		region, report, err := both(example.phi, w)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\n%s\n%vexact test: %v\n", example.title, region, report)
	}
	return nil
}

// both applies the paper's inequalities and the exact test.
func both(phi [][]float64, w weights.Set) (stationarity.Region, stationarity.Report, error) {
	region, err := stationarity.ARRegion(phi)
	if err != nil {
		return region, stationarity.Report{}, err
	}
	report, err := stationarity.AR(phi, w)
	return region, report, err
}
