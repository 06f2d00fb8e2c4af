package acf

import (
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestFittedCoefficientsCostDegreesOfFreedom(t *testing.T) {
	got := testkit.Must(chiSquaredTest(15, 10, 3))
	testkit.AllNear(t, "df and p", []float64{got.DF, got.P}, []float64{7, 0.036}, 5e-5)
}
