package forecast_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

var writeFixtures = flag.Bool("fixtures", false, "write the files that testdata/saved lacks")

func saved(f forecast.Fitted) *bytes.Buffer {
	var file bytes.Buffer
	testkit.Must(0, forecast.Save(&file, f))
	return &file
}

func reloaded(f forecast.Fitted) forecast.Fitted { return testkit.Must(forecast.Load(saved(f))) }

func TestALoadedFittedIsTheSame(t *testing.T) {
	forEveryFitted(t, func(t *testing.T, _ string, fitted forecast.Fitted) {
		loaded := reloaded(fitted)
		sameForecast(t, "loaded", forecastFrom(t, loaded, 5, hours), forecastFrom(t, fitted, 5, hours), 0)
		if reflect.TypeOf(loaded) != reflect.TypeOf(fitted) || fmt.Sprint(loaded) != fmt.Sprint(fitted) {
			t.Errorf("a %T came back as a %T that prints\n%v", fitted, loaded, loaded)
		}
		if saved(loaded).String() != saved(fitted).String() {
			t.Error("saved again, it gives another file")
		}
	})
}

// released returns a file of testdata/saved. One that exists is never written again, as users hold others like it.
func released(t *testing.T, name string, content func() []byte) *bytes.Reader {
	path := filepath.Join("testdata", "saved", name)
	if _, err := os.Stat(path); err != nil && *writeFixtures {
		testkit.Must(0, os.WriteFile(path, content(), 0o644))
	}
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(file)
}

func TestFilesOfVersion1GiveTheirForecasts(t *testing.T) {
	forEveryFitted(t, func(t *testing.T, name string, fitted forecast.Fitted) {
		var want []float64
		testkit.Must(0, json.NewDecoder(released(t, name+".means.json", func() []byte {
			return testkit.Must(json.Marshal(fixture.Cells(forecastFrom(t, fitted, 0, hours).Mean)))
		})).Decode(&want))
		loaded := testkit.Must(forecast.Load(released(t, name+".json", saved(fitted).Bytes)))
		testkit.AllNear(t, "the Fitted's means", fixture.Cells(forecastFrom(t, loaded, 0, hours).Mean), want, 1e-8)
		file := released(t, name+".stream.json", savedStream(streamOf(t, fitted, fittedHours)).Bytes)
		s := testkit.Must(forecast.LoadStream(file))
		feed(s, hours)
		testkit.AllNear(t, "the stream's means", fixture.Cells(next(t, s).Mean), want, 1e-8)
	})
}

func TestLoadNamesWhatIsWrongWithAFile(t *testing.T) {
	fitted := testkit.Must(star.Fit(t.Context(), simulate(50)))
	file, model := saved(fitted).String(), &bytes.Buffer{}
	testkit.Must(0, starModel.Save(model))
	for content, phrase := range map[string]string{
		file[:len(file)/2]: "damaged",
		"{}":               "not a saved model",
		model.String():     "starma.Load",
		savedStream(streamOf(t, fitted, 50)).String():          "forecast.LoadStream",
		strings.Replace(file, `"Count":8`, `"Count":9`, 1):     "checksum",
		strings.Replace(file, `"version":1`, `"version":2`, 1): "update the library",
	} {
		testkit.Fails(t, testkit.Err(forecast.Load(strings.NewReader(content))), spacetime.ErrFormat, phrase)
	}
	testkit.Fails(t, testkit.Err(forecast.LoadStream(saved(fitted))), spacetime.ErrFormat, "forecast.Load")
}
