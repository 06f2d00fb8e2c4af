package main

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

//go:embed counts.R
var hhh4Script string

// countModels times the count model beside hhh4, and then on ever more sites.
func countModels(ctx context.Context, out io.Writer) error {
	if err := besideHHH4(ctx, out); err != nil {
		return err
	}
	return countScale(ctx, out)
}

// seasonalOrder has one time lag, a seasonal endemic part, and the given effects in all three parts.
func seasonalOrder(highest int, sites counts.SiteEffects) counts.Order {
	return counts.Order{
		AR: []int{highest}, PowerLaw: highest > 1, Period: 52,
		Endemic: counts.Part{Harmonics: 1, Sites: sites}, Own: counts.Part{Sites: sites},
		Neighbor: counts.Part{Sites: sites},
	}
}

// timeCountFit returns the median time of a fit, which must converge.
func timeCountFit(
	ctx context.Context, y mat.Matrix, w weights.Set, order counts.Order,
) (seconds float64, fit *counts.Result, err error) {
	runs, err := repeat(time.Second, nil, func() (err error) {
		if fit, err = counts.Fit(ctx, y, w, order, nil); err == nil && !fit.Converged {
			err = fmt.Errorf("%v does not converge", order)
		}
		return err
	})
	if err != nil {
		return 0, nil, err
	}
	return runs.median(), fit, nil
}

func besideHHH4(ctx context.Context, out io.Writer) error {
	y := must(panel.ReadCSV(dataset.Open("flu.csv"), nil))
	w := must(weights.Orders(must(weights.ReadGAL(dataset.Open("flu.gal"))), 5))
	// The script prints a line for each fit, in the order below, or nothing if surveillance is absent.
	command := exec.CommandContext(ctx, "Rscript", "-")
	command.Stdin, command.Stderr = strings.NewReader(hhh4Script), os.Stderr
	output, err := command.Output()
	if err != nil && !errors.Is(err, exec.ErrNotFound) {
		return fmt.Errorf("hhh4: %w", err)
	}
	answers := bytes.NewReader(output)
	t := table.New("Counts of flu, 140 × 416", "ours", "our λ", "hhh4", "its λ", "ratio")
	for _, c := range []struct {
		title string
		order counts.Order
	}{{"Plain", seasonalOrder(1, counts.NoEffects)}, {"Power law, random effects", seasonalOrder(5, counts.Shrunk)}} {
		ours, fit, err := timeCountFit(ctx, y, w, c.order)
		if err != nil {
			return err
		}
		peer := []string{"not installed"}
		if len(output) > 0 {
			var theirs, lambda float64
			if _, err := fmt.Fscan(answers, &theirs, &lambda); err != nil {
				return fmt.Errorf("hhh4 printed %q: %w", output, err)
			}
			peer = []string{duration(theirs), table.Number(lambda), fmt.Sprintf("%.0f×", theirs/ours)}
		}
		t.Add(append([]string{c.title, duration(ours), table.Number(fit.Model.Lambda[0][0])}, peer...)...)
	}
	_, err = fmt.Fprintf(out, "\n%s", t)
	return err
}

// countScale fits shrunk effects in all three parts to simulated counts on scattered maps.
func countScale(ctx context.Context, out io.Writer) error {
	const times = 1000
	t := table.New("Counts with site effects, 1,000 times", "time", "iterations", "ns per cell")
	for _, sites := range []int{300, 1000, 3000} {
		rng := rand.New(rand.NewPCG(1, 1))
		m := counts.Model{W: scatteredMap(sites), Lambda: [][]float64{{0.45, 0.25}}, Period: 52, Size: []float64{3}}
		m.Endemic = counts.Predictor{Intercept: math.Ln2, Season: []float64{0.5, 0.5}}
		for _, p := range []*counts.Predictor{&m.Endemic, &m.Own, &m.Neighbor} {
			for range sites {
				p.Sites = append(p.Sites, rng.NormFloat64()/8)
			}
		}
		seconds, fit, err := timeCountFit(ctx, must(m.Simulate(times, rng, nil)), m.W, seasonalOrder(1, counts.Shrunk))
		if err != nil {
			return err
		}
		perCell := fmt.Sprintf("%.0f", 1e9*seconds/float64(sites*times))
		t.Add(fmt.Sprint(sites, " sites"), duration(seconds), fmt.Sprint(fit.Iterations), perCell)
	}
	_, err := fmt.Fprintf(out, "\n%s", t)
	return err
}
