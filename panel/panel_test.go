package panel_test

import (
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

var nan = math.NaN()

func row(ids []string, values ...float64) *panel.Panel {
	return testkit.Must(panel.FromRows([][]float64{values}, ids, nil))
}

func TestInputsAreNotKept(t *testing.T) {
	z, ids := mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}), []string{"A", "B"}
	p := testkit.Must(panel.New(z.Slice(0, 2, 1, 3), ids, nil))
	z.Zero()
	ids[0], p.Sites()[1] = "x", "y"
	checkEqual(t, "panel", p, testkit.Must(panel.FromRows([][]uint8{{2, 3}, {5, 6}}, []string{"A", "B"}, nil)))
	if got := mat.Row(nil, 1, p.T()); !slices.Equal(got, []float64{3, 6}) {
		t.Errorf("row 1 of the transpose = %v", got)
	}
}

func TestBuildRefusals(t *testing.T) {
	z := mat.NewDense(2, 2, nil)
	testkit.Fails(t, testkit.Err(panel.New(nil, nil, nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(panel.New(z, []string{"A"}, nil)), spacetime.ErrShape, "site ids")
	testkit.Fails(t, testkit.Err(panel.New(z, []string{"A", "A"}, nil)), spacetime.ErrIDs, `"A"`)
	testkit.Fails(t, testkit.Err(panel.New(z, nil, []string{"1", "1"})), spacetime.ErrInvalid, "repeated")
	testkit.Fails(t, testkit.Err(panel.FromRows([][]int{{}}, nil, nil)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(panel.FromRows([][]int{{1}, {2, 3}}, nil, nil)), spacetime.ErrShape, "row 1")
	testkit.Fails(t, testkit.Err(panel.FromRows([][]float64{{1, math.Inf(1)}}, nil, nil)), spacetime.ErrNotFinite, "site 1")
}

func TestEmptyPanels(t *testing.T) {
	for _, p := range []*panel.Panel{nil, {}} {
		checkDims(t, p, 0, 0)
		if p.Sites() != nil || p.Times() != nil || p.Warnings() != nil || p.String() != "empty panel\n" {
			t.Errorf("an empty panel has content: %v", p)
		}
		testkit.Fails(t, testkit.Err(p.Slice(0, 1)), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(p.Align([]string{"A"})), spacetime.ErrInvalid)
		testkit.Fails(t, testkit.Err(panel.New(p.T(), nil, nil)), spacetime.ErrInvalid)
		testkit.Fails(t, p.WriteCSV(io.Discard, panel.Wide), spacetime.ErrInvalid)
	}
}

func TestSlice(t *testing.T) {
	p := testkit.Must(read("t,A,B\n1,1,2\n2,3,4\n3,5,6\n", wide))
	checkEqual(t, "slice", testkit.Must(p.Slice(1, 2)), testkit.Must(read("t,A,B\n2,3,4\n", wide)))
	for _, bounds := range [][2]int{{-1, 1}, {1, 1}, {2, 1}, {0, 4}, {0, math.MaxInt}} {
		testkit.Fails(t, testkit.Err(p.Slice(bounds[0], bounds[1])), spacetime.ErrInvalid)
	}
}

func TestAlign(t *testing.T) {
	path := []string{"A", "B", "C", "D"}
	p := row([]string{"A", "C", "B", "D"}, 1, 3, 2, 4)
	aligned := testkit.Must(p.Align(path))
	checkEqual(t, "aligned", aligned, row(path, 1, 2, 3, 4))
	checkWarnings(t, aligned)

	part := testkit.Must(p.Align([]string{"D", "B"}))
	checkEqual(t, "part", part, row([]string{"D", "B"}, 4, 2))
	if got := part.Warnings(); len(got) != 1 || !strings.Contains(got[0].Message, `"A", "C"`) {
		t.Errorf("warnings = %v", got)
	}

	testkit.Fails(t, testkit.Err(p.Align([]string{"A", "B", "C", "E"})), spacetime.ErrIDs, `lacks "E"`, `extra "D"`)
	testkit.Fails(t, testkit.Err(p.Align([]string{"A", "A"})), spacetime.ErrIDs, `"A" is repeated`)
	testkit.Fails(t, testkit.Err(row([]string{"03401"}, 1).Align([]string{"3401"})), spacetime.ErrIDs, "spelling")
	testkit.Fails(t, testkit.Err(row(nil, 1).Align(path)), spacetime.ErrInvalid, "ids")
}

var awkwardIDs = []string{"2", "10", "1", "007", "7", "North End", "a,b", `say "x"`, "x;y;z", "=1+1", "'=2", "-3", "NA", "#4", "東京"}

// randomPanel has awkward ids in any order, times that cross from 9 to 10, and missing cells.
func randomPanel(rng *rand.Rand) *panel.Panel {
	ids := slices.Clone(awkwardIDs)
	shuffle(rng, ids)
	ids = ids[:1+rng.IntN(len(ids))]
	var times []string
	var rows [][]float64
	for time := range 1 + rng.IntN(6) {
		values := make([]float64, len(ids))
		for i := range values {
			values[i] = []float64{nan, 0, 1.234, float64(rng.IntN(5000)), rng.NormFloat64() * math.Pow10(rng.IntN(60)-30)}[rng.IntN(5)]
		}
		times, rows = append(times, strconv.Itoa(8+time)), append(rows, values)
	}
	return testkit.Must(panel.FromRows(rows, ids, times))
}

func shuffle(rng *rand.Rand, list []string) {
	rng.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
}

func written(p *panel.Panel, layout panel.Layout) string {
	var file strings.Builder
	if err := p.WriteCSV(&file, layout); err != nil {
		panic(err)
	}
	return file.String()
}

func TestFilesRoundTripInAnyRowOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		p := randomPanel(rng)
		for layout := range panel.SitesInRows + 1 {
			file, opts := written(p, layout), panel.CSVOptions{Layout: layout}
			inOrder := testkit.Must(read(file, opts))
			lines := strings.SplitAfter(file, "\n")
			shuffle(rng, lines[1:])
			shuffled := testkit.Must(read(strings.Join(lines, ""), opts))

			checkEqual(t, file, testkit.Must(shuffled.Align(p.Sites())), p)
			if layout != panel.Long {
				checkEqual(t, file, inOrder, p)
			}
			if layout != panel.SitesInRows {
				checkEqual(t, file, shuffled, inOrder)
			}
		}
	}
}

func TestAbsentRowsAreMissingCells(t *testing.T) {
	p := testkit.Must(read("site,time,x\n10,10,4\n9,9,1\n10,9,2\n", long))
	checkEqual(t, "long", p, testkit.Must(panel.FromRows([][]float64{{1, 2}, {nan, 4}}, []string{"9", "10"}, []string{"9", "10"})))
	checkWarnings(t, p, spacetime.MissingCells)
}

func TestWriteKeepsTextAsText(t *testing.T) {
	if got, want := written(row([]string{"=1+1", "@x"}, -1, 1e6), panel.Wide), "time,'=1+1,'@x\n0,-1,1000000\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWriteRefusals(t *testing.T) {
	for _, id := range []string{" A", "A\r\nB", "\xff", "Total", "year", "# note"} {
		var file strings.Builder
		testkit.Fails(t, row([]string{id}, 1).WriteCSV(&file, panel.Wide), spacetime.ErrInvalid, "read back")
		if file.Len() > 0 {
			t.Errorf("a refused write left %q", &file)
		}
	}
	p := testkit.Must(panel.New(column(1), []string{"a;b"}, []string{"1;2"}))
	testkit.Fails(t, p.WriteCSV(io.Discard, panel.Wide), spacetime.ErrInvalid, "separator")
	testkit.Fails(t, p.WriteCSV(nil, panel.Wide), spacetime.ErrInvalid)
	testkit.Fails(t, p.WriteCSV(io.Discard, 7), spacetime.ErrInvalid, "Layout")
	reader, writer := io.Pipe()
	reader.Close()
	testkit.Fails(t, p.WriteCSV(writer, panel.Long), io.ErrClosedPipe)
}
