package browser

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A run is the folder in which the command wrote its files.
type run string

// forecast runs the command in a new folder that holds the given files.
func forecast(t *testing.T, files map[string]string, arguments ...string) run {
	t.Helper()
	folder := t.TempDir()
	for name, content := range files {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
	}
	cmd := exec.CommandContext(t.Context(), command, append([]string{"forecast", "--out", "out"}, arguments...)...)
	cmd.Dir = folder
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return run(filepath.Join(folder, "out"))
}

// A row is one line of a CSV file, by the names of its columns.
type row map[string]string

func (r run) rows(t *testing.T, name string) (rows []row) {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(string(r), name))
	check(t, err)
	lines, err := csv.NewReader(strings.NewReader(string(content))).ReadAll()
	check(t, err)
	for _, line := range lines[1:] {
		named := row{}
		for k, column := range lines[0] {
			named[column] = line[k]
		}
		rows = append(rows, named)
	}
	return rows
}

// at returns the row of a site at a step, which counts from 1.
func at(t *testing.T, rows []row, site string, step int) row {
	t.Helper()
	k := slices.IndexFunc(rows, func(r row) bool { return r["site"] == site && r["step"] == strconv.Itoa(step) })
	if k < 0 {
		t.Fatalf("there is no row for site %q at step %d", site, step)
	}
	return rows[k]
}

// number reads a figure of the page or of a file, or gives NaN.
func number(text string) float64 {
	value, err := strconv.ParseFloat(strings.Trim(strings.ReplaceAll(text, ",", ""), "<>% "), 64)
	if err != nil {
		return math.NaN()
	}
	return value
}

// wantRounded checks that a figure of the page is one of a file, to the decimals that it has.
func wantRounded(t *testing.T, what, shown, written string) {
	t.Helper()
	_, decimals, _ := strings.Cut(shown, ".")
	if !(math.Abs(number(shown)-number(written)) <= 0.500001*math.Pow10(-len(decimals))) {
		t.Errorf("%s is %q on the page, and %s in the file", what, shown, written)
	}
}

func wantRow(t *testing.T, median, interval string, r row) {
	t.Helper()
	lower, upper, _ := strings.Cut(interval, " to ")
	what := fmt.Sprintf("site %s at step %s: the ", r["site"], r["step"])
	wantRounded(t, what+"median", median, r["median"])
	wantRounded(t, what+"lower end", lower, r["lower"])
	wantRounded(t, what+"upper end", upper, r["upper"])
}

// The counties are invented. They lie on a grid, row after row from the north-west.
const (
	gridWidth, counties = 6, 30
	// The first county has no data, and one has an outbreak in the last week.
	blankCounty, outbreakCounty = 0, 20
	markup                      = `</script><img src=x onerror="console.error(1)">`
)

var specialNames = map[int]string{blankCounty: "Ashby", 7: "São Tomé", 8: "Großøl", 9: markup, 14: "Wakely", 15: "Wake"}

func countyID(i int) string { return fmt.Sprintf("0%d", 1001+i) }

func countyName(i int) string {
	if name, ok := specialNames[i]; ok {
		return name
	}
	return fmt.Sprintf("County %c%c%c", 'A'+i/26/26, 'a'+i/26%26, 'a'+i%26)
}

func population(i int) int { return 20_000 + 7000*(i%9) }

func gridMap(sites, width int) string {
	features := make([]string, sites)
	for i := range features {
		x, y := 1000*(i%width), -1000*(i/width)
		features[i] = fmt.Sprintf(`{"type":"Feature","properties":{"CODE":%q,"NAME":%q,"STATE":%q},"geometry":`+
			`{"type":"Polygon","coordinates":[[[%d,%d],[%d,%[5]d],[%[6]d,%[7]d],[%[4]d,%[7]d],[%[4]d,%[5]d]]]}}`,
			countyID(i), countyName(i), []string{"Northland", "Southland"}[2*i/sites], x, y, x+1000, y+1000)
	}
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + "]}"
}

// weeklyCases returns seasonal counts that are Poisson, with the given mean for each 100,000 people.
func weeklyCases(sites, weeks int, rate float64) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var table strings.Builder
	table.WriteString("county,week,cases,people\n")
	for i := blankCounty + 1; i < sites; i++ {
		for w := range weeks {
			mean, cases := rate*float64(population(i))/1e5*math.Exp(math.Sin(2*math.Pi*float64(w+2*(i%9))/52)), 0
			for arrival := rng.ExpFloat64(); arrival < mean; arrival += rng.ExpFloat64() {
				cases++
			}
			if i == outbreakCounty && w == weeks-1 {
				cases += int(8 * mean)
			}
			week := time.Date(2021, time.January, 2+7*w, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			fmt.Fprintf(&table, "%s,%s,%d,%d\n", countyID(i), week, cases, population(i))
		}
	}
	return table.String()
}

func forecastCounties(t *testing.T, rate float64, more ...string) run {
	t.Helper()
	files := map[string]string{"cases.csv": weeklyCases(counties, 120, rate), "map.geojson": gridMap(counties, gridWidth)}
	return forecast(t, files, append([]string{
		"cases.csv", "map.geojson", "--value", "cases", "--exposure", "people", "--groups", "STATE",
		"--model", "counts", "--paths", "200", "--origins", "8",
	}, more...)...)
}

// forecastStations forecasts hourly readings, with a daily cycle, at five points.
func forecastStations(t *testing.T) run {
	t.Helper()
	rng, table := rand.New(rand.NewPCG(3, 4)), "time,Quay,Mill,Airfield,Lighthouse,Weir\n"
	for hour := range 24 * 10 {
		table += time.Date(2024, time.May, 1, hour, 0, 0, 0, time.UTC).Format("2006-01-02 15:04")
		for i := range 5 {
			table += fmt.Sprintf(",%.2f", 12+float64(i)+4*math.Sin(2*math.Pi*float64(hour)/24)+rng.NormFloat64())
		}
		table += "\n"
	}
	stations := "id,lon,lat\nQuay,4,52\nMill,4.5,52\nAirfield,5,52\nLighthouse,4,52.5\nWeir,4.6,51.6\n"
	return forecast(t, map[string]string{"readings.csv": table, "stations.csv": stations},
		"readings.csv", "stations.csv", "--model", "last-season",
		"--horizon", "14", "--paths", "100", "--origins", "8")
}
