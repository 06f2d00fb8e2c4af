package stplot

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// steadyMeans returns 8 times at two sites, whose values are those of the first and ten times those.
func steadyMeans() (y *mat.Dense, means *counts.Means) {
	steady := func(v float64) *mat.Dense {
		m := mat.NewDense(8, 2, nil)
		m.Apply(func(_, i int, _ float64) float64 { return v * math.Pow(10, float64(i)) }, m)
		return m
	}
	return steady(8), &counts.Means{Endemic: steady(1), Own: steady(2), Neighbor: steady(3), Start: 2}
}

func TestPartsAreStackedUnderTheCounts(t *testing.T) {
	y, means := steadyMeans()
	inspect(t, testkit.Must(Parts(y, means, "1")),
		spot{"endemic", 4, 8, lightGray}, spot{"own", 4, 28, sky}, spot{"neighbours", 4, 58, orange},
		spot{"above the mean", 4, 62, white}, spot{"a count", 4, 80, ink}, spot{"before Start", 1, 28, white})
}

func TestTheTotalOfThePartsLeavesOutGaps(t *testing.T) {
	y, means := steadyMeans()
	inspect(t, testkit.Must(Parts(fixture.WithCell(y, 5, 1, math.NaN()), means)),
		spot{"both means", 3, 64, orange}, spot{"both counts", 3, 88, ink},
		spot{"one mean", 5, 4.5, orange}, spot{"one count", 5, 8, ink}, spot{"the gap's mean", 5, 30, white})
}

func TestPartsRefuseMeansThatDoNotFit(t *testing.T) {
	y, means := steadyMeans()
	testkit.Fails(t, testkit.Err(Parts(y, nil)), spacetime.ErrInvalid, "nil")
	testkit.Fails(t, testkit.Err(Parts(fixture.Rows(y, 0, 5), means)), spacetime.ErrShape, "8×2", "5×2")
	testkit.Fails(t, testkit.Err(Parts(y, means, "north")), spacetime.ErrIDs, "north")
	means.Own.Set(3, 0, -1)
	testkit.Fails(t, testkit.Err(Parts(y, means)), spacetime.ErrInvalid, "means.Own", "-1")
}
