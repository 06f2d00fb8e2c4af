package stationarity_test

import (
	"fmt"
	"log"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/stationarity"
	"github.com/spacetime-go/spacetime/weights"
)

// Pfeifer and Deutsch's Figure 3 is the region |φ10| + |φ11| < 1 of STAR(1₁), their constraint [11]. This
// prints its corners, and the paper's |φ10| + |φ11| beside the spectral radius on a grid, which decides.
func Example_pfeiferDeutsch() {
	region, err := stationarity.ARRegion([][]float64{{0, 0}})
	if err != nil {
		log.Fatal(err)
	}
	corners, err := region.Boundary(spacetime.Lag{Time: 1}, spacetime.Lag{Time: 1, Order: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("corners %.0f\n", corners)

	w, err := weights.Grid(5, 5, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("  φ10   φ11  paper  radius  stationary")
	for _, phi := range [][]float64{{0.5, 0.4}, {0.5, -0.4}, {-0.7, 0.4}, {0.2, -0.9}} {
		exact, err := stationarity.AR([][]float64{phi}, w)
		if err != nil {
			log.Fatal(err)
		}
		paper := math.Abs(phi[0]) + math.Abs(phi[1])
		fmt.Printf("%5.1f %5.1f %6.2f %7.2f  %t\n", phi[0], phi[1], paper, exact.Radius, exact.OK)
	}
	// Output:
	// corners [{1 0} {0 1} {-1 0} {0 -1}]
	//   φ10   φ11  paper  radius  stationary
	//   0.5   0.4   0.90    0.90  true
	//   0.5  -0.4   0.90    0.90  true
	//  -0.7   0.4   1.10    1.10  false
	//   0.2  -0.9   1.10    1.10  false
}
