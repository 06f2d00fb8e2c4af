package main

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

const (
	seeds, times = 400, 100
	lags, orders = 8, 4
)

// A recipe says how the paper made one of its tables.
type recipe struct {
	table, title string
	example      int // an index of designs.BillardDai
	// partial asks for the PACF, squared for squares, and residuals for those of a STAR(1₁) fit.
	partial, squared, residuals bool
}

var recipes = []recipe{
	{table: "2", title: "ACF of z", example: 0},
	{table: "3", title: "ACF of z²", example: 0, squared: true},
	{table: "4a", title: "ACF of z", example: 1},
	{table: "4b", title: "PACF of z", example: 1, partial: true},
	{table: "5", title: "ACF of squared STAR(1₁) residuals", example: 1, squared: true, residuals: true},
	{table: "6", title: "ACF of squared STAR(1₁) residuals", example: 2, squared: true, residuals: true},
	{table: "7a", title: "ACF of z²", example: 3, squared: true},
	{table: "7b", title: "PACF of z²", example: 3, squared: true, partial: true},
	{table: "8", title: "ACF of z²", example: 4, squared: true},
}

func simulate(model stbl.Model, seed int) (*mat.Dense, error) {
	return model.Simulate(times, rand.NewPCG(uint64(seed), 0), &stbl.SimulateOptions{BurnIn: 100})
}

// follow makes the table for one simulated series.
func (r recipe) follow(ctx context.Context, model stbl.Model, seed int) (*acf.Table, error) {
	z, err := simulate(model, seed)
	if err != nil {
		return nil, err
	}
	if r.residuals {
		fit, err := starma.Fit(ctx, z, model.W, starma.Order{AR: []int{1}}, nil)
		if err != nil {
			return nil, err
		}
		z = mat.DenseCopyOf(fit.Residuals.Slice(fit.Start, times, 0, z.RawMatrix().Cols))
	}
	if r.partial {
		return acf.SpaceTimePACF(z, model.W, lags, &acf.Options{Squared: r.squared})
	}
	return acf.SpaceTimeACF(z, model.W, lags, &acf.Options{Squared: r.squared})
}

// compareTables prints Tables 2 to 8, and returns how many published values lie
// inside their bands.
func compareTables(ctx context.Context, out io.Writer, env demo.Env, examples []designs.Example) (inside int, err error) {
	published := reference.Load[struct {
		Tables map[string]struct{ Values [][]float64 }
	}]("billard_dai_tables.json").Tables
	count := report.Counter(env.Progress("simulating"), len(recipes))
	fmt.Fprintln(out, "Each cell is: published, simulated median (99% band). A star marks a value outside its band.")
	for _, r := range recipes {
		simulated := make([]*acf.Table, seeds)
		for seed := range simulated {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			if simulated[seed], err = r.follow(ctx, examples[r.example].Model, seed); err != nil {
				return 0, err
			}
		}
		fmt.Fprintf(out, "\nTable %s: %s, example %s\n", r.table, r.title, examples[r.example].Name)
		inside += printBeside(out, published[r.table].Values, simulated)
		count(1)
	}
	fmt.Fprintf(out, "\n%d of the %d published values are inside their bands\n", inside, len(recipes)*lags*orders)
	return inside, nil
}

func printBeside(out io.Writer, published [][]float64, simulated []*acf.Table) (inside int) {
	t, values := table.New("lag", "h=0 ", "h=1 ", "h=2 ", "h=3 "), make([]float64, len(simulated))
	for lag := 1; lag <= lags; lag++ {
		row := []string{strconv.Itoa(lag)}
		for h, want := range published[lag-1] {
			for seed, one := range simulated {
				values[seed] = one.At(lag, h)
			}
			slices.Sort(values)
			low, high, mark := sample.Quantile(values, 0.005), sample.Quantile(values, 0.995), "*"
			if low <= want && want <= high {
				inside, mark = inside+1, " "
			}
			row = append(row, fmt.Sprintf("%.3f %6.3f (%5.2f,%5.2f)%s", want, sample.Quantile(values, 0.5), low, high, mark))
		}
		t.Add(row...)
	}
	fmt.Fprint(out, t)
	return inside
}
