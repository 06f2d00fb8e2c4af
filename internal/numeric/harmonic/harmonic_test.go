package harmonic

import (
	"math"
	"testing"
)

func TestWavesOfTwelveMonths(t *testing.T) {
	root := math.Sqrt(3) / 2
	for index, want := range []struct {
		name  string
		value float64
	}{{"sin1", 0.5}, {"cos1", root}, {"sin2", root}, {"cos2", 0.5}, {"sin3", 1}, {"cos3", 0}} {
		for _, row := range []int{-11, 1, 1201} {
			if got := At(index, row, 12); math.Abs(got-want.value) > 1e-11 || Name(index, 12) != want.name+"/12" {
				t.Errorf("%s is %v in row %d, want %s = %v", Name(index, 12), got, row, want.name, want.value)
			}
		}
	}
}
