package apitest

import (
	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func init() { register(good.weekly) }

func (g good) weekly() []call {
	return []call{
		do(spacetime.WarningKind.String, spacetime.Skipped),
		do(spacetime.Forecast.MarshalJSON, *g.forecast),
		do((*spacetime.Forecast).UnmarshalJSON, &spacetime.Forecast{}, testkit.Must(g.forecast.MarshalJSON())),
	}
}
