package archive

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

type node struct {
	Child     int32
	Bin       uint8
	Quantiles [2]float32
	Left      bool
}

type forest struct {
	Trees [][]node
	nodes int
}

func (f *forest) String() string { return fmt.Sprint(f.nodes) }

func (f *forest) Restore() error {
	f.nodes = len(slices.Concat(f.Trees...))
	return nil
}

type everything struct {
	Members    []fmt.Stringer
	Shared     *forest
	Empty, Nil []float64
	ByName     map[string][]int
	Matrix     *mat.Dense
	Seed       uint64
	Bound      float64
	Kind       spacetime.WarningKind
	Failures   []error
}

func init() { Register[*forest]("test forest") }

func roundTrip[T any](t *testing.T, value *T) (loaded *T, size int) {
	t.Helper()
	var file bytes.Buffer
	if err := WriteObjects(&file, Forecaster, 1, value); err != nil {
		t.Fatal(err)
	}
	size = file.Len()
	return testkit.Must(ReadObjects[T](&file, Forecaster, 1)), size
}

func TestObjectsComeBackEqualAndShared(t *testing.T) {
	f := &forest{Trees: [][]node{{{-3, 200, [2]float32{0.1, -2}, true}, {}}, nil, {}}, nodes: 2}
	want := &everything{
		Members: []fmt.Stringer{f, nil, f}, Shared: f, Empty: []float64{}, ByName: map[string][]int{"a": {-1, 1 << 30}},
		Matrix: mat.NewDense(2, 1, []float64{1, math.Pi}), Seed: math.MaxUint64, Bound: math.Inf(-1),
		Kind: spacetime.Skipped, Failures: []error{nil, errors.New("no")},
	}
	got, _ := roundTrip(t, want)
	if !reflect.DeepEqual(got, want) || got.Members[0] != fmt.Stringer(got.Shared) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestNumbersArePacked(t *testing.T) {
	type numbers struct {
		Values []float32
		Gap    float64
	}
	got, size := roundTrip(t, &numbers{slices.Repeat([]float32{float32(math.NaN())}, 10_000), math.NaN()})
	if !math.IsNaN(got.Gap) || !math.IsNaN(float64(got.Values[9_999])) || size > 54_000 {
		t.Errorf("%v and %v came back from %d bytes", got.Gap, got.Values[9_999], size)
	}
}

func TestUnknownKindsAndMalformedObjectsAreRefused(t *testing.T) {
	var file bytes.Buffer
	err := WriteObjects(&file, Forecaster, 1, &everything{Members: []fmt.Stringer{&bytes.Buffer{}}})
	if !errors.Is(err, spacetime.ErrInvalid) || file.Len() > 0 {
		t.Errorf("an unknown kind gave %v and %d bytes", err, file.Len())
	}
	type tree = map[string]any
	for _, objects := range [][]tree{
		{}, {nil}, {{"Shared": 0}}, {{"Other": 1}}, {{"Seed": -1}}, {{"Empty": "AAAA"}}, {{"Members": []tree{{"x": 0}}}},
		{{"Columns": 2, "Values": "AAAAAAAAAAA="}, {"Matrix": 0}}, {{}, {"Matrix": 0, "Shared": 0}},
	} {
		if err := Write(&file, Forecaster, 1, objects); err != nil {
			t.Fatal(err)
		}
		if _, err := ReadObjects[everything](&file, Forecaster, 1); !errors.Is(err, spacetime.ErrFormat) {
			t.Errorf("%v gave %v", objects, err)
		}
	}
}
