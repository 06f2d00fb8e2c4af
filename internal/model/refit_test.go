package model

import (
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestWarningsAtAnEstimateEqualThoseOfItsFit(t *testing.T) {
	z, w := fixture.Cases("flu", 1)
	p := testkit.Must(Order{AR: []int{1}, MA: []int{1}, Intercept: true}.Problem(z, w, FitOptions{}))
	fit := testkit.Must(p.Fit(t.Context()))
	if got := testkit.Must(p.warningsAt(t.Context(), fit.Model)); len(got) == 0 || !slices.Equal(got, fit.Warnings) {
		t.Errorf("got %v, want %v", got, fit.Warnings)
	}
}
