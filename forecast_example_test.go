package spacetime_test

import (
	"fmt"
	"log"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
)

// twoWeeks returns a small forecast with five paths. A model makes one under the option KeepPaths.
func twoWeeks() *spacetime.Forecast {
	f := &spacetime.Forecast{Sites: []string{"north", "south"}, Times: []string{"2024-01-06", "2024-01-13"}, Level: 0.5}
	for _, path := range [][]float64{{1, 9, 2, 8}, {2, 7, 2, 9}, {3, 8, 5, 6}, {4, 5, 6, 4}, {6, 4, 9, 3}} {
		f.Paths = append(f.Paths, mat.NewDense(2, 2, path))
	}
	return f
}

func ExampleForecast_Quantile() {
	q, err := twoWeeks().Quantile(0.75)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(q))
	// Output:
	// ⎡4  8⎤
	// ⎣6  8⎦
}

func ExampleForecast_Exceedance() {
	chance, err := twoWeeks().Exceedance(5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", chance.RawRowView(1))
	// Output: [0.4 0.6]
}

func ExampleForecast_SumSites() {
	total, err := twoWeeks().SumSites(map[string][]string{"country": {"north", "south"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(total)
	// Output:
	// site     step     mean  lower 50%  upper 50%
	// country     1   9.8000     9.0000    10.0000
	// country     2  10.8000    10.0000    11.0000
}

func ExampleForecast_SumSteps() {
	fortnight, err := twoWeeks().SumSteps(0, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fortnight.Times, fortnight.Median.RawRowView(0))
	// Output: [2024-01-06/2024-01-13] [8 14]
}

func ExampleForecast_WriteCSV() {
	f := &spacetime.Forecast{Sites: []string{"north"}, Times: []string{"2025"}, Mean: mat.NewDense(1, 1, []float64{2.5})}
	if err := f.WriteCSV(os.Stdout); err != nil {
		log.Fatal(err)
	}
	// Output:
	// site,step,time,mean,median,sd,lower,upper
	// north,1,2025,2.5,NA,NA,NA,NA
}

func ExampleForecast_WriteHubCSV() {
	if err := twoWeeks().WriteHubCSV(os.Stdout, &spacetime.HubOptions{Target: "wk inc flu hosp", Levels: []float64{0.5}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value
	// 2024-01-06,wk inc flu hosp,0,2024-01-06,north,quantile,0.5,3
	// 2024-01-06,wk inc flu hosp,1,2024-01-13,north,quantile,0.5,5
	// 2024-01-06,wk inc flu hosp,0,2024-01-06,south,quantile,0.5,7
	// 2024-01-06,wk inc flu hosp,1,2024-01-13,south,quantile,0.5,6
}
