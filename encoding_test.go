package spacetime_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestAForecastGoesToJSONAndBack(t *testing.T) {
	f := twoWeeks()
	f.Mean = mat.NewDense(2, 3, []float64{0.1, math.NaN(), 7, math.Inf(1), 1e-300, 7}).Slice(0, 2, 0, 2).(*mat.Dense)
	f.Warnings = []spacetime.Warning{{Kind: spacetime.Skipped, Message: "set Site", Options: "Site"}}
	text := testkit.Must(json.Marshal(*f))
	if !strings.HasPrefix(string(text), `{"Mean":[[0.1,null],["+Inf",1e-300]],"Median":null,`) {
		t.Errorf("the JSON is %s", text)
	}
	var back spacetime.Forecast
	testkit.Must(0, json.Unmarshal(text, &back))
	if again := testkit.Must(json.Marshal(&back)); string(again) != string(text) || !math.IsNaN(back.Mean.At(0, 1)) ||
		!mat.Equal(back.Paths[4], f.Paths[4]) || back.Warnings[0] != f.Warnings[0] || back.Times[1] != f.Times[1] {
		t.Errorf("it came back as %s", again)
	}
	for text, want := range map[string]error{
		`{"Mean":[[1,2],[3]]}`:           spacetime.ErrFormat,
		`{"Mean":[["x"]]}`:               spacetime.ErrFormat,
		`{"Mean":[[1,2]],"Sites":["a"]}`: spacetime.ErrShape,
	} {
		if err := json.Unmarshal([]byte(text), &back); !errors.Is(err, want) || len(back.Paths) != 5 {
			t.Errorf("%s gave %v", text, err)
		}
	}
}

func ExampleWarningKind_String() {
	fmt.Println(spacetime.NotConverged, spacetime.ShortPanel, spacetime.WarningKind(0))
	// Output: NotConverged ShortPanel WarningKind(0)
}
