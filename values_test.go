package spacetime_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestIntervalUsesNormalQuantiles(t *testing.T) {
	c := spacetime.Coef{Estimate: 1, StdErr: 2}
	// The quantiles are R's qnorm((1 + level)/2).
	for level, z := range map[float64]float64{0: 1.959963984540, 0.5: 0.674489750196, 0.99: 2.575829303549} {
		lower, upper, err := c.Interval(level)
		if err != nil {
			t.Fatal(err)
		}
		testkit.AllNear(t, "interval", []float64{lower, upper}, []float64{1 - 2*z, 1 + 2*z}, 1e-10)
	}
	for _, level := range []float64{-0.5, 1, 95, math.NaN()} {
		_, _, _, err := c.Ratio(level)
		testkit.Fails(t, err, spacetime.ErrInvalid, "level")
	}
	_, _, err := spacetime.Coef{Name: "rain", StdErr: math.NaN()}.Interval(0)
	testkit.Fails(t, err, spacetime.ErrInvalid, "rain")
	if _, lower, upper, _ := (spacetime.Coef{StdErr: math.Inf(1)}).Ratio(0); lower != 0 || !math.IsInf(upper, 1) {
		t.Errorf("an undetermined ratio lies between %v and %v", lower, upper)
	}
}

func ExampleCoef_Interval() {
	lower, upper, err := spacetime.Coef{Name: "rain", Estimate: 0.5, StdErr: 0.1}.Interval(0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f to %.3f\n", lower, upper)
	// Output:
	// 0.304 to 0.696
}

func ExampleCoef_Ratio() {
	ratio, lower, upper, err := spacetime.Coef{Name: "rain", Estimate: 0.5, StdErr: 0.1}.Ratio(0.95)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("rate ratio %.2f (%.2f to %.2f)\n", ratio, lower, upper)
	// Output:
	// rate ratio 1.65 (1.36 to 2.01)
}
