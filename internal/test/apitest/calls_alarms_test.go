package apitest

import (
	"io"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func init() { register(good.alarms) }

func (g good) alarms() []call {
	options := &forecast.MonitorOptions{Method: forecast.LastValue{}, Paths: 100}
	alarms := testkit.Must(forecast.Monitor(g.ctx, g.z, options))
	return []call{
		do(forecast.Monitor, g.ctx, g.z, options),
		do((*forecast.Alarms).Raised, alarms),
		do((*forecast.Alarms).String, alarms),
		do((*forecast.Alarms).WriteCSV, alarms, io.Discard),
	}
}
