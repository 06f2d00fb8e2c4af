package weights_test

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

const (
	banner      = "%%MatrixMarket matrix "
	coordinates = banner + "coordinate real general\n"
)

func readINLA(content string, ids ...string) (*weights.Matrix, error) {
	return weights.ReadINLA(strings.NewReader(content), ids)
}

func readMatrixMarket(content string, ids ...string) (*weights.Matrix, error) {
	return weights.ReadMatrixMarket(strings.NewReader(content), ids)
}

func TestINLASpellings(t *testing.T) {
	want := mat.NewDense(3, 3, []float64{0, 0, 1, 0, 0, 0, 1, 1, 0})
	for name, c := range map[string]struct{ content, ids string }{
		"from 1":       {"3\n1 1 3\n2 0\n3 2 1 2\n", "1 2 3"},
		"from 0":       {"3\n0 1 2\n1 0\n2 2 0 1\n", "0 1 2"},
		"any order":    {"3\n3 2 2 1\n1 1 3\n2 0", "1 2 3"},
		"one line":     {"3 1 1 3 2 0 3 2 1 2", "1 2 3"},
		"with comment": {"# a graph\r\n3\r\n1 1 3 # north\r\n2 0\r\n3 2\r\n1\t2\r\n", "1 2 3"},
	} {
		m := testkit.Must(readINLA(c.content))
		equal(t, name, m.IDs(), strings.Fields(c.ids))
		sameWeights(t, name, m, want)
		named := testkit.Must(readINLA(c.content, "c", "a", "b"))
		equal(t, name, named.IDs(), []string{"c", "a", "b"})
		sameWeights(t, name, named, want)
	}
}

func TestINLAErrorsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		content string
		want    error
		phrase  string
	}{
		{"", spacetime.ErrFormat, "number of nodes"},
		{"10000001\n", spacetime.ErrTooLarge, "10000001"},
		{"10000000\n1 0", spacetime.ErrFormat, "ends"},
		{"2\n1 0\n1 0", spacetime.ErrIDs, "node 1 is listed twice"},
		{"2\n0 0\n2 0", spacetime.ErrIDs, "node 1 is not listed"},
		{"2\n1 1 0\n2 0", spacetime.ErrIDs, "neighbour 0, and the nodes run from 1 to 2, on line 2"},
		{"2\n1 1 3\n2 0", spacetime.ErrFormat, "line 2"},
		{"2\n1 2 2 2\n2 0", spacetime.ErrIDs, "repeated"},
		{"2\n1 0\n2 0\n3 0", spacetime.ErrFormat, "line 4"},
		{coordinates + "1 1 0", spacetime.ErrFormat, "ReadMatrixMarket"},
	} {
		testkit.Fails(t, testkit.Err(readINLA(c.content)), c.want, "weights: ", c.phrase)
	}
	testkit.Fails(t, testkit.Err(readINLA("1\n1 0", "a", "b")), spacetime.ErrShape)
}

func TestMatrixMarketLayouts(t *testing.T) {
	for content, want := range map[string][]float64{
		"coordinate real general\n% note\n\n3 3 3\n1 2 .5\n3 1 -2e0\n2 2 0": {0, 0.5, 0, 0, 0, 0, -2, 0, 0},
		"coordinate pattern symmetric\n3 3 2\n2 1\n3 3":                     {0, 1, 0, 1, 0, 0, 0, 0, 1},
		"Coordinate Integer Skew-Symmetric\n3 3 1\n3 1 4":                   {0, 0, -4, 0, 0, 0, 4, 0, 0},
		"array real general\n3 3\n1\n2\n3\n4\n5\n6\n7\n8\n0":                {1, 4, 7, 2, 5, 8, 3, 6, 0},
		"array real symmetric\n3 3\n1\n2\n3\n4\n5\n6":                       {1, 2, 3, 2, 4, 5, 3, 5, 6},
		"array real skew-symmetric\n3 3\n1\n2\n3":                           {0, -1, -2, 1, 0, -3, 2, 3, 0},
	} {
		m := testkit.Must(readMatrixMarket(banner + content))
		equal(t, content, m.IDs(), []string{"1", "2", "3"})
		sameWeights(t, content, m, mat.NewDense(3, 3, want))
	}
	equal(t, "ids", testkit.Must(readMatrixMarket(coordinates+"2 2 0", "b", "a")).IDs(), []string{"b", "a"})
}

func TestMatrixMarketErrorsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		content string
		want    error
		phrase  string
	}{
		{"2 2 1\n1 2 1", spacetime.ErrFormat, "banner"},
		{banner + "coordinate complex general\n1 1 0", spacetime.ErrFormat, "complex"},
		{coordinates + "2 3 0", spacetime.ErrShape, "2×3"},
		{coordinates + "9999999 9999999 0", spacetime.ErrTooLarge, "islands"},
		{coordinates + "2 2 2\n1 2 1", spacetime.ErrFormat, "ends without one of 2 entries"},
		{coordinates + "2 2 1\n1 2 1\n2 1 1", spacetime.ErrFormat, "line 4"},
		{coordinates + "2 2 1\n0 1 1", spacetime.ErrFormat, "from 1 to 2"},
		{coordinates + "2 2 1\n1 2 1,5", spacetime.ErrFormat, "1,5"},
		{coordinates + "2 2 1\n1 2 NaN", spacetime.ErrNotFinite, "line 3"},
		{coordinates + "2 2 2\n1 2 1\n1 2 1", spacetime.ErrIDs, "repeated, on line 4"},
		{banner + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 3", spacetime.ErrIDs, "repeated"},
		{banner + "array real general\n2 2\n1\n2\n3", spacetime.ErrFormat, "row 2 and column 2"},
	} {
		testkit.Fails(t, testkit.Err(readMatrixMarket(c.content)), c.want, "weights: ", c.phrase)
	}
}

func TestReadersNameAnotherFormat(t *testing.T) {
	for content, phrase := range map[string]string{
		"3\n1 1 2\n2 2 1 3\n3 1 2\n":          "ReadINLA",
		"2\n1 1 2\n2 1 1\n":                   "ReadINLA",
		coordinates + "2 2 1\n1 2 1":          "ReadMatrixMarket",
		`{"type":"FeatureCollection"}`:        "geo.Open",
		"list(num = c(1, 1),\nadj = c(2, 1))": "WinBUGS",
		"1 2 1.5\n2 1 1.5\n":                  "not a header",
	} {
		testkit.Fails(t, testkit.Err(readGAL(content)), spacetime.ErrFormat, phrase)
		testkit.Fails(t, testkit.Err(readGWT(content, weights.GWTWeight)), spacetime.ErrFormat, phrase)
	}
}

func FuzzReadINLA(f *testing.F) {
	f.Add("3\n1 1 2\n2 2 1 3\n3 1 2\n")
	f.Add("# c\n2 1 0 0 1 1")
	f.Fuzz(func(t *testing.T, content string) {
		m, err := readINLA(content)
		checkFuzzed(t, m, err)
	})
}

func FuzzReadMatrixMarket(f *testing.F) {
	f.Add(coordinates + "%\n2 2 2\n1 2 1\n2 1 0.5\n")
	f.Add(banner + "array integer symmetric\n2 2\n0\n1\n0\n")
	f.Fuzz(func(t *testing.T, content string) {
		m, err := readMatrixMarket(content)
		checkFuzzed(t, m, err)
	})
}
