package panel_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

func ExampleInverse_Apply() {
	_, inverse, err := panel.Apply(mat.NewDense(2, 1, []float64{1, 3}), panel.Center{})
	if err != nil {
		log.Fatal(err)
	}
	// The mean stays 2, however the series goes on.
	longer, _, err := inverse.Apply(mat.NewDense(3, 1, []float64{1, 3, 50}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Col(nil, 0, longer))
	// Output: [-1 1 48]
}

func ExampleInverse_PathTo() {
	_, inverse, err := panel.Apply(mat.NewDense(3, 1, []float64{5, 7, 10}), panel.Difference{})
	if err != nil {
		log.Fatal(err)
	}
	path := mat.NewDense(2, 1, []float64{1, 2})
	if err := inverse.PathTo(path, path); err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Col(nil, 0, path))
	// Output: [11 13]
}

func TestInverseRepeatsEveryStepOnALongerSeries(t *testing.T) {
	z := fixture.Map(fixture.Noise(1, 30, 3), math.Exp)
	for _, steps := range [][]panel.Transform{
		{panel.Log1p{}, panel.Center{BySite: true}, panel.Difference{Lag: 2}, panel.Scale{BySite: true}},
		{panel.Sqrt{}, panel.BoxCox{Lambda: 0.3}, panel.Difference{}, panel.Difference{Lag: 3}},
		{panel.BoxCox{}, panel.Scale{}},
	} {
		short, inv := apply(fixture.Rows(z, 0, 20), steps...)
		long, _, err := inv.Apply(z)
		kept, _ := testkit.Must(short, err).Dims()
		checkValues(t, "the shared times", fixture.Rows(long, 0, kept), fixture.Cells(short), 0)
		// What follows the short series, undone as a path, is the rest of z. dst is a view of a wider matrix.
		dst, _ := mat.NewDense(10, 5, nil).Slice(0, 10, 1, 4).(*mat.Dense)
		testkit.Must(0, inv.PathTo(dst, fixture.Rows(long, kept, kept+10)))
		checkValues(t, "the later times", mat.DenseCopyOf(dst), fixture.Cells(fixture.Rows(z, 20, 30)), 1e-10)
		testkit.Fails(t, inv.PathTo(dst, z), spacetime.ErrShape)
	}
}
