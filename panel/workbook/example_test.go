package workbook_test

import (
	"fmt"
	"log"

	"github.com/spacetime-go/spacetime/panel/workbook"
)

func ExampleOpen() {
	panels, err := workbook.Open("testdata/cases.xlsx", &workbook.Options{Sheet: "Cases"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(panels["cases"])
	// Output:
	// 2 times × 2 sites
	// sites from column "district"; times from column "date"
	// time         North   South
	// 2020-01-01  3.0000  5.0000
	// 2020-01-02  8.0000  7.0000
}
