package main

import (
	"context"
	"io"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/boost"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// boosterOptions are those that forecast.Trees uses on a table of this size.
var boosterOptions = boost.Options{
	Levels: [boost.Quantiles]float64{0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975},
	Trees:  100, Depth: 6, MinLeaf: 50, Rate: 0.2, FeatureShare: 0.3, GroupShare: 0.5,
}

// examples returns rows of a target and then its features. The features are correlated, as lags are, and the first
// is missing in a tenth of the rows. The target's mean is not linear in them, and its spread varies.
func examples(rng *rand.Rand, rows, features int) *mat.Dense {
	m := noise(rng, rows, 1+features)
	for r := range rows {
		row := m.RawRowView(r)
		x := row[1:]
		for f := 1; f < features; f++ {
			x[f] = 0.8*x[f-1] + 0.6*x[f]
		}
		mean := x[0]/2 + math.Sin(x[5]) + x[10]*x[15]/4 + math.Abs(x[20])/2
		row[0] = mean + math.Exp(x[25]/3)*row[0]
		if rng.IntN(10) == 0 {
			x[0] = math.NaN()
		}
	}
	return m
}

// boosterTable lays examples out for the booster, in groups of 100 rows.
func boosterTable(examples *mat.Dense) boost.Table {
	rows, cols := examples.Dims()
	t := boost.Table{Features: cols - 1}
	for r := range rows {
		row := examples.RawRowView(r)
		t.Y, t.Group = append(t.Y, float32(row[0])), append(t.Group, int32(r/100))
		for _, v := range row[1:] {
			t.X = append(t.X, float32(v))
		}
	}
	return t
}

// booster times a fit of seven quantiles here and in LightGBM. The value of each is its mean pinball loss on other
// rows. Our time includes that scoring, and LightGBM's does not.
func booster(ctx context.Context, out io.Writer) error {
	rng, levels := rand.New(rand.NewPCG(1, 1)), boosterOptions.Levels[:]
	train, held := examples(rng, 150_000, 40), examples(rng, 20_000, 40)
	trainTable, heldTable := boosterTable(train), boosterTable(held)
	run := func() (loss float64, err error) {
		forest, err := boost.Fit(ctx, trainTable, boosterOptions)
		if err != nil {
			return 0, err
		}
		predictions := make([]boost.Prediction, len(heldTable.Y))
		forest.Predict(predictions, heldTable.X)
		for r, y := range heldTable.Y {
			for k, level := range levels {
				loss += sample.Pinball(level, float64(predictions[r][k]), float64(y))
			}
		}
		return loss / float64(len(predictions)*len(levels)), nil
	}
	files := map[string]mat.Matrix{"train": train, "held": held, "levels": mat.NewVecDense(len(levels), levels)}
	return compare(ctx, out, files, []task{{"booster", "Seven quantiles, 150,000 × 40", "LightGBM", run}})
}
