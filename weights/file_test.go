package weights_test

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

func readGAL(content string) (*weights.Matrix, error) {
	return weights.ReadGAL(strings.NewReader(content))
}

func readGWT(content string, column weights.GWTColumn, ids ...string) (*weights.Matrix, error) {
	return weights.ReadGWT(strings.NewReader(content), column, ids)
}

// The counts are those of R's spdep.
func TestRealGALFiles(t *testing.T) {
	for _, c := range []struct {
		name, first           string
		sites, links, islands int
	}{
		{"flu.gal", "8336", 140, 672, 0},
		{"measles.gal", "03401", 17, 62, 0},
		{"ncCC89.gal", "37001", 100, 394, 2},
		{"states48.gal", "0", 48, 214, 0},
		{"us48.gal", "WA", 48, 214, 0},
	} {
		m := testkit.Must(weights.ReadGAL(dataset.Open(c.name)))
		equal(t, c.name, []int{len(m.IDs()), int(mat.Sum(m)), len(m.Islands())}, []int{c.sites, c.links, c.islands})
		equal(t, c.name, m.IDs()[0], c.first)
		sameWeights(t, c.name, m, m.T())
	}
}

func TestRealGWTFile(t *testing.T) {
	read := func(column weights.GWTColumn) *weights.Matrix {
		return testkit.Must(weights.ReadGWT(dataset.Open("baltk4.GWT"), column, nil))
	}
	sameWeights(t, "binary", read(weights.GWTBinary), read(weights.GWTWeight).Binary())
	equal(t, "links", mat.Sum(read(weights.GWTBinary)), 211*4)
	equal(t, "ids", read(weights.GWTBinary).IDs()[94:97], []string{"95", "96", "97"})
	equal(t, "weight", read(weights.GWTWeight).At(0, 95), 5.09902)
	testkit.Near(t, "inverse distance", read(weights.GWTDistance).At(0, 95), 1/5.09902, 1e-15)
}

func TestGALSpellings(t *testing.T) {
	const plain = "3\nKöln 1\nb\nc 0\n\nb 1\nKöln\n"
	want := mat.NewDense(3, 3, []float64{0, 0, 1, 0, 0, 0, 1, 0, 0})
	for name, c := range map[string]struct{ content, ids string }{
		"short header":        {plain, "Köln c b"},
		"long header":         {"0 3 map KEY" + plain[1:], "Köln c b"},
		"space in header":     {"0 3 my map KEY" + plain[1:], "Köln c b"},
		"header, no names":    {"0 3" + plain[1:], "Köln c b"},
		"ids from 0":          {"3\n2 1\n0\n1 0\n\n0 1\n2", "2 1 0"},
		"ids from 1":          {"3\n3 1\n2\n1 0\n\n2 1\n3", "3 1 2"},
		"no blank line":       {strings.Replace(plain, "\n\n", "\n", 1), "Köln c b"},
		"tabs and CRLF":       {strings.NewReplacer(" ", "\t", "\n", " \r\n").Replace(plain), "Köln c b"},
		"byte-order mark":     {"\ufeff" + plain, "Köln c b"},
		"UTF-16":              {testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)), "Köln c b"},
		"code page in header": {"0 3 K\xf6ln KEY\na 1\nb\nc 0\nb 1\na", "a c b"},
	} {
		m := testkit.Must(readGAL(c.content))
		equal(t, name, m.IDs(), strings.Fields(c.ids))
		sameWeights(t, name, m, want)
	}
	wrapped := testkit.Must(readGAL("3\na 2\nb\nc\nb 0\nc 0"))
	equal(t, "a list over two lines", neighborLists(wrapped), [][]int{{1, 2}, nil, nil})
}

