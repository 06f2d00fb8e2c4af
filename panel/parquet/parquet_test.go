package parquet_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	parquetgo "github.com/parquet-go/parquet-go"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/parquet"
)

func sample(name string) []byte { return testkit.Must(os.ReadFile("testdata/" + name + ".parquet")) }

func read(data []byte, opts panel.CSVOptions) (map[string]*panel.Panel, error) {
	return parquet.Read(bytes.NewReader(data), &opts)
}

func spelled(p *panel.Panel) string { return fmt.Sprint(p.Times(), p.Sites(), p.RawMatrix().Data) }

func TestEachCodecAndEncodingGivesThePanelOfTheCSVFile(t *testing.T) {
	var text strings.Builder
	text.WriteString("date,location,observation\n")
	for week := range 40 {
		for site, id := range []string{"01", "02", "11"} {
			if week != 1 || site != 1 {
				day := time.Date(2024, time.January, 6+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
				fmt.Fprintf(&text, "%s,%s,%v\n", day, id, float64(week)+float64(site)/8)
			}
		}
	}
	want := spelled(testkit.Must(panel.Read(strings.NewReader(text.String()), nil))["observation"])
	for _, name := range []string{"snappy", "gzip", "brotli", "lz4", "checked", "deltas"} {
		for _, opts := range []panel.CSVOptions{{}, {Decimal: ',', Where: map[string][]string{"as_of": {"2024-12-04"}}}} {
			if panels, err := read(sample(name), opts); spelled(panels["observation"]) != want {
				t.Errorf("%s: got %v, %v", name, panels, err)
			}
		}
	}
}

func TestTypes(t *testing.T) {
	for _, name := range []string{"types", "int96"} {
		panels := testkit.Must(read(sample(name), panel.CSVOptions{Site: "place.id", Factors: []string{"open"}}))
		for variable, values := range map[string]string{
			"decimal": "[-3.875 0.1]", "unsigned": "[4e+09 1]", "small": "[-5 NaN]", "single": "[1.125 NaN]",
			"text": "[1.5 2]", "open=true": "[1 0]",
		} {
			want := "[1969-12-31T23:00:00 1970-01-01T00:00:00] [9007199254740993] " + values
			if got := spelled(panels[variable]); got != want {
				t.Errorf("%s of %s is %s, want %s", variable, name, got, want)
			}
		}
		if warnings := fmt.Sprint(panels["text"].Warnings()); !strings.Contains(warnings, `left out: "tags"`) {
			t.Errorf("the warnings are %s", warnings)
		}
	}
}

func TestTheIndexOfADataFrame(t *testing.T) {
	for name, want := range map[string]string{
		"index":    "[2024-01-01 2024-01-02 2024-01-03] [A B] [1 4 2 5 3 6]",
		"filtered": "[2001 2002 2003] [A] [1 2 3]",
	} {
		if panels, err := read(sample(name), panel.CSVOptions{}); spelled(panels["value"]) != want {
			t.Errorf("%s: got %v, %v, want %s", name, panels, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	data := sample("checked")
	testkit.Fails(t, testkit.Err(read(data[:len(data)-1], panel.CSVOptions{})), spacetime.ErrFormat, "cut short")
	testkit.Fails(t, testkit.Err(read([]byte("PAR1,A\n1,2\n"), panel.CSVOptions{})), spacetime.ErrFormat, "not in Parquet")
	testkit.Fails(t, testkit.Err(panel.Read(bytes.NewReader(data), nil)), spacetime.ErrFormat, "panel/parquet")
	testkit.Fails(t, testkit.Err(parquet.Open("absent.parquet", nil)), fs.ErrNotExist)
	data[bytes.Index(data, []byte("wk inc"))]++
	testkit.Fails(t, testkit.Err(read(data, panel.CSVOptions{})), spacetime.ErrFormat, "damaged", "checksum", `"target"`)
}

func TestSizeLimits(t *testing.T) {
	type row struct {
		Year int32  `parquet:"year,dict"`
		Site string `parquet:"site,dict"`
	}
	testkit.LimitMemory(t, 32)
	for _, rows := range [][]row{make([]row, 100_000), slices.Repeat([]row{{Site: strings.Repeat("x", 50_000)}}, 400)} {
		var file bytes.Buffer
		testkit.Must(0, parquetgo.Write(&file, rows))
		testkit.Fails(t, testkit.Err(parquet.Read(&file, nil)), spacetime.ErrTooLarge, "32 MiB of memory")
	}
}

// checkBounded reads data, and checks that all it allocates is within the limit of memory.
func checkBounded(t *testing.T, data []byte) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	panels, err := read(data, panel.CSVOptions{})
	runtime.ReadMemStats(&after)
	if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; allocated > 2*memoryLimit {
		t.Errorf("reading %d bytes allocated %d MiB, and gave %v", len(data), allocated, err)
	}
	testkit.ReadOrRefused(t, err)
	for _, p := range panels {
		testkit.Must(panel.New(p, p.Sites(), p.Times()))
	}
}

const memoryLimit = 128 // MiB

func TestFalseLengthsAllocateLittle(t *testing.T) {
	testkit.LimitMemory(t, memoryLimit)
	for _, name := range []string{"lz4", "types"} {
		data := sample(name)
		for k := 4; k < len(data)-8; k += 3 {
			damaged := bytes.Clone(data)
			copy(damaged[k:], "\xfe\xff\xff\xff\x07") // about 2³¹, as a number of varying length
			checkBounded(t, damaged)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, path := range testkit.Must(filepath.Glob("testdata/*.parquet")) {
		f.Add(testkit.Must(os.ReadFile(path)))
	}
	testkit.LimitMemory(f, memoryLimit)
	f.Fuzz(checkBounded)
}
