package gee_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/data"
	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// Melo, Mateu and Melo's equation (39) has 0/1 weights, and its own π, ψ and slopes in each of seven years.
// Their Tables 1 and 2 are of armed actions in Colombia. Ours are of other data: road deaths in 48 US states.
func Example_meloMateuMelo() {
	tableFile, err := data.Files.Open("us_road_deaths.csv")
	if err != nil {
		log.Fatal(err)
	}
	columns, err := panel.ReadLongCSV(tableFile, nil)
	if err != nil {
		log.Fatal(err)
	}
	mapFile, err := data.Files.Open("us48.gal")
	if err != nil {
		log.Fatal(err)
	}
	w, err := weights.ReadGAL(mapFile)
	if err != nil {
		log.Fatal(err)
	}
	if w, err = w.Subset(columns["deaths"].Sites()); err != nil {
		log.Fatal(err)
	}
	var offset mat.Dense // for deaths per 10,000 people
	offset.Apply(func(_, _ int, people float64) float64 { return math.Log(people / 1e4) }, columns["population"])

	model := gee.Model{Family: gee.Poisson{}, Lag: w, Error: w, LagPerPeriod: true, ErrorPerPeriod: true}
	deaths := gee.Data{Y: columns["deaths"], Offset: &offset}
	for _, name := range []string{"beer_tax", "unemployment", "income"} {
		deaths.X = append(deaths.X, gee.Covariate{Name: name, Values: columns[name], PerPeriod: true})
	}
	fit, err := gee.FitGEE(context.Background(), model, deaths, nil)
	if err != nil {
		log.Fatal(err)
	}

	psi := []float64{0.1932, 0.1839, 0.1897, 0.1917, 0.1659, 0.1980, 0.1737}
	pi := []float64{0.0428, 0.0119, 0.0211, -0.00995, -0.0293, -0.0449, 0.0188}
	fmt.Println("year  ψ: Colombia     US  π: Colombia     US")
	for t, ours := range fit.Coefs[len(fit.Coefs)-7:] {
		fmt.Printf("%d %15.3f %6.3f %12.3f %6.3f\n", t+1, psi[t], fit.Psi[t].Estimate, pi[t], ours.Estimate)
	}
	// Output:
	// year  ψ: Colombia     US  π: Colombia     US
	// 1           0.193  0.158        0.043 -0.090
	// 2           0.184  0.143        0.012 -0.051
	// 3           0.190  0.156        0.021 -0.065
	// 4           0.192  0.151       -0.010 -0.076
	// 5           0.166  0.151       -0.029 -0.044
	// 6           0.198  0.163       -0.045 -0.067
	// 7           0.174  0.137        0.019 -0.060
}
