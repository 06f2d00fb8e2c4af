package forecast_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// streamOf returns the stream that has observed the hourly counts before a row, and knows nothing later.
func streamOf(t *testing.T, fitted forecast.Fitted, row int) *forecast.Stream {
	h := hourly.history(0, row)
	h.Related["lead"] = testkit.Must(h.Related["lead"].Slice(0, row))
	return testkit.Must(forecast.NewStream(t.Context(), fitted, h))
}

// feed gives a stream the hourly counts, up to a row.
func feed(s *forecast.Stream, to int) {
	for row := s.Rows(); row < to; row++ {
		testkit.Must(0, s.Observe(hourly.y.RawRowView(row)))
		testkit.Must(0, s.ObserveRelated("lead", 0, hourly.lead.RawRowView(row)))
	}
}

func next(t *testing.T, s *forecast.Stream) *spacetime.Forecast {
	return testkit.Must(s.Forecast(t.Context(), 3, fewPaths))
}

func savedStream(s *forecast.Stream) *bytes.Buffer {
	var file bytes.Buffer
	testkit.Must(0, s.Save(&file))
	return &file
}

func TestAStreamEqualsItsFittedAndResumesFromAFile(t *testing.T) {
	forEveryFitted(t, func(t *testing.T, _ string, fitted forecast.Fitted) {
		s := streamOf(t, fitted, fittedHours/2)
		// The rows that end at fittedHours+10 end in a row of gaps.
		for _, to := range []int{fittedHours / 2, fittedHours, fittedHours + 10, fittedHours + 11, hours} {
			feed(s, to)
			sameForecast(t, fmt.Sprint("after ", to, " rows"), next(t, s), forecastFrom(t, fitted, 0, to), 1e-8)
			s = testkit.Must(forecast.LoadStream(savedStream(s)))
		}
	})
}

func TestAStreamTakesNewCovariatesAndExposures(t *testing.T) {
	short := everyMethod(hourly.known(0, fittedHours))
	forEveryFitted(t, func(t *testing.T, name string, fitted forecast.Fitted) {
		brief := testkit.Must(short[name].Fit(t.Context(), hourly.history(0, fittedHours)))
		s := streamOf(t, brief, fittedHours)
		_, lacking := s.Forecast(t.Context(), 1, fewPaths)
		if lacking == nil {
			return // The method has neither.
		}
		testkit.Fails(t, lacking, spacetime.ErrShape, "120 rows and needs 121")
		testkit.Fails(t, s.Observe(hourly.y.RawRowView(fittedHours)), spacetime.ErrShape)
		for row := fittedHours; row < hours; row++ {
			k := hourly.known(row, row+4)
			testkit.Must(0, s.Extend(forecast.Known{First: row, Covariates: k.covariates}))
			if err := s.Extend(forecast.Known{First: row, Exposure: k.exposure}); err != nil {
				testkit.Fails(t, err, spacetime.ErrInvalid, "fitted without Exposure")
			}
			feed(s, row+1)
		}
		s = testkit.Must(forecast.LoadStream(savedStream(s)))
		sameForecast(t, "extended", next(t, s), forecastFrom(t, fitted, 0, hours), 1e-8)
	})
}

func TestExtendLeavesTheFittedAsItWas(t *testing.T) {
	fit := func(to int) forecast.Fitted {
		return testkit.Must(everyMethod(hourly.known(0, to))["ensemble"].Fit(t.Context(), hourly.history(0, fittedHours)))
	}
	brief, k := fit(fittedHours), hourly.known(fittedHours, hours)
	later := forecast.Known{First: fittedHours, Covariates: k.covariates, Exposure: k.exposure}
	extended := testkit.Must(forecast.Extend(brief, later))
	sameForecast(t, "extended", forecastFrom(t, reloaded(extended), 0, 150), forecastFrom(t, fit(hours), 0, 150), 0)
	testkit.Fails(t, testkit.Err(brief.Forecast(t.Context(), hourly.history(0, 150), 1, nil)), spacetime.ErrShape)

	refuses := func(k forecast.Known, cause error, phrase string) {
		t.Helper()
		testkit.Fails(t, testkit.Err(forecast.Extend(brief, k)), cause, phrase)
	}
	refuses(forecast.Known{Covariates: []spacetime.Covariate{{Name: "u", Values: hourly.x}}}, spacetime.ErrInvalid, `"u"`)
	refuses(forecast.Known{Exposure: filled(1, sites, -1)}, spacetime.ErrInvalid, "Exposure is -1")
	refuses(forecast.Known{Exposure: filled(1, 3, 1)}, spacetime.ErrShape, "Exposure")
	refuses(forecast.Known{First: -1}, spacetime.ErrInvalid, "First")
}

