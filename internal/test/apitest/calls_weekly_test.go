package apitest

import (
	"io"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

func init() { register(good.weekly) }

func (g good) weekly() []call {
	drawn := testkit.Must(g.linear.Forecast(g.ctx, g.z, 1, &starma.ForecastOptions{Paths: 3, KeepPaths: true}))
	const file = "site,step,time,median\na,1,2024-01-06,3\n"
	week := testkit.Must(panel.New(g.forecast.Mean, g.ids, []string{"2024-01-06", "2024-01-13"}))
	coherent := forecast.Coherent{Method: forecast.LastValue{}}
	return []call{
		do((*spacetime.Forecast).WritePathsCSV, drawn, io.Discard),
		do(forecast.Coherent.Fit, coherent, g.ctx, g.z), do(forecast.Coherent.String, coherent),
		do(forecast.ScoreCSV, strings.NewReader(file), week, nil),
		do((*forecast.Scorecard).String, testkit.Must(forecast.ScoreCSV(strings.NewReader(file), week, nil))),
		do(spacetime.WarningKind.String, spacetime.Skipped),
		do(spacetime.Forecast.MarshalJSON, *g.forecast),
		do((*spacetime.Forecast).UnmarshalJSON, &spacetime.Forecast{}, testkit.Must(g.forecast.MarshalJSON())),
	}
}
