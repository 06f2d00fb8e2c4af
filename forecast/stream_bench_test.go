package forecast_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
)

const sensors = 207

func sensorMethod() forecast.Method {
	return forecast.STARMA{
		W: fixture.OneWay(sensors), Order: starma.Order{AR: []int{1, 1}, MA: []int{0}},
		Seasons: []forecast.Season{{Period: 24, Harmonics: 2}},
	}
}

func sensorPanel(times int) *panel.Panel {
	return testkit.Must(panel.New(fixture.Noise(1, times, sensors), nil, hourLabels(0, times)))
}

func BenchmarkStream(b *testing.B) {
	fitted := testkit.Must(sensorMethod().Fit(b.Context(), sensorPanel(500)))
	row := fixture.Noise(2, 1, sensors).RawRowView(0)
	for _, times := range []int{1000, 100_000} {
		s := testkit.Must(forecast.NewStream(b.Context(), fitted, sensorPanel(times)))
		b.Run(fmt.Sprint("row after ", times), func(b *testing.B) {
			for b.Loop() {
				testkit.Must(0, s.Observe(row))
			}
		})
		b.Run(fmt.Sprint("forecast after ", times), func(b *testing.B) {
			for b.Loop() {
				testkit.Must(s.Forecast(b.Context(), 1, nil))
			}
		})
	}
}

func BenchmarkLabels(b *testing.B) {
	withLabels, method := sensorPanel(2000), sensorMethod()
	for name, z := range map[string]mat.Matrix{"panel": withLabels, "matrix": mat.DenseCopyOf(withLabels)} {
		fitted := testkit.Must(method.Fit(b.Context(), z))
		b.Run("forecast of a "+name, func(b *testing.B) {
			for b.Loop() {
				testkit.Must(fitted.Forecast(b.Context(), z, 1, nil))
			}
		})
	}
}
