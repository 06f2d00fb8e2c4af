package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"

	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/stplot"
	"github.com/spacetime-go/spacetime/weights"
)

// read returns the series to model, and equal weights on each site's neighbours. The embedded data are weekly
// cases in 17 districts of Weser-Ems, Germany, in 2001 and 2002 (Robert Koch Institute, SurvStat).
func (s *settings) read(out io.Writer) (*panel.Panel, weights.Set, error) {
	variables, sites, err := s.Read(out, "measles.csv", "measles.gal")
	if err != nil {
		return nil, nil, err
	}
	z, err := demo.Variable(variables, "value", s.value)
	if err != nil {
		return nil, nil, err
	}
	if !s.raw {
		if z, _, err = panel.Apply(z, panel.Log1p{}, panel.Center{BySite: true}); err != nil {
			return nil, nil, fmt.Errorf("%w; -raw skips the logarithm", err)
		}
	}
	neighbors, err := sites.Neighbors()
	if err != nil {
		return nil, nil, err
	}
	w, err := weights.Orders(neighbors, 1)
	return z, w, err
}

// analyse prints Table 4.2 beside the same table for z, and then goes beyond the paper.
func (s *settings) analyse(ctx context.Context, out io.Writer, env demo.Env, z *panel.Panel, w weights.Set) error {
	// Like the paper, start the second stage from the medians.
	src, opts := rand.NewPCG(3, 4), &bayes.Options{UseMedian: true, Level: level, Progress: env.Progress("sampling")}
	gibbs, err := bayes.FitGibbs(ctx, z, w, order, src, opts)
	if err != nil {
		return err
	}
	name, scale := "measles in Weser-Ems", "log(1 + value) less each site's mean"
	if s.IsOwn() {
		name = filepath.Base(s.Table)
	}
	if s.raw {
		scale = "the values as they are"
	}
	times, sites := z.Dims()
	t := table.New(append([]string{"term"}, columnNames[:]...)...)
	for j, published := range table42 {
		cells := []string{gibbs.Summaries[j].Name}
		for column, ours := range rowOf(gibbs, j) {
			cells = append(cells, fmt.Sprintf("%.3f %6.3f", published[column], ours))
		}
		t.Add(cells...)
	}
	fmt.Fprintf(out, "Table 4.2. Each cell is: published, ours.\n"+
		"The published values are of mumps in Korea, 8 sites × 84 months.\n"+
		"Ours are of %s, %d sites × %d time steps: %s.\n%v%s",
		name, sites, times, scale, t, report.Warnings(gibbs.Warnings))

	exact, err := bayes.FitExact(ctx, z, w, order, src, opts)
	if err != nil {
		return err
	}
	// Do the bilinear terms predict better than STARMA(1₁,1₁) alone?
	linear, err := bayes.FitExact(ctx, z, w, stbl.Order{AR: order.AR, MA: order.MA}, src, opts)
	if err != nil {
		return err
	}
	comparison, err := bayes.Compare(ctx, z, []*bayes.Posterior{linear, exact}, nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "\n%v\n%v", exact, comparison)
	return env.Save("figure4.4", func() (*stplot.Figure, error) {
		return demo.Titled("After Figure 4.4: draws of the second stage, "+name, "")(stplot.Trace(gibbs))
	})
}
