package panel_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/panel"
)

func ExampleReadCSV() {
	const file = `Rainfall by station

Date;Cork;Galway
15.01.2020;4,5;NA
14.01.2020;0;1,25
12.01.2020;2;3
`
	p, err := panel.ReadCSV(strings.NewReader(file), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(p)
	// Output:
	// 3 times × 2 sites
	// sites from the header; times from column "Date"
	// time          Cork  Galway
	// 2020-01-12  2.0000  3.0000
	// 2020-01-14  0.0000  1.2500
	// 2020-01-15  4.5000     NaN
	// warning: the file lacks 1 of 4 regular times, the first being 2020-01-13; set FillGaps to insert missing rows
	// warning: 1 of 6 cells are missing, the first at time 2020-01-15, site "Galway"
}

func ExampleReadCSV_ambiguous() {
	const file = "date,Cork\n03/04/2020,4.5\n"
	_, err := panel.ReadCSV(strings.NewReader(file), nil)
	fmt.Println(err)

	p, err := panel.ReadCSV(strings.NewReader(file), &panel.CSVOptions{DateOrder: panel.DayFirst})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Times())
	// Output:
	// panel: ambiguous input: line 2: date "03/04/2020" may be 2020-04-03 (day first) or 2020-03-04 (month first); set DateOrder
	// [2020-04-03]
}

