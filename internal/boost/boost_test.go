package boost

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

var testOptions = Options{
	Levels: [Quantiles]float64{.025, .1, .25, .5, .75, .9, .975}, Trees: 80, Depth: 4, MinLeaf: 30, Rate: 0.15,
	FeatureShare: 0.6, GroupShare: 0.5,
}

// moments returns the mean and the standard deviation of a row's target. A missing first feature lowers the mean.
func moments(x []float32) (mean, sd float64) {
	if mean = -2; !isNaN(x[0]) {
		mean = float64(x[0] + x[1]*x[1]/2)
	}
	return mean, math.Exp(float64(x[2]) / 3)
}

func simulate(rows, features int, seed uint64) Table {
	rng, t := rand.New(rand.NewPCG(seed, 0)), Table{Features: features}
	for r := range rows {
		for range features {
			t.X = append(t.X, float32(math.Round(8*rng.NormFloat64())/8))
		}
		if rng.IntN(10) == 0 {
			t.X[r*features] = float32(math.NaN())
		}
		mean, sd := moments(t.X[r*features:])
		t.Y, t.Group = append(t.Y, float32(mean+sd*rng.NormFloat64())), append(t.Group, int32(r/10))
	}
	return t
}

func TestForestNearsTheTrueQuantiles(t *testing.T) {
	forest, err := Fit(t.Context(), simulate(20_000, 5, 1), testOptions)
	if err != nil {
		t.Fatal(err)
	}
	held := simulate(5000, 5, 2)
	predictions := make([]Prediction, len(held.Y))
	forest.Predict(predictions, held.X)
	for k, level := range testOptions.Levels {
		var loss, ideal, below float64
		for r, y := range held.Y {
			mean, sd := moments(held.X[r*5:])
			ideal += sample.Pinball(level, mean+sd*distuv.UnitNormal.Quantile(level), float64(y))
			loss += sample.Pinball(level, float64(predictions[r][k]), float64(y))
			below += float64(oneIf(y <= predictions[r][k])) / float64(len(held.Y))
		}
		if loss > 1.07*ideal || math.Abs(below-level) > 0.02 {
			t.Errorf("at level %g the loss is %.3f of the ideal, and %.3f of the targets lie below", level, loss/ideal, below)
		}
	}
}

func TestABinCountsTheEdgesBelowItsValue(t *testing.T) {
	table, inf := simulate(2*binBlock+7, 3, 1), float32(math.Inf(1))
	// A feature's edge between −1 and 1 is 0, which neither zero is above.
	for r := range table.Y {
		table.X[3*r+2] = float32(r%2*2 - 1)
	}
	columns, err := newColumns(t.Context(), table)
	if err != nil {
		t.Fatal(err)
	}
	odd := []float32{0, float32(math.Copysign(0, -1)), inf, -inf, inf - inf, math.SmallestNonzeroFloat32}
	for f, c := range columns {
		check := func(r int, v float32) {
			below, _ := slices.BinarySearch(c.edges[:], v)
			if want := uint8(below+1) * uint8(oneIf(!isNaN(v))); c.bin[r] != want {
				t.Fatalf("feature %d: %v is in bin %d, want %d", f, v, c.bin[r], want)
			}
		}
		for r := range table.Y {
			check(r, table.X[3*r+f])
		}
		c.setBins(0, len(odd), odd, 1)
		for r, v := range odd {
			check(r, v)
		}
	}
}

// exhaustiveGain tries every value of a feature as a threshold, with the missing values on either side, and sums the
// gradients row by row. It returns the best gain, and the rows on one side of that split.
func exhaustiveGain(g *grower, t Table, feature int) (best float64, low []bool) {
	for r := range t.Y {
		for _, missingLow := range []bool{true, false} {
			side, threshold := make([]bool, len(t.Y)), t.X[r*t.Features+feature]
			var sums [2][Quantiles]float64
			var sizes [2]float64
			for row := range t.Y {
				v := t.X[row*t.Features+feature]
				side[row] = v <= threshold || isNaN(v) && missingLow
				sizes[oneIf(side[row])]++
				for k, level := range g.Levels {
					sums[oneIf(side[row])][k] += float64(oneIf(t.Y[row] <= g.forest.Base[k])) - level
				}
			}
			gain := 0.0
			for k, weight := range g.weight {
				a, b := sums[0][k], sums[1][k]
				gain += weight * (a*a/sizes[0] + b*b/sizes[1] - (a+b)*(a+b)/(sizes[0]+sizes[1]))
			}
			if !isNaN(threshold) && min(sizes[0], sizes[1]) >= float64(g.MinLeaf) && gain > best {
				best, low = gain, side
			}
		}
	}
	return best, low
}

func TestSplitsEqualAnExhaustiveSearch(t *testing.T) {
	for seed := range uint64(6) {
		table := simulate(300, 4, seed)
		for k, v := range table.X {
			table.X[k] = float32(math.Round(2 * float64(v))) // so that every value has a bin of its own
		}
		g, err := newGrower(t.Context(), table, testOptions)
		if err != nil {
			t.Fatal(err)
		}
		rows := make([]int32, len(table.Y))
		for r := range rows {
			rows[r] = int32(r)
		}
		g.forest.Base = g.quantiles(rows, len(rows))
		g.apply(g.forest.Base[:])
		g.features = []int{0, 1, 2, 3}
		g.count(g.histograms[0], rows)
		total := g.histograms[0][0].total()
		for feature, c := range g.columns {
			got := g.best(&g.histograms[0][feature], c.used, &total)
			want, low := exhaustiveGain(g, table, feature)
			if math.Abs(got.gain-want) > 1e-9*want {
				t.Errorf("seed %d, feature %d: the gain is %v, want %v", seed, feature, got.gain, want)
			}
			got.feature = feature
			g.record(1, got)
			second := func(r int) bool { return g.forest.Sign[1]*table.X[r*4+feature] > g.forest.Threshold[1] }
			for r := range rows {
				if (second(r) == second(0)) != (low[r] == low[0]) {
					t.Fatalf("seed %d, feature %d: row %d is on the wrong side", seed, feature, r)
				}
			}
		}
	}
}

// Each group has its exact share of targets below each quantile, so its gradients cancel but for rounding.
func TestAgreementIsAShareWhenGradientsCancel(t *testing.T) {
	g := &grower{Options: testOptions, gradients: make([][Quantiles]float64, 2)}
	var rows []int32
	for class, count := range []int{1, 3, 6, 10, 10, 6, 3, 1} {
		for k := range int32(2 * count) {
			rows, g.class, g.group = append(rows, int32(len(rows))), append(g.class, uint8(class)), append(g.group, k%2)
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		rng.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
		for k, share := range g.agreement(rows) {
			if !(share >= 0 && share <= 1) {
				t.Fatalf("the agreement at level %g is %g", g.Levels[k], share)
			}
		}
	}
}

func TestOneSeedGivesOneForestOnAnyCores(t *testing.T) {
	table, opts := simulate(40_000, 20, 1), testOptions
	opts.Trees = 4
	fit := func(cores int) *Forest {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		forest, err := Fit(t.Context(), table, opts)
		if err != nil || forest.Check(20) != nil || forest.Check(3) == nil {
			t.Fatal(err, forest.Check(20), forest.Check(3))
		}
		return forest
	}
	if difference := cmp.Diff(fit(1), fit(3)); difference != "" {
		t.Error(difference)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Fit(ctx, table, opts); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit gives %v", err)
	}
}
