package panel_test

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// records reads a clean file with the standard library alone.
func records(name string) [][]string {
	return testkit.Must(csv.NewReader(dataset.Open(name)).ReadAll())
}

func checkCell(t *testing.T, p *panel.Panel, time, site int, cell string) {
	t.Helper()
	want := math.NaN()
	if cell != "" {
		want = testkit.Must(strconv.ParseFloat(cell, 64))
	}
	if got := p.At(time, site); !same(got, want) {
		t.Fatalf("At(%d, %d) = %v, want %v", time, site, got, want)
	}
}

func same(a, b float64) bool { return a == b || (math.IsNaN(a) && math.IsNaN(b)) }

func checkDims(t *testing.T, p *panel.Panel, times, sites int) {
	t.Helper()
	if r, c := p.Dims(); r != times || c != sites {
		t.Fatalf("Dims = %d, %d, want %d, %d", r, c, times, sites)
	}
}

func checkWarnings(t *testing.T, p *panel.Panel, want ...spacetime.WarningKind) {
	t.Helper()
	if !slices.EqualFunc(p.Warnings(), want, func(w spacetime.Warning, kind spacetime.WarningKind) bool { return w.Kind == kind }) {
		t.Errorf("warnings = %q, want kinds %v", p.Warnings(), want)
	}
}

func checkNames(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("names = %q, want %q", got, want)
	}
}

func TestWideFiles(t *testing.T) {
	for name, warnings := range map[string][]spacetime.WarningKind{
		"flu.csv": {spacetime.TimeGap}, "measles.csv": nil, "wind.csv": nil,
	} {
		p, want := testkit.Must(panel.ReadCSV(dataset.Open(name), nil)), records(name)
		checkDims(t, p, len(want)-1, len(want[0])-1)
		checkNames(t, p.Sites(), want[0][1:]...)
		checkWarnings(t, p, warnings...)
		var times []string
		for r, row := range want[1:] {
			times = append(times, row[0])
			for c, cell := range row[1:] {
				checkCell(t, p, r, c, cell)
			}
		}
		checkNames(t, p.Times(), times...)
	}
}

func TestFluGapIsFilled(t *testing.T) {
	p := testkit.Must(panel.ReadCSV(dataset.Open("flu.csv"), &panel.CSVOptions{FillGaps: true}))
	checkDims(t, p, 417, 140)
	checkNames(t, p.Times()[207:210], "2004-W52", "2004-W53", "2005-W01")
	checkCell(t, p, 208, 0, "")
	checkCell(t, p, 416, 29, "15")
	checkWarnings(t, p, spacetime.TimeGap, spacetime.MissingCells)
}

func TestLongFiles(t *testing.T) {
	for name, dims := range map[string][2]int{"us_mumps.csv": {35, 48}, "nc_crime.csv": {7, 90}, "nc_sids.csv": {2, 100}} {
		panels, want := testkit.Must(panel.ReadLongCSV(dataset.Open(name), nil)), records(name)
		if len(panels) != len(want[0])-2 {
			t.Errorf("%s has %d variables", name, len(panels))
		}
		for c, variable := range want[0][2:] {
			p := panels[variable]
			checkDims(t, p, dims[0], dims[1])
			times, sites := p.Times(), p.Sites()
			for _, row := range want[1:] {
				checkCell(t, p, slices.Index(times, row[1]), slices.Index(sites, row[0]), row[2+c])
			}
			if name == "us_mumps.csv" && variable == "cases" {
				checkWarnings(t, p, spacetime.MissingCells)
			} else {
				checkWarnings(t, p)
			}
		}
	}
}

func TestSitesInRowsFiles(t *testing.T) {
	for _, c := range []struct {
		name, site     string
		id, firstValue int
		warning        spacetime.WarningKind
	}{
		{"usjoin.csv", "", 0, 2, spacetime.Skipped},
		{"usjoin.csv", "state fips", 1, 2, spacetime.Skipped},
		{"wind_stations.csv", "", 0, 1, spacetime.Unreliable},
	} {
		p := testkit.Must(panel.ReadCSV(dataset.Open(c.name), &panel.CSVOptions{Layout: panel.SitesInRows, Site: c.site}))
		want := records(c.name)
		checkNames(t, p.Times(), want[0][c.firstValue:]...)
		checkWarnings(t, p, c.warning)
		var ids []string
		for r, row := range want[1:] {
			ids = append(ids, row[c.id])
			for time, cell := range row[c.firstValue:] {
				checkCell(t, p, time, r, cell)
			}
		}
		checkNames(t, p.Sites(), ids...)
	}
}

func TestWrongLayoutNamesTheRightOne(t *testing.T) {
	for _, name := range []string{"us_mumps.csv", "nc_crime.csv", "nc_sids.csv"} {
		testkit.Fails(t, testkit.Err(panel.ReadCSV(dataset.Open(name), nil)), spacetime.ErrFormat, "Layout to Long")
	}
	testkit.Fails(t, testkit.Err(panel.ReadCSV(dataset.Open("usjoin.csv"), nil)), spacetime.ErrAmbiguous, "SitesInRows")
}
