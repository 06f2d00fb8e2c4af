package screen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

const times, sites, period = 150, 6, 30

// counts returns Poisson counts about 50, with one site's multiplied by 20 in some rows.
func counts(site int, spoiled ...int) forecaster.Rows {
	rng, z := rand.New(fixture.Seed(1)), series.Data{Times: times, Sites: sites}
	for cell := range times * sites {
		y := random.Poisson(rng, 50)
		if cell%sites == site && slices.Contains(spoiled, cell/sites) {
			y *= 20
		}
		z.Values = append(z.Values, y)
	}
	return forecaster.Rows{Data: z}
}

// gaps screens the rows in parts of a size, and returns the rows that then have a gap.
func gaps(t *testing.T, rows forecaster.Rows, size int) (found []int, s *State) {
	roots := scale.New(rows, scale.DomainOf(rows.Data), scale.FourthRoot)
	s = testkit.Must(Fit(t.Context(), rows, roots, []float64{period})).Start(sites)
	var values []float64
	for from := 0; from < times; from += size {
		values = append(values, testkit.Must(s.Observe(t.Context(), rows.Slice(from, min(from+size, times)))).Values...)
	}
	for cell, y := range append(values, s.Reading(false).Values...) {
		if math.IsNaN(y) {
			found = append(found, cell/sites)
		}
	}
	return found, s
}

func TestStraysBecomeGapsAndRealChangesDoNot(t *testing.T) {
	for name, c := range map[string]struct {
		spoiled, want []int
		inDoubt       bool
	}{
		"nothing":           {},
		"one slip":          {spoiled: []int{70}, want: []int{70}},
		"two in a row":      {spoiled: []int{70, 71}, want: []int{70, 71}},
		"three in a row":    {spoiled: []int{147, 148, 149}},
		"once in a cycle":   {spoiled: []int{40, 70, 100, 130}, want: []int{40}},
		"the last row":      {spoiled: []int{149}, want: []int{149}, inDoubt: true},
		"the last but one":  {spoiled: []int{148}, want: []int{148}},
		"several over time": {spoiled: []int{35, 61, 112}, want: []int{35, 61, 112}},
	} {
		for _, size := range []int{1, 7, times} {
			if got, s := gaps(t, counts(2, c.spoiled...), size); !slices.Equal(got, c.want) || s.InDoubt(2) != c.inDoubt {
				t.Errorf("%s, %d rows at a time: the gaps are in rows %v, and doubt is %v", name, size, got, s.InDoubt(2))
			}
		}
	}
}
