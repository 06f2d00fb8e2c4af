package modelfile_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func saved(model interface{ Save(io.Writer) error }) *bytes.Buffer {
	file := new(bytes.Buffer)
	return testkit.Must(file, model.Save(file))
}

func TestLoadedModelsForecastIdentically(t *testing.T) {
	z, w := fixture.Cases("measles", 2)
	fit := testkit.Must(stbl.Fit(t.Context(), z, w, stbl.Order{AR: []int{2, -1, 0}, MA: []int{1}, BilinearAR: []int{0}, BilinearMA: []int{1}, Intercept: true}, nil))
	options := &stbl.ForecastOptions{Paths: 50}
	got := testkit.Must(testkit.Must(stbl.Load(saved(fit.Model))).Forecast(t.Context(), z, 4, options))
	if want := testkit.Must(fit.Model.Forecast(t.Context(), z, 4, options)); !reflect.DeepEqual(got, want) {
		t.Errorf("STBL: got\n%v\nwant\n%v", got, want)
	}
	testkit.Fails(t, testkit.Err(starma.Load(saved(fit.Model))), spacetime.ErrFormat, "stbl.Load")
	testkit.Fails(t, testkit.Err(bilinear.Load(saved(fit.Model))), spacetime.ErrFormat, "stbl.Load")

	linear := testkit.Must(starma.Fit(t.Context(), z, w, starma.Order{AR: []int{2}, MA: []int{0}}, nil)).Model
	got = testkit.Must(testkit.Must(starma.Load(saved(linear))).Forecast(t.Context(), z, 4, nil))
	if want := testkit.Must(linear.Forecast(t.Context(), z, 4, nil)); !reflect.DeepEqual(got, want) {
		t.Errorf("STARMA: got\n%v\nwant\n%v", got, want)
	}

	single := bilinear.Model{Phi: []float64{0, 1.0 / 3}, Beta: []bilinear.Term{{ZLag: 2, ELag: 1, Coef: 0.1}}, Sigma2: 2, Effects: map[string]float64{"<x>": 1}}
	if got := testkit.Must(bilinear.Load(saved(single))); !reflect.DeepEqual(got, single) {
		t.Errorf("BL: got %v, want %v", got, single)
	}
}

func version1() string { return string(testkit.Must(os.ReadFile("testdata/version1.json"))) }

// This fixture must load in every release, so it is never rewritten.
func TestVersion1StillLoads(t *testing.T) {
	m := testkit.Must(stbl.Load(strings.NewReader(version1())))
	links := mat.NewDense(3, 3, []float64{0, 0.25, 0.75, 1, 0, 0, 0, 0, 0})
	if !mat.Equal(m.W[1], links) || !slices.Equal(m.W.IDs(), []string{"007", "North End", "Ísafjörður"}) {
		t.Errorf("weights: %v", m.W)
	}
	want := stbl.Model{
		W: m.W, Phi: [][]float64{{0.5, 0.25}, nil, {-0.125}}, Theta: [][]float64{{0.1}}, Intercept: 1, Sigma2: 4,
		Beta: []stbl.Term{{ZLag: 2, ZOrder: 1, ELag: 1, Coef: -0.05}}, Effects: map[string]float64{"rain": 2},
	}
	if !reflect.DeepEqual(m, want) {
		t.Errorf("got %+v, want %+v", m, want)
	}
	var indented bytes.Buffer
	testkit.Must(0, json.Indent(&indented, []byte(version1()), "", "\t"))
	testkit.Must(stbl.Load(strings.NewReader("\ufeff" + strings.ReplaceAll(indented.String(), "\n", "\r\n"))))
}

func sealed(model string) string { return sealedAs(1, model) }

func sealedAs(version int, model string) string {
	return fmt.Sprintf(`{"format":"spacetime-model","version":%d,"checksum":"%08x","model":%s}`, version, crc32.ChecksumIEEE([]byte(model)), model)
}

func TestDamagedAndNewerFilesAreRefused(t *testing.T) {
	good := version1()
	for file, cause := range map[string]string{
		good[:len(good)/2]: "damaged",
		good + good:        "damaged",
		strings.Replace(good, "0.125", "0.126", 1):                                   "checksum",
		strings.Replace(good, `"version":1`, `"version":3`, 1):                       "newer",
		`{"type":"FeatureCollection"}`:                                               "not a saved model",
		sealed(`{"sites":1000000000}`):                                               "1000000000 sites",
		sealed(`{"sites":2,"ids":["a","a"]}`):                                        "repeated",
		sealed(`{"sites":1,"phi":[[0,1]]}`):                                          "phi[1,1]",
		sealed(`{"sites":1,"gamma":3}`):                                              "gamma",
		sealed(`{"sites":1,"weights":[{"start":[0,1],"columns":[1],"values":[1]}]}`): "order 1",
	} {
		testkit.Fails(t, testkit.Err(stbl.Load(strings.NewReader(file))), spacetime.ErrFormat, cause)
	}
}

func TestAnIDThatJSONWouldChangeIsRefused(t *testing.T) {
	w := testkit.Must(weights.NewSet(testkit.Must(weights.FromDense(mat.NewDense(1, 1, nil), []string{"K\xf6ln"}))))
	testkit.Fails(t, starma.Model{W: w}.Save(io.Discard), spacetime.ErrInvalid, "UTF-8")
}

func FuzzLoad(f *testing.F) {
	_, model, _ := strings.Cut(strings.TrimSuffix(version1(), "}\n"), `"model":`)
	f.Add(model)
	_, model, _ = strings.Cut(strings.TrimSuffix(version2(), "}\n"), `"model":`)
	f.Add(model)
	f.Fuzz(func(t *testing.T, model string) {
		if m, err := stbl.Load(strings.NewReader(sealedAs(2, model))); err == nil {
			if file := saved(m).String(); saved(testkit.Must(stbl.Load(strings.NewReader(file)))).String() != file {
				t.Errorf("%s changes when saved again", file)
			}
		}
	})
}
