package spacetime_test

import (
	"errors"
	"fmt"
	"log"
	"os"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/weights"
)

// An error names its cause, and wraps a value that a program can test for.
func Example_errors() {
	_, err := weights.FromDense(mat.NewDense(2, 2, nil), []string{"A", "A"})
	fmt.Println(errors.Is(err, spacetime.ErrIDs))
	fmt.Println(err)
	// Output:
	// true
	// weights: site ids do not agree: id "A" is repeated, at positions 0 and 1
}

func ExampleForecast() {
	column := func(values ...float64) *mat.Dense { return mat.NewDense(len(values), 1, values) }
	fmt.Print(&spacetime.Forecast{Mean: column(11, 10.5), Lower: column(9, 8.3), Upper: column(13, 12.7), Level: 0.95, Sites: []string{"North End"}})
	// Output:
	// site       step     mean  lower 95%  upper 95%
	// North End     1  11.0000     9.0000    13.0000
	// North End     2  10.5000     8.3000    12.7000
}

func ExampleTest() {
	fmt.Println(spacetime.Test{Statistic: 15, DF: 7, P: 0.036})
	// Output: statistic = 15.0000, df = 7, p = 0.0360
}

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