func TestGALErrorsNameTheLine(t *testing.T) {
	for _, c := range []struct {
		content string
		want    error
		phrase  string
	}{
		{"", spacetime.ErrFormat, "header"},
		{"id,x\n1,2", spacetime.ErrFormat, "line 1"},
		{"-2\na 0\nb 0", spacetime.ErrFormat, "line 1"},
		{"3\na 0\nb 0", spacetime.ErrFormat, "gives 3 sites and the file has 2"},
		{"1\na 0\nb 0", spacetime.ErrFormat, "line 3"},
		{"2\na 1\nb\nb 1", spacetime.ErrFormat, `ends without the neighbours of "b"`},
		{"2\na 2\nb\nb 1\na", spacetime.ErrFormat, "line 2 gives it 2"},
		{"2\na 2000000000\nb", spacetime.ErrFormat, "ends"},
		{"1\nK\xf6ln 0", spacetime.ErrAmbiguous, "save it as UTF-8"},
		{"2\na b 1.5", spacetime.ErrFormat, "line 2"},
		{"2\na 0\n\na 0", spacetime.ErrIDs, `"a" of line 2 is repeated, on line 4`},
		{"2\n7 1\n007\nb 0", spacetime.ErrIDs, `unknown id "007", on line 3`},
		{"2\na 2\nb b\nb 0", spacetime.ErrIDs, "repeated, on line 3"},
	} {
		testkit.Fails(t, testkit.Err(readGAL(c.content)), c.want, "weights: ", c.phrase)
	}
	testkit.Fails(t, testkit.Err(weights.ReadGAL(nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(weights.ReadGAL(iotest.ErrReader(io.ErrClosedPipe))), io.ErrClosedPipe)
}

func TestGWTColumnsAndIDs(t *testing.T) {
	const file = "0 3 map KEY\nb a 4\na a 0\n"
	m := testkit.Must(readGWT(file, weights.GWTDistance, "a", "island", "b"))
	sameWeights(t, "distances", m, mat.NewDense(3, 3, []float64{0, 0, 0, 0, 0, 0, 0.25, 0, 0}))
	equal(t, "ids", testkit.Must(readGWT("3\nb c 1\na b 1", weights.GWTBinary)).IDs(), []string{"b", "a", "c"})
	equal(t, "sites at one spot", testkit.Must(readGWT("2\na b 0", weights.GWTBinary)).At(0, 1), 1)

	testkit.Fails(t, testkit.Err(readGWT("2\na K\xf6ln 1", weights.GWTWeight)), spacetime.ErrAmbiguous, "UTF-8")
	testkit.Fails(t, testkit.Err(readGWT(file, 0)), spacetime.ErrAmbiguous, "GWTDistance")
	testkit.Fails(t, testkit.Err(readGWT(file, weights.GWTWeight)), spacetime.ErrIDs, "pass all the ids")
	testkit.Fails(t, testkit.Err(readGWT(file, weights.GWTWeight, "a", "b")), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(readGWT(file, weights.GWTWeight, "b", "c", "d")), spacetime.ErrIDs, `unknown id "a", on line 2`)
	for _, c := range []struct {
		last   string
		want   error
		phrase string
	}{
		{"b z 1", spacetime.ErrIDs, `unknown id "z"`},
		{"a b 2", spacetime.ErrIDs, "repeated"},
		{"b a 0", spacetime.ErrNotFinite, "same spot"},
		{"b a -1", spacetime.ErrInvalid, "-1 apart"},
		{"b a NaN", spacetime.ErrInvalid, "NaN"},
		{"b a 1,5", spacetime.ErrFormat, "1,5"},
		{"b a", spacetime.ErrFormat, "two ids"},
	} {
		testkit.Fails(t, testkit.Err(readGWT("2\na b 1\n"+c.last, weights.GWTDistance)), c.want, c.phrase, "line 3")
	}
}

type oversized struct{ io.Reader }

func (oversized) Len() int { return 256<<20 + 1 }

func TestSizeLimits(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for content, want := range map[string]error{
		"1000000000\n":                 spacetime.ErrTooLarge,
		"0 99999999999999999999 m k\n": spacetime.ErrTooLarge,
	} {
		testkit.Fails(t, testkit.Err(readGAL(content)), want)
		testkit.Fails(t, testkit.Err(readGWT(content, weights.GWTWeight)), want)
	}
	testkit.Fails(t, testkit.Err(readGAL("10000000\na 0")), spacetime.ErrFormat)
	testkit.Fails(t, testkit.Err(readGWT("10000000\na b 1", weights.GWTWeight)), spacetime.ErrIDs)
	testkit.Fails(t, testkit.Err(weights.ReadGAL(oversized{})), spacetime.ErrTooLarge)
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
		t.Errorf("refusing the headers allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

// roundTrips checks that both formats give m back exactly, and returns any refusal.
func roundTrips(t *testing.T, m *weights.Matrix) error {
	t.Helper()
	var gal, gwt strings.Builder
	if err := errors.Join(m.Binary().WriteGAL(&gal), m.WriteGWT(&gwt)); err != nil {
		equal(t, "written before refusing", gal.String()+gwt.String(), "")
		return err
	}
	for want, got := range map[*weights.Matrix]*weights.Matrix{
		m.Binary(): testkit.Must(readGAL(gal.String())),
		m:          testkit.Must(readGWT(gwt.String(), weights.GWTWeight)),
	} {
		equal(t, "ids", got.IDs(), want.IDs())
		if !mat.Equal(got, want) {
			t.Errorf("the weights changed in\n%s\nor\n%s", &gal, &gwt)
		}
	}
	return nil
}

func TestFilesRoundTripOrAreRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	named := func(last string) *weights.Matrix {
		return testkit.Must(weights.FromDense(randomDense(rng, 6), []string{"2", "10", "1", "007", "7", last}))
	}
	for range 50 {
		equal(t, "refusal", roundTrips(t, named("Köln")), nil)
	}
	for _, id := range []string{"North End", "a\u00a0b", "a\x1a", "\xff"} {
		testkit.Fails(t, roundTrips(t, named(id)), spacetime.ErrInvalid, "cannot hold")
	}
	testkit.Fails(t, named("x").WriteGAL(io.Discard), spacetime.ErrInvalid, "Binary")
	testkit.Fails(t, named("x").WriteGWT((*bytes.Buffer)(nil)), spacetime.ErrInvalid, "nil")
	reader, writer := io.Pipe()
	reader.Close()
	testkit.Fails(t, named("x").WriteGWT(writer), io.ErrClosedPipe)
}

// checkFuzzed requires a refusal that names its kind, or weights that round-trip.
func checkFuzzed(t *testing.T, m *weights.Matrix, err error) {
	t.Helper()
	if err == nil {
		if err = roundTrips(t, m); err == nil {
			return
		}
	}
	for _, kind := range []error{
		spacetime.ErrFormat, spacetime.ErrIDs, spacetime.ErrTooLarge, spacetime.ErrNotFinite,
		spacetime.ErrInvalid, spacetime.ErrAmbiguous, spacetime.ErrShape,
	} {
		if errors.Is(err, kind) {
			return
		}
	}
	t.Errorf("error of no known kind: %v", err)
}

func FuzzReadGAL(f *testing.F) {
	f.Add("0 3 map KEY\na 2\nb c\nb 1\na\nc 0\n\n")
	f.Add("\ufeff2\r\n0 1\r\n1\r\n1 0")
	f.Fuzz(func(t *testing.T, content string) {
		m, err := readGAL(content)
		checkFuzzed(t, m, err)
	})
}

func FuzzReadGWT(f *testing.F) {
	f.Add("0 3 map KEY\na b 1.5\nb a 2e-3\nc c 0\n", uint8(0))
	f.Add("2\r\n1 2 5\r\n", uint8(1))
	f.Fuzz(func(t *testing.T, content string, column uint8) {
		m, err := readGWT(content, weights.GWTColumn(1+column%3))
		checkFuzzed(t, m, err)
	})
}