func TestAStreamDoesNotGrow(t *testing.T) {
	// The largest state, the last value's, is full after 4,096 rows of these sites.
	const full, more = 4200, 600
	x := []spacetime.Covariate{{Name: "x", Values: fixture.Rows(hourly.x, 0, 1)}}
	forEveryFitted(t, func(t *testing.T, _ string, fitted forecast.Fitted) {
		s := streamOf(t, fitted, fittedHours)
		sizeAt := func(to int) float64 {
			for row := s.Rows(); row < to; row++ {
				// Each is an error for a method that was fitted without it.
				_ = s.Extend(forecast.Known{First: row, Covariates: x})
				_ = s.Extend(forecast.Known{First: row, Exposure: filled(1, sites, 1)})
				testkit.Must(0, s.Observe(hourly.y.RawRowView(row%fittedHours)))
				testkit.Must(0, s.ObserveRelated("lead", 1, hourly.lead.RawRowView(row%fittedHours)))
			}
			return float64(savedStream(s).Len())
		}
		testkit.Near(t, "bytes in the file", sizeAt(full), sizeAt(full+more), 100)
	})
}

func TestAStreamHoldsNoHistory(t *testing.T) {
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc)
	}
	fitted, before := testkit.Must(star.Fit(t.Context(), simulate(50))), heap()
	s := testkit.Must(forecast.NewStream(t.Context(), fitted, labelled(fixture.Noise(1, 5000, sites), 0)))
	for range 5000 {
		testkit.Must(0, s.Observe(hourly.lead.RawRowView(0)))
	}
	testkit.Between(t, "bytes kept of 640,000", heap()-before, math.Inf(-1), 100_000)
	runtime.KeepAlive(s)
}

func TestForecastsRunWhileAStreamObserves(t *testing.T) {
	forEveryFitted(t, func(t *testing.T, _ string, fitted forecast.Fitted) {
		s, during := streamOf(t, fitted, fittedHours), make([]*spacetime.Forecast, 6)
		var group sync.WaitGroup
		for k := range during {
			group.Go(func() { during[k] = next(t, s) })
			group.Go(func() { savedStream(s) })
			for range 3 {
				testkit.Must(0, s.Observe(hourly.y.RawRowView(s.Rows())))
				runtime.Gosched()
			}
		}
		group.Wait()
		alone := streamOf(t, fitted, fittedHours)
		slices.SortFunc(during, func(a, b *spacetime.Forecast) int { return slices.Compare(a.Times, b.Times) })
		for _, f := range during {
			for hourLabels(alone.Rows(), 1)[0] != f.Times[0] {
				testkit.Must(0, alone.Observe(hourly.y.RawRowView(alone.Rows())))
			}
			sameForecast(t, f.Times[0], f, next(t, alone), 0)
		}
	})
}

// leadsByOne is a user's own method, which adds the related series' last row to the mean of the history.
var leadsByOne = rule(func(z mat.Matrix, horizon int, _ *forecast.Options) (*spacetime.Forecast, error) {
	lead, last := z.(forecast.History).Related["lead"], z.(forecast.History).Times()[rows(z)-1]
	mean := mat.Sum(fixture.Map(z, func(v float64) float64 {
		if math.IsNaN(v) {
			return 0
		}
		return v / float64(sites*rows(z))
	}))
	return &spacetime.Forecast{Mean: filled(horizon, sites, mean+lead.At(slices.Index(lead.Times(), last), 0))}, nil
})

