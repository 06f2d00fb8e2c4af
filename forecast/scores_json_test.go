package forecast_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func throughJSON[T any](value *T) (back *T, text string) {
	content := testkit.Must(json.Marshal(value))
	testkit.Must(0, json.Unmarshal(content, &back))
	return back, string(content)
}

func TestScoresWithADeadSiteGoToJSONAndBack(t *testing.T) {
	z := simulate(40)
	z.SetCol(2, slices.Repeat([]float64{math.NaN()}, 40))
	failsOnce := rule(func(z mat.Matrix, horizon int, opts *forecast.Options) (*spacetime.Forecast, error) {
		if rows(z) == 33 {
			return nil, errors.New("not today")
		}
		return predict(t.Context(), forecast.LastValue{}, z, horizon, opts.Paths), nil
	})
	methods, opts := []forecast.Method{forecast.LastValue{}, failsOnce}, &forecast.BacktestOptions{Paths: 10}
	c := testkit.Must(forecast.Compare(t.Context(), methods, labelled(z, 0), 2, opts))
	c.Relative[1].WIS, c.Relative[1].Test.P = math.Inf(1), math.NaN()
	c.Scores[1].Warnings[0].Options = "Paths"
	testkit.AllFieldsSet(t, *c.Scores[1])

	back, text := throughJSON(c)
	type fields forecast.Scores // which print in full
	if fmt.Sprint(fields(*back.Scores[1]), back.Relative) != fmt.Sprint(fields(*c.Scores[1]), c.Relative) {
		t.Errorf("got %v\nwant %v", fields(*back.Scores[1]), fields(*c.Scores[1]))
	}
	for _, part := range []string{`{"RMSE":null,`, `"WIS":"+Inf"`, `"Origin":33`, "not today"} {
		if !strings.Contains(text, part) {
			t.Errorf("%s is not in %s", part, text)
		}
	}
	testkit.Fails(t, json.Unmarshal([]byte(`{"WIS": 3}`), new(forecast.Scores)), spacetime.ErrFormat)
}

func TestAForecastGoesToJSONAndBack(t *testing.T) {
	f := predict(t.Context(), star, hourly.history(0, fittedHours+10), 2, 5)
	back, _ := throughJSON(f)
	sameForecast(t, "from JSON", back, f, 0)
}
