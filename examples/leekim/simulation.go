package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights"
)

const seeds = 100

// simulate draws one data set from the paper's design.
func simulate(src rand.Source) (*mat.Dense, weights.Set, error) {
	truth, _ := designs.LeeKim()
	z, err := truth.Simulate(200, src, &stbl.SimulateOptions{BurnIn: 100})
	return z, truth.W, err
}

// compareSeeds prints Table 4.1. The paper gives no seed, so each value stands beside the range of ours.
func compareSeeds(ctx context.Context, out io.Writer, env demo.Env) error {
	// Successive Gibbs draws are all but independent, so a short chain serves as well as the paper's.
	opts := &bayes.Options{Chains: 1, BurnIn: 100, Thin: 1, Level: level}
	count := report.Counter(env.Progress("simulating"), seeds)
	posteriors := make([]*bayes.Posterior, seeds)
	for seed := range posteriors {
		src := rand.NewPCG(uint64(seed), 0)
		z, w, err := simulate(src)
		if err != nil {
			return err
		}
		if posteriors[seed], err = bayes.FitGibbs(ctx, z, w, order, src, opts); err != nil {
			return err
		}
		count(1)
	}

	fmt.Fprintf(out, "Table 4.1: 25 sites × 200 time steps\n"+
		"Each cell is: published, our median over %d seeds (central 95%%). "+
		"A star marks a value outside that range.\n", seeds)
	inside := 0
	for _, group := range columnGroups {
		header := []string{"term", "truth"}
		for _, column := range group {
			header = append(header, columnNames[column]+" ")
		}
		t := table.New(header...)
		for j, published := range table41 {
			cells := []string{posteriors[0].Summaries[j].Name, fmt.Sprintf("%.1f", truths[j])}
			for _, column := range group {
				low, median, high := spread(posteriors, j, column)
				mark := "*"
				if low <= published[column] && published[column] <= high {
					inside, mark = inside+1, " "
				}
				cell := fmt.Sprintf("%.3f %6.3f (%6.3f,%6.3f)%s", published[column], median, low, high, mark)
				cells = append(cells, cell)
			}
			t.Add(cells...)
		}
		fmt.Fprintf(out, "\n%v", t)
	}
	fmt.Fprintf(out, "\n%d of the %d published values are inside their ranges\n", inside, len(table41)*len(row{}))
	return nil
}

// spread returns the median of one cell of the table, between the ends of its central 95%.
func spread(posteriors []*bayes.Posterior, parameter, column int) (low, median, high float64) {
	var values []float64
	for _, p := range posteriors {
		values = append(values, rowOf(p, parameter)[column])
	}
	slices.Sort(values)
	return sample.Quantile(values, 0.025), sample.Quantile(values, 0.5), sample.Quantile(values, 0.975)
}

// compareSamplers sets the paper's two stages beside the exact posterior, on one data set.
func compareSamplers(ctx context.Context, out io.Writer, env demo.Env) error {
	src := rand.NewPCG(1, 2)
	z, w, err := simulate(src)
	if err != nil {
		return err
	}
	// The default priors and schedule are the paper's.
	opts := &bayes.Options{Progress: env.Progress("sampling")}
	gibbs, err := bayes.FitGibbs(ctx, z, w, order, src, opts)
	if err != nil {
		return err
	}
	exact, err := bayes.FitExact(ctx, z, w, order, src, opts)
	if err != nil {
		return err
	}
	t := table.New("term", "truth", "stage 1", "stage 2", "exact")
	cell := func(s bayes.Summary) string { return fmt.Sprintf("%.3f (%.3f)", s.Mean, s.StdDev) }
	for j, s := range exact.Summaries {
		truth := fmt.Sprintf("%.1f", truths[j])
		t.Add(s.Name, truth, cell(gibbs.Stage1.Summaries[j]), cell(gibbs.Summaries[j]), cell(s))
	}
	fmt.Fprintf(out, "\nOne seed on the paper's schedule: posterior means (standard deviations)\n%v\n", t)
	return errors.Join(
		env.Save("figure4.2", func() (*stplot.Figure, error) {
			return demo.Titled("Figure 4.2: draws of the second stage, simulated data", "")(stplot.Trace(gibbs))
		}),
		env.Save("densities", func() (*stplot.Figure, error) {
			return demo.Titled("The exact posterior, simulated data", "")(stplot.Density(exact))
		}),
	)
}
