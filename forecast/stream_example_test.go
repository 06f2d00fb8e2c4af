package forecast_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"math"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
)

// A stream takes a row with a gap, is saved, and goes on from the file.
func ExampleStream() {
	ctx := context.Background()
	history, err := panel.FromRows([][]float64{{10, 20}, {12, 19}, {11, 23}},
		[]string{"north", "south"}, []string{"2025-03-01", "2025-03-02", "2025-03-03"})
	if err != nil {
		log.Fatal(err)
	}
	fitted, err := forecast.LastValue{}.Fit(ctx, history)
	if err != nil {
		log.Fatal(err)
	}
	stream, err := forecast.NewStream(ctx, fitted, history)
	if err != nil {
		log.Fatal(err)
	}
	if err := stream.Observe([]float64{14, math.NaN()}); err != nil {
		log.Fatal(err)
	}

	var file bytes.Buffer
	if err := stream.Save(&file); err != nil {
		log.Fatal(err)
	}
	if stream, err = forecast.LoadStream(&file); err != nil {
		log.Fatal(err)
	}
	next, err := stream.Forecast(ctx, 1, nil)
	if err != nil {
		log.Fatal(err)
	}
	day, _ := stream.Time(stream.Rows())
	fmt.Println(next.Times[0], day.Weekday(), next.Sites, next.Median.RawRowView(0))
	// Output: 2025-03-05 Wednesday [north south] [14 23]
}
