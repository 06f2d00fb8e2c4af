package geo_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// northCarolina returns the state's 100 counties, by name.
func northCarolina() *geo.Map {
	counties, err := geo.ReadGeoJSON(dataset.Open("nc.geojson"), "NAME")
	if err != nil {
		log.Fatal(err)
	}
	return counties
}

func ExampleReadGeoJSON() {
	counties, err := geo.ReadGeoJSON(dataset.Open("nc.geojson"), "FIPS")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(counties.IDs()), counties.IDs()[:3])
	// Output:
	// 100 [37009 37005 37171]
}

func ExampleReadShapefile() {
	counties, err := geo.ReadShapefile(dataset.Open("nc.shp"), dataset.Open("nc.dbf"), "NAME", nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counties.IDs()[3], "has", len(counties.Rings(3)), "rings")
	// Output:
	// Currituck has 3 rings
}

func ExampleMap_Queen() {
	queen, err := northCarolina().Queen(0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(queen)
	// Output:
	// Spatial weights
	// sites       100
	// links       490, all two-way
	// neighbours  2 to 9, mean 4.90
	// weights     binary
	// components  1
	// islands     none
}

func ExampleMap_Rook() {
	rook, err := northCarolina().Rook(0)
	if err != nil {
		log.Fatal(err)
	}
	w, err := weights.Orders(rook, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(w)
	// Output:
	// Spatial weights and neighbours per site
	// order  sites  links  least  mean  most  islands
	// 0        100    100      1  1.00     1        0
	// 1        100    462      2  4.62     9        0
	// 2        100    826      2  8.26    16        0
}

func ExampleMap_Centroids() {
	counties, err := northCarolina().Subset([]string{"Wake", "Durham"})
	if err != nil {
		log.Fatal(err)
	}
	centers, err := counties.Centroids(weights.GreatCircle)
	if err != nil {
		log.Fatal(err)
	}
	apart, err := weights.SmallestBand(centers)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("Wake is at %.2f, %.0f km from Durham\n", mat.Row(nil, 0, centers.Coords), apart)
	// Output:
	// Wake is at [-78.65 35.78], 34 km from Durham
}

func ExampleMap_Subset() {
	triangle, err := northCarolina().Subset([]string{"Wake", "Durham", "Orange"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(triangle.IDs())
	// Output: [Wake Durham Orange]
}

func ExampleMap_Rings() {
	outline := northCarolina().Rings(0)[0]
	fmt.Println(len(outline), "points; closed:", outline[0] == outline[len(outline)-1])
	// Output: 27 points; closed: true
}

func ExampleOpen() {
	// The .dbf file beside it holds the names, and the .cpg file their code page.
	towns, err := geo.Open("testdata/cp1250_ansi.shp", nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(towns)
	// Output:
	// Map
	// sites   2: "Łódź", "Płock"
	// holds   polygons, in longitude and latitude
	// source  shapefile, with ids from field "k"
}

func ExampleRead() {
	// The data's ids tell which property to use.
	counties, err := geo.Read(dataset.Open("nc.geojson"), &geo.Options{Sites: []string{"WAKE", "DURHAM"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counties.IDs()[:3])
	// Output: [Ashe Alleghany Surry]
}

func ExampleMap_Neighbors() {
	stations, err := geo.Read(dataset.Open("wind_stations.csv"), nil)
	if err != nil {
		log.Fatal(err)
	}
	w, err := stations.Neighbors()
	if err != nil {
		log.Fatal(err)
	}
	ids := w.IDs()
	fmt.Print(ids[0], ":")
	w.DoRowNonZero(0, func(_, j int, _ float64) { fmt.Print(" ", ids[j]) })
	// Output: VAL: CLA SHA RPT BIR
}
