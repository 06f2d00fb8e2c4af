package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// speeds returns readings at 207 scattered sites, 288 to a day. They fall in two rush hours, as on roads.
func speeds(times int) mapped {
	d := simulated(persistent(scatteredMap(207)), times)
	d.z.Apply(func(t, site int, v float64) float64 {
		rush := math.Pow(math.Sin(2*math.Pi*float64(t)/288), 4)
		return 70 / (1 + math.Exp(v-3+float64(site%4)*rush))
	}, d.z)
	return d
}

// stream feeds a stream of Auto for ten days, and times its rows and one-step forecasts on the first and the last.
func stream(ctx context.Context, out io.Writer) error {
	const first, day, days, forecasts = 1612, 288, 10, 12
	d := speeds(first + days*day)
	fitted, err := forecast.Auto{W: d.w, Period: day, Horizon: 12}.Fit(ctx, d.rows(first))
	if err != nil {
		return err
	}
	s, err := forecast.NewStream(ctx, fitted, d.rows(first))
	if err != nil {
		return err
	}
	t := table.New("Stream of Auto, 207 sites", "median row", "slowest", "median forecast", "slowest")
	for today := 1; today <= days; today++ {
		var rows, ahead timings
		isTimed := today == 1 || today == days
		for k := 0; k < day && err == nil; k++ {
			err = rows.add(func() error { return s.Observe(d.z.RawRowView(s.Rows())) })
			if err == nil && isTimed && k%(day/forecasts) == 0 {
				err = ahead.add(func() error { return failure(s.Forecast(ctx, 1, nil)) })
			}
		}
		if err != nil {
			return err
		}
		if isTimed {
			slices.Sort(rows)
			slices.Sort(ahead)
			t.Add(fmt.Sprint("day ", today), duration(rows.median()), duration(slices.Max(rows)),
				duration(ahead.median()), duration(slices.Max(ahead)))
		}
	}
	_, err = fmt.Fprintf(out, "\n%s", t)
	return err
}
