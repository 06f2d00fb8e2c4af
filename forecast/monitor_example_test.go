package forecast_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
)

func ExampleMonitor() {
	cases := mat.NewDense(40, 3, nil)
	cases.Apply(func(week, site int, _ float64) float64 { return float64(3 + (week*week+site)%7) }, cases)
	cases.Set(38, 1, 40)
	cases.Set(39, 1, 45)
	z, err := panel.New(cases, []string{"north", "east", "south"}, nil)
	if err != nil {
		log.Fatal(err)
	}
	alarms, err := forecast.Monitor(context.Background(), z, &forecast.MonitorOptions{Last: 4, Level: 0.999})
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range alarms.Raised() {
		fmt.Println(c.Site, "had", c.Observed, "cases in week", c.Time)
	}
	// Unordered output:
	// east had 40 cases in week 38
	// east had 45 cases in week 39
}
