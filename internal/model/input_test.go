package model

import (
	"math"
	"testing"

	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestFirstValuesFollowATrendInEachSitesUnits(t *testing.T) {
	gap := math.NaN()
	z := series.Data{Times: 4, Sites: 5, Values: []float64{
		1000, gap, 7, gap, gap,
		2000, gap, 7, 5, gap,
		3000, 0.3, 7, 5, gap,
		4000, 0.4, 7, 5, gap,
	}}
	testkit.AllNear(t, "first values", firstValues(z), []float64{1000, 0.1, 7, 5, 6}, 1e-12)
}
