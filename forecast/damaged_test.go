package forecast_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// patience only turns a hang into a failure that names the edit.
const patience = time.Minute

// An edit gives one member of a file's JSON a wrong value.
type edit struct {
	path         string
	right, wrong any
	set          func(any)
}

func (e edit) String() string { return fmt.Sprintf("%s = %.20s", e.path, fmt.Sprint(e.wrong)) }

// wrongValues returns what a member might be changed to.
func wrongValues(member any) []any {
	switch v := member.(type) {
	case json.Number:
		n, _ := v.Int64()
		return []any{nil, -1, n - 1, n + 1, 1 << 27, int64(1) << 62}
	case string: // A number, a name, or packed numbers, three of which take 32 characters.
		return []any{nil, "NaN", "1e300", "-1", v[:max(0, len(v)-32)], v + v, strings.Repeat("/", len(v))}
	case []any:
		return []any{nil, v[:len(v)/2], slices.Concat(v, v)}
	}
	return []any{nil, true, map[string]any{}}
}

func editsOf(path string, tree any) (edits []edit) {
	add := func(name string, member any, set func(any)) {
		for _, wrong := range wrongValues(member) {
			edits = append(edits, edit{name, member, wrong, set})
		}
		edits = append(edits, editsOf(name, member)...)
	}
	switch tree := tree.(type) {
	case []any:
		for i, member := range tree {
			add(fmt.Sprint(path, "/", i), member, func(v any) { tree[i] = v })
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(tree)) {
			add(path+"/"+key, tree[key], func(v any) { tree[key] = v })
		}
	}
	return edits
}

// withChecksum returns a file that holds the objects, and that its checksum does not give away.
func withChecksum(format archive.Format, objects any) *bytes.Buffer {
	var file bytes.Buffer
	testkit.Must(0, archive.Write(&file, format, 1, objects))
	return &file
}

// tryEdits passes edited copies of a file to use, which may fail but must not panic. With -long it tries every edit.
func tryEdits(t *testing.T, file *bytes.Buffer, use func(file *bytes.Buffer) (*spacetime.Forecast, error)) {
	var envelope struct {
		Format archive.Format
		Model  any
	}
	decoder := json.NewDecoder(file)
	decoder.UseNumber()
	testkit.Must(0, decoder.Decode(&envelope))
	edits := editsOf("", envelope.Model)
	if !testkit.Long() {
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(edits), func(i, j int) { edits[i], edits[j] = edits[j], edits[i] })
		edits = edits[:15]
	}
	refused := 0
	for _, e := range edits {
		func() {
			e.set(e.wrong)
			defer e.set(e.right)
			defer time.AfterFunc(patience, func() { panic("no return after " + e.String()) }).Stop()
			defer func() {
				if cause := recover(); cause != nil {
					t.Errorf("%s: %v\n%s", e, cause, debug.Stack())
				}
			}()
			f, err := use(withChecksum(envelope.Format, envelope.Model))
			if errors.Is(err, spacetime.ErrFormat) {
				refused++
			} else if err == nil && floats.HasNaN(fixture.Cells(f.Mean)) {
				t.Errorf("%s gives a NaN and no error", e)
			}
		}()
	}
	if refused == 0 {
		t.Errorf("none of %d edits was called damage", len(edits))
	}
}

func TestEditedFilesCauseNoPanic(t *testing.T) {
	history := hourly.history(0, fittedHours+10)
	forEveryFitted(t, func(t *testing.T, _ string, fitted forecast.Fitted) {
		tryEdits(t, saved(fitted), func(file *bytes.Buffer) (*spacetime.Forecast, error) {
			loaded, err := forecast.Load(file)
			if err != nil {
				return nil, err
			}
			_, _ = forecast.NewStream(t.Context(), loaded, history)
			return loaded.Forecast(t.Context(), history, 2, fewPaths)
		})
		tryEdits(t, savedStream(streamOf(t, fitted, fittedHours+10)), func(file *bytes.Buffer) (*spacetime.Forecast, error) {
			s, err := forecast.LoadStream(file)
			if err != nil {
				return nil, err
			}
			_, _ = s.Time(s.Rows())
			_, _ = s.Forecast(t.Context(), 2, fewPaths)
			err = errors.Join(s.Observe(history.RawMatrix().Data[:sites]), s.ObserveRelated("lead", 0, make([]float64, sites)))
			if err != nil {
				return nil, err
			}
			return s.Forecast(t.Context(), 2, fewPaths)
		})
	})
}

// Ensembles that each hold the one before twice would take 2ⁿ steps to print, and a long chain a deep stack.
func TestEndlessNestingIsRefused(t *testing.T) {
	type object = map[string]any
	for copies, depth := range map[int]int{2: 60, 1: 5000} {
		objects := []object{{}}
		for k := range depth {
			members := slices.Repeat([]object{{"ensemble": k}}, copies)
			objects = append(objects, object{"Members": members})
		}
		objects = append(objects, object{"Model": object{"ensemble": depth}, "Columns": object{"Count": 1}})
		testkit.Fails(t, testkit.Err(forecast.Load(withChecksum(archive.Forecaster, objects))), spacetime.ErrFormat, "nested")
	}
}