func ExampleReadLongCSV() {
	const file = `county,year,cases,population
Wake,2002,31,679000
Ashe,2001,2,24600
Wake,2001,27,657000
Ashe,2002,0,24800
`
	variables, err := panel.ReadLongCSV(strings.NewReader(file), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(variables["cases"])
	fmt.Println(variables["population"].At(0, 1))
	// Output:
	// 2 times × 2 sites
	// sites from column "county"; times from column "year"
	// time    Ashe     Wake
	// 2001  2.0000  27.0000
	// 2002  0.0000  31.0000
	// 657000
}

func ExampleNew() {
	p, err := panel.New(mat.NewDense(1, 2, []float64{0.5, 1.5}), []string{"A", "B"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Sites(), mat.Sum(p))
	// Output: [A B] 2
}

func ExampleFromRows() {
	counts := [][]int{{3, 0}, {5, 1}, {8, 2}}
	p, err := panel.FromRows(counts, []string{"A", "B"}, []string{"2001", "2002", "2003"})
	if err != nil {
		log.Fatal(err)
	}
	training, err := p.Slice(0, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(training.Times())
	// Output: [2001 2002]
}

func ExamplePanel_Align() {
	p, err := panel.ReadCSV(strings.NewReader("year,A,C,B\n2001,1,3,2\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	// The ids usually come from the IDs method of a weights matrix.
	p, err = p.Align([]string{"A", "B", "C"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Sites(), mat.Row(nil, 0, p))
	// Output: [A B C] [1 2 3]
}

func ExamplePanel_WriteCSV() {
	p, err := panel.ReadCSV(strings.NewReader("year,A,B\n2001,1,\n2002,3,4.5\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	if err := p.WriteCSV(os.Stdout, panel.Long); err != nil {
		log.Fatal(err)
	}
	// Output:
	// site,time,value
	// A,2001,1
	// A,2002,3
	// B,2001,NA
	// B,2002,4.5
}

func ExampleApply() {
	counts := mat.NewDense(4, 1, []float64{0, 1, 3, 15})
	growth, inverse, err := panel.Apply(counts, panel.Log1p{}, panel.Difference{})
	if err != nil {
		log.Fatal(err)
	}
	back, err := inverse.Series(growth)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n%.4f\n", mat.Col(nil, 0, growth), mat.Col(nil, 0, back))
	// Output:
	// [0.6931 0.6931 1.3863]
	// [0.0000 1.0000 3.0000 15.0000]
}

func ExampleInverse_Forecast() {
	_, inverse, err := panel.Apply(mat.NewDense(3, 1, []float64{4, 9, 6}), panel.Log1p{})
	if err != nil {
		log.Fatal(err)
	}
	// A model fitted to the logarithms would give a forecast like this one.
	cell := func(x float64) *mat.Dense { return mat.NewDense(1, 1, []float64{x}) }
	logs := &spacetime.Forecast{Mean: cell(2), Median: cell(2), StdDev: cell(0.5), Lower: cell(1.02), Upper: cell(2.98), Level: 0.95}

	counts, err := inverse.Forecast(logs)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(counts)
	fmt.Printf("median %.4f\n", counts.Median.At(0, 0))
	// Output:
	// site  step    mean  lower 95%  upper 95%
	// 0        1  7.3729     1.7732    18.6878
	// median 6.3891
}

func ExampleInverse_Series() {
	_, inverse, err := panel.Apply(mat.NewDense(2, 2, []float64{1, 10, 3, 30}), panel.Center{BySite: true})
	if err != nil {
		log.Fatal(err)
	}
	levels, err := inverse.Series(mat.NewDense(1, 2, []float64{0.5, -5}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Row(nil, 0, levels))
	// Output: [2.5 15]
}

func ExamplePanel_Slice() {
	p, err := panel.FromRows([][]int{{1}, {2}, {3}}, []string{"A"}, []string{"2001", "2002", "2003"})
	if err != nil {
		log.Fatal(err)
	}
	training, err := p.Slice(0, 2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(training.Sites(), training.Times())
	// Output: [A] [2001 2002]
}

func ExampleRead() {
	const file = "freq,unit,geo\\TIME_PERIOD\t2020\t2021\nA,PC,AT\t5.2\t6.0 p\nA,PC,BE\t:\t6.1\n"
	panels, err := panel.Read(strings.NewReader(file), nil)
	if err != nil {
		log.Fatal(err)
	}
	p := panels["value"]
	fmt.Println(p.Source().Layout == panel.SitesInRows)
	fmt.Print(p)
	// Output:
	// true
	// 2 times × 2 sites
	// sites from column "geo"; times from the header
	// time      AT      BE
	// 2020  5.2000     NaN
	// 2021  6.0000  6.1000
	// warning: columns were left out: "freq", "unit"; set Values to choose the columns
	// warning: flags were stripped from 1 of the values: "p"
	// warning: 1 of 4 cells are missing, the first at time 2020, site "BE"
}

func ExampleReadCSV_cases() {
	const file = `id,date,district,outcome
1,2020-01-01,North,recovered
2,2020-01-01,North,recovered
3,2020-01-02,South,died
4,2020-01-03,South,recovered
`
	p, err := panel.ReadCSV(strings.NewReader(file), &panel.CSVOptions{
		Layout:  panel.Long,
		Where:   map[string][]string{"outcome": {"recovered"}},
		Repeats: panel.CountRows,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.Times(), p.Sites(), p.RawMatrix().Data)
	// Output: [2020-01-01 2020-01-02 2020-01-03] [North South] [2 0 0 0 0 1]
}

func ExampleCovariates() {
	const file = "site,year,soil,yield\nA,2001,clay,3\nB,2001,loam,5\nC,2001,sand,2\n"
	variables, err := panel.ReadLongCSV(strings.NewReader(file), &panel.CSVOptions{Factors: []string{"soil"}})
	if err != nil {
		log.Fatal(err)
	}
	covariates, err := panel.Covariates(variables, "soil")
	if err != nil {
		log.Fatal(err)
	}
	for _, x := range covariates {
		fmt.Println(x.Name, mat.Row(nil, 0, x.Values))
	}
	// Output:
	// soil=loam [0 1 0]
	// soil=sand [0 0 1]
}

func ExamplePanel_NextTimes() {
	p, err := panel.ReadCSV(strings.NewReader("MMWR year,MMWR week,A\n2014,51,3\n2014,52,4\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(p.NextTimes(2), p.Period())
	// Output: [2014-W53 2015-W01] 52.18
}

func ExamplePanel_NewCounts() {
	totals, err := panel.FromRows([][]int{{3}, {5}, {9}}, []string{"A"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	counts, err := totals.NewCounts(nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(counts.RawMatrix().Data)
	// Output: [2 4]
}

func ExamplePanel_SumTimes() {
	monthly, err := panel.FromRows([][]int{{1}, {2}, {3}, {4}}, []string{"A"}, []string{"2020-01", "2020-02", "2020-03", "2020-04"})
	if err != nil {
		log.Fatal(err)
	}
	quarterly, err := monthly.SumTimes(panel.Quarters, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(quarterly.Times(), quarterly.At(0, 0), quarterly.Warnings())
	// Output: [2020-Q1] 6 [incomplete intervals at the ends were left out: "2020-Q2"]
}

func ExamplePanel_SumSites() {
	counties, err := panel.FromRows([][]int{{1, 2, 4}}, []string{"01001", "01003", "02013"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	states, err := counties.SumSites(func(fips string) string { return fips[:2] })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(states.Sites(), states.RawMatrix().Data)
	// Output: [01 02] [3 4]
}
