package hierarchy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// seasonal returns noisy counts about some levels, with a season that all share. edit may change each row.
func seasonal(seed uint64, times int, levels []float64, edit func(t int, row []float64, rng *rand.Rand)) series.Data {
	z, rng := series.Data{Times: times, Sites: len(levels)}, rand.New(rand.NewPCG(seed, 0))
	for t := range times {
		for _, level := range levels {
			mean := level * (1 + 0.5*math.Sin(float64(t)))
			z.Values = append(z.Values, math.Round(mean+math.Sqrt(mean)*rng.NormFloat64()))
		}
		edit(t, z.Row(t), rng)
	}
	return z
}

func describe(found []Aggregate) (text string) {
	for _, a := range found {
		text += fmt.Sprint(a.Site, "=", a.Parts)
	}
	return text
}

func TestATotalIsKnownByItsValues(t *testing.T) {
	for name, total := range map[string]func(t int, row []float64, sum float64, rng *rand.Rand) float64{
		"exact": func(_ int, _ []float64, sum float64, _ *rand.Rand) float64 { return sum },
		"more":  func(_ int, _ []float64, sum float64, rng *rand.Rand) float64 { return 1.02*sum + 6*rng.Float64() },
		"noisy": func(_ int, _ []float64, sum float64, rng *rand.Rand) float64 {
			return sum * (1 + rng.NormFloat64()/100)
		},
		"with a typo": func(t int, _ []float64, sum float64, _ *rand.Rand) float64 { return sum * float64(1+9*(t/29)) },
		"starts late": func(t int, _ []float64, sum float64, _ *rand.Rand) float64 {
			return sum * float64(t/15) / float64(t/15)
		},
		"parts hidden": func(_ int, row []float64, sum float64, rng *rand.Rand) float64 {
			if rng.IntN(5) == 0 {
				row[2] = math.NaN()
			}
			return sum
		},
	} {
		for seed := range uint64(20) {
			z := seasonal(seed, 30, []float64{100, 0, 200, 300}, func(t int, row []float64, rng *rand.Rand) {
				row[1] = total(t, row, floats.Sum(row), rng)
			})
			if got := describe(FindAggregates(z)); got != "1=[0 2 3]" {
				t.Errorf("%s, seed %d: %q", name, seed, got)
			}
		}
	}
}

func TestSubtotalsBesideTheirPartsAreFound(t *testing.T) {
	z := seasonal(1, 30, []float64{0, 0, 10, 20, 0, 30, 5, 40}, func(_ int, row []float64, _ *rand.Rand) {
		row[1], row[4] = row[2]+row[3], floats.Sum(row[5:])
		row[0] = row[1] + row[4]
	})
	if got := describe(FindAggregates(z)); got != "1=[2 3]4=[5 6 7]0=[2 3 5 6 7]" {
		t.Errorf("found %q", got)
	}
	apart := seasonal(1, 30, []float64{0, 0, 0, 10, 20, 30, 40}, func(_ int, row []float64, _ *rand.Rand) {
		row[0], row[1], row[2] = floats.Sum(row), row[3]+row[5], row[4]+row[6]
	})
	if site := HalfTotal(apart, nil); site != 0 {
		t.Errorf("with subtotals that stand apart, the total is %d", site)
	}
}

func TestASiteThatOnlyMatchesTheOthersInSizeIsNoTotal(t *testing.T) {
	for _, levels := range [][]float64{{1, 1, 2}, {100, 200, 300}, {1e4, 2e4, 3e4}, {1e3, 1e3, 1e3, 3e3}, {50, 50},
		{90, 90, 0}} {
		for seed := range uint64(50) {
			if found := FindAggregates(seasonal(seed, 40, levels, func(int, []float64, *rand.Rand) {})); found != nil {
				t.Errorf("levels %v, seed %d: %q", levels, seed, describe(found))
			}
		}
	}
	for _, name := range []string{"flu.csv", "measles.csv", "wind.csv"} {
		z := testkit.Must(series.View(name, testkit.Must(panel.ReadCSV(dataset.Open(name), nil))))
		for times := 2; times <= min(z.Times, 420); times += 1 + times/10 {
			if found := FindAggregates(z.Slice(0, times)); found != nil || HalfTotal(z.Slice(0, times), nil) >= 0 {
				t.Errorf("%d times of %s: %q", times, name, describe(found))
			}
		}
	}
}
