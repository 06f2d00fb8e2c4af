package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// A client talks to a service that the test has started, on a free port.
type client struct {
	*testing.T
	url  string
	stop func()
}

func start(t *testing.T, s settings) client {
	ctx, cancel := context.WithCancel(t.Context())
	printed, out := io.Pipe()
	ended := make(chan error, 1)
	go func() {
		ended <- run(ctx, out, s)
		out.Close()
	}()
	line, err := bufio.NewReader(printed).ReadString('\n')
	if err != nil {
		cancel()
		t.Fatal(<-ended)
	}
	if !strings.HasPrefix(line, "http://127.0.0.1:") {
		cancel()
		t.Fatalf("it listens at %s", line)
	}
	return client{t, strings.TrimSpace(line), func() {
		cancel()
		testkit.Must(0, <-ended)
	}}
}

func (c client) answer(response *http.Response, status int, phrase string) []byte {
	c.Helper()
	defer response.Body.Close()
	body := testkit.Must(io.ReadAll(response.Body))
	if response.StatusCode != status || !bytes.Contains(body, []byte(phrase)) {
		c.Errorf("got %s %s, want %d and %q", response.Status, body, status, phrase)
	}
	return body
}

func (c client) post(body string, status int, phrase string) {
	c.Helper()
	c.answer(testkit.Must(http.Post(c.url+"/readings", "application/json", strings.NewReader(body))), status, phrase)
}

func (c client) forecast() (f *spacetime.Forecast) {
	body := c.answer(testkit.Must(http.Get(c.url+"/forecast?horizon=2")), http.StatusOK, "Mean")
	testkit.Must(0, json.Unmarshal(body, &f))
	return f
}

func TestTheServiceResumesAndAgreesWithTheWholeHistory(t *testing.T) {
	s := settings{state: filepath.Join(t.TempDir(), "stream.json")}
	c := start(t, s)
	c.post(`{"time": "1979-01-01T12:00:00Z", "values": {"DUB": 11.5, "VAL": null}}`, http.StatusNoContent, "")
	c.stop()

	c = start(t, s)
	defer c.stop()
	c.post(`{"time": "1979-01-01T23:59:59Z", "values": {"DUB": 3}}`, http.StatusConflict, "from 1979-01-02")
	c.post(`{"time": "2079-01-02T00:00:00Z", "values": {"DUB": 3}}`, http.StatusConflict, "from 1979-01-02")
	c.post(`{"time": "1979-01-02T00:00:00Z", "values": {"Oslo": 3}}`, http.StatusBadRequest, "Oslo")
	c.post(`{"time": "1979-01-02T00:00:00Z", "values": {"DUB": -3}}`, http.StatusUnprocessableEntity, "DUB")
	c.post(`{"time": "Tuesday"}`, http.StatusBadRequest, "Tuesday")
	c.answer(testkit.Must(http.Get(c.url+"/forecast?horizon=0")), http.StatusBadRequest, "horizon")
	c.post(`{"time": "1979-01-03T00:00:00Z", "values": {"VAL": 30}}`, http.StatusNoContent, "")
	got := c.forecast()

	fitted, speeds, err := fitWind(t.Context())
	testkit.Must(0, err)
	sites := speeds.Sites()
	cells := append(fixture.Cells(speeds), slices.Repeat([]float64{math.NaN()}, 3*len(sites))...)
	rows := slices.Collect(slices.Chunk(cells, len(sites)))
	rows[len(rows)-3][slices.Index(sites, "DUB")], rows[len(rows)-1][slices.Index(sites, "VAL")] = 11.5, 30
	whole := testkit.Must(panel.FromRows(rows, sites, append(speeds.Times(), speeds.NextTimes(3)...)))
	want := testkit.Must(fitted.Forecast(t.Context(), whole, 2, nil))
	testkit.AllNear(t, "upper ends", fixture.Cells(got.Upper), fixture.Cells(want.Upper), 1e-8)
	if !slices.Equal(got.Times, []string{"1979-01-04", "1979-01-05"}) || !slices.Equal(got.Sites, sites) {
		t.Errorf("the forecast is for %q at %q", got.Times, got.Sites)
	}
}

func TestTheServiceStartsFromASavedForecaster(t *testing.T) {
	const table = "time,a,b\n2025-03-01 10:00,1,5\n2025-03-01 11:00,2,7\n2025-03-01 12:00,4,6\n"
	dir := t.TempDir()
	s := settings{
		state: filepath.Join(dir, "state"), model: filepath.Join(dir, "model"), history: filepath.Join(dir, "csv"),
	}
	var model bytes.Buffer
	history := testkit.Must(panel.ReadCSV(strings.NewReader(table), nil))
	testkit.Must(0, forecast.Save(&model, testkit.Must(forecast.LastValue{}.Fit(t.Context(), history))))
	testkit.Must(0, os.WriteFile(s.model, model.Bytes(), 0o600))
	testkit.Must(0, os.WriteFile(s.history, []byte(table), 0o600))

	c := start(t, s)
	c.post(`{"time": "2025-03-01T14:05:00+01:00", "values": {"a": 9}}`, http.StatusNoContent, "")
	testkit.AllNear(t, "means", fixture.Cells(c.forecast().Mean), []float64{9, 6, 9, 6}, 0)
	c.stop()

	testkit.Must(0, os.Truncate(s.state, 100))
	testkit.Fails(t, run(t.Context(), io.Discard, s), spacetime.ErrFormat, s.state, "damaged")
}
