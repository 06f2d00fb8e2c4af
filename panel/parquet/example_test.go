package parquet_test

import (
	"fmt"
	"log"

	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/parquet"
)

// A forecast hub's file has a row for each date, location, target and release.
func ExampleOpen() {
	panels, err := parquet.Open("testdata/snappy.parquet", &panel.CSVOptions{
		Where: map[string][]string{"target": {"wk inc hosp"}, "as_of": {"2024-12-04"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	admissions := panels["observation"]
	fmt.Println(admissions.Sites(), admissions.Times()[:2])
	// Output:
	// [01 02 11] [2024-01-06 2024-01-13]
}
