package apitest

import (
	"github.com/spacetime-go/spacetime"
)

func init() { register(good.shared) }

func (g good) shared() []call {
	return []call{do((*spacetime.Forecast).String, g.forecast), do(spacetime.Test.String, nil), do(spacetime.Warning.String, nil)}
}
