package weights_test

import (
	"fmt"
	"log"
	"math"
	"os"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/weights"
)

// towns lie along a road, at kilometres 0, 1, 3 and 7.
var towns = weights.Points{
	Coords: mat.NewDense(4, 1, []float64{0, 1, 3, 7}),
	IDs:    []string{"A", "B", "C", "D"},
}

// path returns the binary weights of A-B-C-D.
func path() *weights.Matrix {
	m, err := weights.FromNeighbors(towns.IDs, map[string][]string{"A": {"B"}, "B": {"C"}, "C": {"D"}})
	if err != nil {
		log.Fatal(err)
	}
	return m.Symmetrize()
}

func ExampleGrid() {
	w, err := weights.Grid(5, 5, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(w)
	// Output:
	// Spatial weights and neighbours per site
	// order  sites  links  least  mean  most  islands
	// 0         25     25      1  1.00     1        0
	// 1         25     80      2  3.20     4        0
	// 2         25     64      1  2.56     4        0
	// 3         25     60      2  2.40     4        0
}

func ExampleTorus() {
	w, err := weights.Torus(5, 5, 1)
	if err != nil {
		log.Fatal(err)
	}
	w[1].DoRowNonZero(0, func(_, j int, v float64) { fmt.Println("row", j/5, "column", j%5, "weight", v) })
	// Output:
	// row 0 column 1 weight 0.25
	// row 0 column 4 weight 0.25
	// row 1 column 0 weight 0.25
	// row 4 column 0 weight 0.25
}

func ExampleFromDense() {
	flows := mat.NewDense(3, 3, []float64{
		0, 30, 10,
		5, 0, 0,
		0, 0, 0,
	})
	m, err := weights.FromDense(flows, []string{"city", "town", "island"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(m.RowStandardize())
	// Output:
	// Spatial weights
	// sites       3
	// links       3, 1 one-way
	// neighbours  0 to 2, mean 1.00
	// weights     row-standardised
	// components  1
	// islands     "island"
}

func ExampleFromEdges() {
	m, err := weights.FromEdges([]string{"A", "B", "C"}, []weights.Edge{
		{From: "A", To: "B", Weight: 2},
		{From: "B", To: "C", Weight: 5},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m.Symmetrize()))
	// Output:
	// ⎡0  2  0⎤
	// ⎢2  0  5⎥
	// ⎣0  5  0⎦
}

func ExampleFromNeighbors() {
	m, err := weights.FromNeighbors([]string{"A", "B", "C"}, map[string][]string{"A": {"C"}, "C": {"A"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("islands", m.Islands(), "components", m.Components())
	// Output:
	// islands [1] components [[0 2] [1]]
}

func ExampleNearest() {
	m, err := weights.Nearest(weights.Points{
		Coords: mat.NewDense(3, 2, []float64{179.5, 0, -179.5, 0, 175, 0}),
		IDs:    []string{"west", "east", "far west"},
		Metric: weights.GreatCircle,
	}, 1)
	if err != nil {
		log.Fatal(err)
	}
	ids := m.IDs()
	m.DoNonZero(func(i, j int, _ float64) { fmt.Println(ids[i], "→", ids[j]) })
	// Output:
	// west → east
	// east → west
	// far west → west
}

func ExampleDistanceBand() {
	m, err := weights.DistanceBand(towns, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m))
	// Output:
	// ⎡0  1  1  0⎤
	// ⎢1  0  1  0⎥
	// ⎢1  1  0  0⎥
	// ⎣0  0  0  0⎦
}

func ExampleSmallestBand() {
	radius, err := weights.SmallestBand(towns)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(radius)
	// Output:
	// 4
}

func ExampleInverseDistance() {
	m, err := weights.InverseDistance(towns, 1, math.Inf(1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", mat.Row(nil, 0, m))
	// Output:
	// [0.00 1.00 0.33 0.14]
}

func ExampleDistanceOrders() {
	w, err := weights.DistanceOrders(towns, []float64{2, 5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 2, w[1]), mat.Row(nil, 2, w[2]))
	// Output:
	// [0 1 0 0] [0.5 0 0 0.5]
}

func ExampleOrders() {
	w, err := weights.Orders(path(), 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 1, w[1]), mat.Row(nil, 1, w[2]))
	// Output:
	// [0.5 0 0.5 0] [0 0 0 1]
}

func ExampleNewSet() {
	w, err := weights.NewSet(path().RowStandardize())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(w), "orders over", w.IDs())
	// Output:
	// 2 orders over [A B C D]
}

func ExampleReadGAL() {
	m, err := weights.ReadGAL(strings.NewReader("0 3 counties FIPS\n001 1\n003\n003 1\n001\n005 0\n"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(m)
	// Output:
	// Spatial weights
	// sites       3
	// links       2, all two-way
	// neighbours  0 to 1, mean 0.67
	// weights     binary
	// components  2
	// islands     "005"
}

func ExampleReadGWT() {
	file := strings.NewReader("0 3 stations ID\nA B 4\nB A 4\n")
	m, err := weights.ReadGWT(file, weights.GWTDistance, []string{"A", "B", "C"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 0, m))
	// Output:
	// [0 0.25 0]
}

func ExampleMatrix_WriteGAL() {
	if err := path().WriteGAL(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 4 sites id
	// A 1
	// B
	// B 2
	// A C
	// C 2
	// B D
	// D 1
	// C
}

func ExampleMatrix_WriteGWT() {
	if err := path().RowStandardize().WriteGWT(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 4 sites id
	// A B 1
	// B A 0.5
	// B C 0.5
	// C B 0.5
	// C D 0.5
	// D C 1
}

func ExampleMatrix_Lag() {
	lag, err := path().RowStandardize().Lag(mat.NewDense(1, 4, []float64{10, 20, 40, 80}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(lag.RawRowView(0))
	// Output:
	// [20 25 50 40]
}

func ExampleMatrix_Subset() {
	m, err := path().RowStandardize().Subset([]string{"D", "C", "A"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(m))
	// Output:
	// ⎡0  1  0⎤
	// ⎢1  0  0⎥
	// ⎣0  0  0⎦
}

func ExampleMatrix_RowStandardize() {
	fmt.Println(mat.Row(nil, 1, path().RowStandardize()))
	// Output: [0.5 0 0.5 0]
}

func ExampleMatrix_Binary() {
	m, err := weights.InverseDistance(towns, 1, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 1, m), mat.Row(nil, 1, m.Binary()))
	// Output: [1 0 0.5 0] [1 0 1 0]
}

func ExampleMatrix_Symmetrize() {
	m, err := weights.FromEdges(towns.IDs, []weights.Edge{
		{From: "A", To: "B", Weight: 1}, {From: "B", To: "A", Weight: 3}, {From: "C", To: "B", Weight: 5},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 1, m), mat.Row(nil, 1, m.Symmetrize()))
	// Output: [3 0 0 0] [2 0 5 0]
}

func ExampleMatrix_Islands() {
	m, err := weights.DistanceBand(towns, 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, i := range m.Islands() {
		fmt.Println(m.IDs()[i])
	}
	// Output: D
}

func ExampleMatrix_Components() {
	m, err := weights.DistanceBand(towns, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Components())
	// Output: [[0 1] [2] [3]]
}

func ExampleMatrix_DoNonZero() {
	m := path()
	ids := m.IDs()
	m.DoNonZero(func(i, j int, _ float64) { fmt.Print(ids[i], "→", ids[j], " ") })
	// Output: A→B B→A B→C C→B C→D D→C
}

func ExampleSet_Subset() {
	w, err := weights.Orders(path(), 2)
	if err != nil {
		log.Fatal(err)
	}
	// Without B, A and C are still neighbours of order 2.
	if w, err = w.Subset([]string{"A", "C", "D"}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.IDs(), mat.Row(nil, 0, w[1]), mat.Row(nil, 0, w[2]))
	// Output: [A C D] [0 0 0] [0 1 0]
}

func ExampleReadINLA() {
	graph := strings.NewReader("3\n1 1 2\n2 2 1 3\n3 1 2\n")
	w, err := weights.ReadINLA(graph, []string{"west", "middle", "east"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.IDs()[1], mat.Row(nil, 1, w))
	// Output: middle [1 0 1]
}

func ExampleReadMatrixMarket() {
	file := strings.NewReader("%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 2 2\n")
	w, err := weights.ReadMatrixMarket(file, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(w.IDs(), mat.Row(nil, 1, w))
	// Output: [1 2 3] [0.5 0 2]
}

func ExampleIdentity() {
	w, err := weights.Identity([]string{"north", "south"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(w), w.IDs(), mat.Row(nil, 1, w[0]))
	// Output: 1 [north south] [0 1]
}
