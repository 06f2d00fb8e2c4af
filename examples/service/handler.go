package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/spacetime-go/spacetime/forecast"
)

// These limits keep a mistake in a request, such as a wrong year, from spoiling the stream or stalling it.
const mostBytes, mostSkipped, mostSteps = 1 << 24, 300, 1000

type service struct {
	stream *forecast.Stream
	state  string
	// writing makes one step of finding a row, observing it and saving it. Forecasts need no lock.
	writing sync.Mutex
}

func newHandler(stream *forecast.Stream, state string) http.Handler {
	s, mux := &service{stream: stream, state: state}, http.NewServeMux()
	mux.HandleFunc("POST /readings", s.observe)
	mux.HandleFunc("GET /forecast", s.forecast)
	return http.NewCrossOriginProtection().Handler(mux)
}

// readings are the values of one time step. A site that is left out, or null, is a gap.
type readings struct {
	Time   time.Time
	Values map[string]*float64
}

func (s *service) observe(w http.ResponseWriter, r *http.Request) {
	var in readings
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, mostBytes))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&in); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if status, err := s.take(in); err != nil {
		http.Error(w, err.Error(), status)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

// take observes the readings, after a row of gaps for each step that was skipped. Its status is that of its error.
func (s *service) take(in readings) (status int, err error) {
	sites := s.stream.Sites()
	gaps := slices.Repeat([]float64{math.NaN()}, len(sites))
	row := slices.Clone(gaps)
	for site, value := range in.Values {
		column := slices.Index(sites, site)
		if column < 0 {
			return http.StatusBadRequest, fmt.Errorf("there is no site %q", site)
		}
		if value != nil {
			row[column] = *value
		}
	}
	skipped := 0
	for skipped <= mostSkipped && !in.Time.Before(s.start(skipped+1)) {
		skipped++
	}
	if in.Time.Before(s.start(0)) || skipped > mostSkipped {
		return http.StatusConflict, fmt.Errorf("the time must lie from %s to before %s",
			s.start(0).Format(time.RFC3339), s.start(mostSkipped+1).Format(time.RFC3339))
	}
	for _, values := range append(slices.Repeat([][]float64{gaps}, skipped), row) {
		if err := s.stream.Observe(values); err != nil {
			return http.StatusUnprocessableEntity, err
		}
	}
	return http.StatusInternalServerError, save(s.stream, s.state)
}

// start returns the start of a step ahead, counted from 0.
func (s *service) start(step int) time.Time {
	start, _ := s.stream.Time(s.stream.Rows() + step)
	return start
}

func (s *service) forecast(w http.ResponseWriter, r *http.Request) {
	horizon, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("horizon"), "1"))
	if err != nil || horizon < 1 || horizon > mostSteps {
		http.Error(w, fmt.Sprint("the horizon must be from 1 to ", mostSteps), http.StatusBadRequest)
		return
	}
	f, err := s.stream.Forecast(r.Context(), horizon, nil)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(f) // It fails only if the client has left.
}