func TestAUsersOwnFittedStreamsButIsNotSaved(t *testing.T) {
	ensemble := forecast.Ensemble{Methods: []forecast.Method{star, leadsByOne}}
	for _, fitted := range []forecast.Fitted{leadsByOne, testkit.Must(ensemble.Fit(t.Context(), hourly.history(0, 50)))} {
		s := streamOf(t, fitted, 50)
		feed(s, hours)
		got, want := next(t, s), forecastFrom(t, fitted, 0, hours)
		testkit.AllNear(t, "means", fixture.Cells(got.Mean), fixture.Cells(want.Mean), 1e-8)
		if !slices.Equal(got.Times, hourLabels(hours, 3)) || !slices.Equal(got.Sites, siteIDs) {
			t.Errorf("times %q and sites %q", got.Times, got.Sites)
		}
		var file bytes.Buffer
		testkit.Fails(t, s.Save(&file), spacetime.ErrInvalid, "forecast_test.rule")
		testkit.Fails(t, forecast.Save(&file, fitted), spacetime.ErrInvalid, "forecast_test.rule")
		if file.Len() > 0 {
			t.Errorf("%d bytes were written", file.Len())
		}
	}
}

func TestLateRelatedValuesFindTheirRows(t *testing.T) {
	var seen forecast.History
	s := streamOf(t, rule(func(z mat.Matrix, horizon int, _ *forecast.Options) (*spacetime.Forecast, error) {
		seen = z.(forecast.History)
		return &spacetime.Forecast{Mean: filled(horizon, sites, 0)}, nil
	}), 50)
	for range 3 {
		testkit.Must(0, s.Observe(hourly.y.RawRowView(0)))
	}
	revision := fixture.Cells(fixture.WithCell(filled(1, sites, 9), 0, 0, math.NaN()))
	testkit.Must(0, s.ObserveRelated("lead", 1, fixture.Cells(filled(1, sites, 7))))
	testkit.Must(0, s.ObserveRelated("lead", 1, revision))
	next(t, s)
	lead := seen.Related["lead"]
	if got := fmt.Sprint(lead.At(50, 0), lead.At(51, 0), lead.At(51, 1), lead.At(52, 0)); got != "NaN 7 9 NaN" {
		t.Errorf("the rows 50 to 52 hold %s", got)
	}
	testkit.Fails(t, s.ObserveRelated("other", 0, revision), spacetime.ErrInvalid, `"other"`)
	testkit.Fails(t, s.ObserveRelated("lead", -1, revision), spacetime.ErrInvalid, "delay")
}

func TestARefusedRowLeavesAStreamAsItWas(t *testing.T) {
	fitted := testkit.Must(hourly.methods()["ensemble"].Fit(t.Context(), hourly.history(0, fittedHours)))
	s, with := streamOf(t, fitted, fittedHours), func(v float64) []float64 {
		return fixture.Cells(fixture.WithCell(filled(1, sites, 40), 0, 2, v))
	}
	testkit.Fails(t, s.Observe([]float64{1}), spacetime.ErrShape, "1 values for 8 sites")
	testkit.Fails(t, s.Observe(with(math.Inf(1))), spacetime.ErrNotFinite, "2025-03-06 00:00", `"c"`)
	testkit.Fails(t, s.Observe(with(2.5)), spacetime.ErrInvalid, "member 2", `"c"`)
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Fails(t, testkit.Err(s.Forecast(cancelled, 1, nil)), context.Canceled)
	sameForecast(t, "after the errors", next(t, s), forecastFrom(t, fitted, 0, fittedHours), 1e-8)

	fitted = testkit.Must(star.Fit(t.Context(), hourly.history(0, fittedHours)))
	s = streamOf(t, fitted, fittedHours)
	testkit.Fails(t, s.Observe(with(math.MaxFloat64)), spacetime.ErrDiverged, "2025-03-06 00:00")
	sameForecast(t, "after an overflow", next(t, s), forecastFrom(t, fitted, 0, fittedHours), 1e-8)
}

func TestAStreamTellsTheTime(t *testing.T) {
	fitted := testkit.Must(star.Fit(t.Context(), hourly.history(0, 50)))
	s := testkit.Must(forecast.NewStream(t.Context(), fitted, hourly.history(7, 60)))
	feed(s, 62)
	if got, ok := s.Time(s.Rows()); !ok || !got.Equal(firstHour.Add(62*time.Hour)) || !slices.Equal(s.Sites(), siteIDs) {
		t.Errorf("row %d is at %v, for the sites %q", s.Rows(), got, s.Sites())
	}
	if _, ok := testkit.Must(forecast.NewStream(t.Context(), fitted, hourly.y)).Time(0); ok {
		t.Error("a series without labels has a time")
	}
}
