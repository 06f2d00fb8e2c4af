// Leekim follows the Bayesian analysis of a space-time bilinear model by
// Sung Duck Lee and Duk Ki Kim. It repeats their simulation (Table 4.1), and then
// applies their mumps analysis, whose data are not public, to measles counts.
//
//	go run ./examples/leekim [-out DIR]
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights"
)

// order is the paper's STBL(1₁,1₁,1₁,1₁): one time lag, at spatial orders 0 and 1,
// in each part.
var order = stbl.Order{AR: []int{1}, MA: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{1}}

// published holds Table 4.1, in the order of a posterior's summaries.
var published = []struct{ truth, stage1, stage2, sd float64 }{
	{0.4, 0.2886, 0.3666, 0.0285},
	{-0.3, -0.2233, -0.3188, 0.0402},
	{-0.3, -0.1984, -0.2709, 0.0357},
	{0.2, 0.1030, 0.1832, 0.0512},
	{0.3, 0.2143, 0.2813, 0.0082},
	{-0.2, -0.2880, -0.1990, 0.0354},
	{-0.2, -0.0567, -0.1994, 0.0362},
	{0.2, 0.1556, 0.1894, 0.0238},
	{1, 1.0692, 1.0033, 0.0207},
}

func main() { demo.Main(run) }

func run(ctx context.Context, out io.Writer, env demo.Env) error {
	if err := simulation(ctx, out, env); err != nil {
		return err
	}
	return measles(ctx, out, env)
}

// simulation draws one data set from the paper's design. The paper gives no seed,
// so the two tables differ by sampling error.
func simulation(ctx context.Context, out io.Writer, env demo.Env) error {
	truth, _ := designs.LeeKim()
	src := rand.NewPCG(1, 2)
	z, err := truth.Simulate(200, src, &stbl.SimulateOptions{BurnIn: 100})
	if err != nil {
		return err
	}

	// The default priors and schedule are the paper's.
	opts := &bayes.Options{Progress: env.Progress("sampling")}
	gibbs, err := bayes.FitGibbs(ctx, z, truth.W, order, src, opts)
	if err != nil {
		return err
	}
	exact, err := bayes.FitExact(ctx, z, truth.W, order, src, opts)
	if err != nil {
		return err
	}

	fmt.Fprintln(out, "Table 4.1: posterior means and standard deviations, 25 sites × 200 times")
	fmt.Fprintln(out, "                           stage 1         stage 2      stage 2 SD           exact")
	fmt.Fprintln(out, "term         truth   paper    ours   paper    ours   paper    ours    mean      SD")
	for j, paper := range published {
		first, second, full := gibbs.Stage1.Summaries[j], gibbs.Summaries[j], exact.Summaries[j]
		fmt.Fprintf(out, "%-13s%5.1f%8.3f%8.3f%8.3f%8.3f%8.3f%8.3f%8.3f%8.3f\n", second.Name, paper.truth,
			paper.stage1, first.Mean, paper.stage2, second.Mean, paper.sd, second.StdDev, full.Mean, full.StdDev)
	}
	return errors.Join(
		env.Save("figure4.2", func() (*stplot.Figure, error) {
			return demo.Titled("Figure 4.2: draws of the second stage, simulated data", "")(stplot.Trace(gibbs))
		}),
		env.Save("densities", func() (*stplot.Figure, error) {
			return demo.Titled("The exact posterior, simulated data", "")(stplot.Density(exact))
		}),
	)
}

// measles fits the same model to weekly cases in 17 districts of Weser-Ems, Germany,
// in 2001 and 2002 (Robert Koch Institute, SurvStat).
func measles(ctx context.Context, out io.Writer, env demo.Env) error {
	z, w, err := readMeasles()
	if err != nil {
		return err
	}
	// Like the paper, start the second stage from the medians and give 90% intervals.
	src, opts := rand.NewPCG(3, 4), &bayes.Options{UseMedian: true, Level: 0.9, Progress: env.Progress("sampling")}
	gibbs, err := bayes.FitGibbs(ctx, z, w, order, src, opts)
	if err != nil {
		return err
	}
	exact, err := bayes.FitExact(ctx, z, w, order, src, opts)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\nMeasles: log(1 + cases), less each district's mean\n%v\n%v\n%v", gibbs.Stage1, gibbs, exact)

	// Do the bilinear terms predict better than STARMA(1₁,1₁) alone?
	linear, err := bayes.FitExact(ctx, z, w, stbl.Order{AR: order.AR, MA: order.MA}, src, opts)
	if err != nil {
		return err
	}
	comparison, err := bayes.Compare(ctx, z, []*bayes.Posterior{linear, exact}, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%v", comparison)
	return env.Save("figure4.4", func() (*stplot.Figure, error) {
		return demo.Titled("After Figure 4.4: draws of the second stage, measles", "")(stplot.Trace(gibbs))
	})
}

// readMeasles returns the transformed counts, and weights over the same districts.
func readMeasles() (mat.Matrix, weights.Set, error) {
	cases, err := panel.ReadCSV(dataset.Open("measles.csv"), nil)
	if err != nil {
		return nil, nil, err
	}
	borders, err := weights.ReadGAL(dataset.Open("measles.gal"))
	if err != nil {
		return nil, nil, err
	}
	w, err := weights.Orders(borders, 1)
	if err != nil {
		return nil, nil, err
	}
	if cases, err = cases.Align(w.IDs()); err != nil {
		return nil, nil, err
	}
	z, _, err := panel.Apply(cases, panel.Log1p{}, panel.Center{BySite: true})
	return z, w, err
}
