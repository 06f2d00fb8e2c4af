package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// The made-up hub has six locations and 70 weeks. Its rounds follow the weeks 60, 61, 62, 63 and 69. The second has
// no archived file, the fourth no ensemble, and the fifth is open. The peak may lie in the weeks 58 to 66.
var (
	abbreviations = []string{"MD", "VA", "DC", "PA", "NY", "HI"}
	codes         = []string{"24", "51", "11", "42", "36", "15"}
	levels        = []float64{0.025, 0.25, 0.5, 0.75, 0.975}
)

func date(week int) string {
	return time.Date(2022, time.October, 1+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

func dates(first, last int) (all []string) {
	for week := first; week <= last; week++ {
		all = append(all, date(week))
	}
	return all
}

func count(week, site int) int {
	return int(float64(20+10*site)*(1.5+math.Sin(float64(week)/8))) + week*(site+3)%7
}

func total(week int) (sum int) {
	for site := range codes {
		sum += count(week, site)
	}
	return sum
}

// admissions returns the counts of some weeks. New York has gaps, and bonus is added to each count from week 61 on.
func admissions(weeks, bonus int) string {
	file := `"X","date","location","location_name","value"` + "\n"
	for week := range weeks {
		file += fmt.Sprintf("1,%s,\"US\",\"US\",%d\n", date(week), total(week))
		for site, code := range codes {
			value := strconv.Itoa(count(week, site) + bonus*min(1, week/61))
			if code == "36" && (week == 64 || week == 69) {
				value = "NA"
			}
			file += fmt.Sprintf("1,%s,%q,%q,%s\n", date(week), code, abbreviations[site], value)
		}
	}
	return file
}

// visits returns shares that start in week 10, and lack Hawaii.
func visits(weeks int) string {
	file := "date,value,location\n"
	for week := 10; week < weeks; week++ {
		for site, code := range slices.Concat(codes[:5], []string{nation}) {
			file += fmt.Sprintf("%s,%v,%s\n", date(week), float64(count(week+1, site))/1e4, code)
		}
	}
	return file
}

// older returns two years that end before the admissions start, with each way to name a location.
func older() string {
	file := "date,md,51,Name of DC,Guam\n"
	for week := -110; week < -6; week++ {
		wave := 2 + math.Sin(float64(week)/8)
		file += fmt.Sprintf("%s,%.3f,%.3f,%.3f,1\n", date(week), wave, 2*wave, 3*wave)
	}
	return file
}

// offBy returns the submission, for the round that follows a week, whose quantiles all miss by the same amount.
func offBy(last, miss int) string {
	file := "reference_date,location,horizon,target,target_end_date,output_type,output_type_id,value\n"
	for step := -1; step < horizon; step++ {
		for site, code := range codes {
			start, end := fmt.Sprintf("%s,%s,%d", date(last+1), code, step), date(last+1+step)
			file += fmt.Sprintf("%s,%s,%s,pmf,stable,1\n", start, changeTarget, end)
			value := count(last+1+step, site) + miss
			for _, p := range levels {
				file += fmt.Sprintf("%s,%s,%s,quantile,%v,%d\n", start, admissionsTarget, end, p, value)
				file += fmt.Sprintf("%s,%s,%s,quantile,%v,0.01\n", start, visitsTarget, end, p)
			}
		}
	}
	return file
}

func list[T any](values []T) []byte { return testkit.Must(json.Marshal(values)) }

// tasksJSON has the layout of the hub's file. Its last end date cuts the open round short.
func tasksJSON() string {
	task := func(target, times, outputs string) string {
		return fmt.Sprintf(`{"task_ids": {"target": {"optional": [%q]}, "location": {"optional": %s},
			"reference_date": {"required": null, "optional": %s}, %s}, "output_type": {%s}}`,
			target, list(append([]string{nation}, codes...)), list(append(dates(61, 64), date(70))), times, outputs)
	}
	output := func(kind outputType, ids []byte, more string) string {
		return fmt.Sprintf(`%q: {"output_type_id": {"required": %s}, "value": {"minimum": 0%s}}`, kind, ids, more)
	}
	weekly := fmt.Sprintf(`"horizon": {"optional": [-1, 0, 1, 2, 3]}, "target_end_date": {"optional": %s}`,
		list(dates(60, 72)))
	const seasonal, share = `"horizon": {"optional": null}, "target_end_date": {"optional": null}`, `, "maximum": 1`
	return `{"rounds": [{"model_tasks": [` + strings.Join([]string{
		task(changeTarget, weekly, output(pmf, list(categories[:]), share)),
		task(admissionsTarget, weekly, fmt.Sprintf(`
			"quantile": {"output_type_id": {"required": %s}, "is_required": true},
			"sample": {"output_type_id_params": {"min_samples_per_task": 10, "max_samples_per_task": 10},
			"value": {"type": "integer", "minimum": 0}}`, list(levels))),
		task(visitsTarget, weekly, output(quantile, list(levels), share)),
		task(peakSizeTarget, seasonal, output(quantile, list(levels), "")),
		task(peakWeekTarget, seasonal, output(pmf, list(dates(58, 66)), share)),
	}, ",") + "]}]}"
}

// madeUpHub writes a hub whose latest counts have been revised upwards by revision.
func madeUpHub(t *testing.T, revision int) string {
	const archive, locations = "auxiliary-data/target-data-archive/", "auxiliary-data/locations.csv"
	files := map[string]string{
		"hub-config/tasks.json":                        tasksJSON(),
		"target-data/" + admissionsFile + ".csv":       admissions(70, revision),
		"target-data/" + visitsFile + ".csv":           visits(70),
		archive + visitsFile + "_" + date(60) + ".csv": visits(62), // It runs a week too far.
		"older.csv": older(),
		locations:   "abbreviation,location,location_name,population\nUS,US,US,6000000\n",
	}
	for site, code := range codes {
		files[locations] += fmt.Sprintf("%s,%s,Name of %[1]s,1000000\n", abbreviations[site], code)
	}
	for _, last := range []int{60, 62, 63} {
		files[archive+admissionsFile+"_"+date(last)+".csv"] = admissions(last+1, 0)
		for m, model := range models[1:] {
			if last < 63 {
				files[fmt.Sprintf("model-output/%s/%s-%[1]s.csv", model, date(last+1))] = offBy(last, 4+6*m)
			}
		}
	}
	dir := t.TempDir()
	for name, content := range files {
		write(filepath.Join(dir, name), content)
	}
	return dir
}

func write(path, content string) {
	testkit.Must(0, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)))
}

func lastValue(forecast.Auto) forecast.Method { return forecast.LastValue{} }

// A spy repeats the last value, and shows each history that it is fitted to.
type spy func(forecast.History)

func (s spy) Fit(ctx context.Context, z mat.Matrix) (forecast.Fitted, error) {
	s(z.(forecast.History))
	return forecast.LastValue{}.Fit(ctx, z)
}

// play returns what a replay prints, with single spaces, and its notes.
func play(t *testing.T, r replay) (printed, notes string) {
	t.Helper()
	var out, status strings.Builder
	if err := r.run(t.Context(), &out, demo.Env{Status: &status}); err != nil {
		t.Fatal(err)
	}
	return strings.Join(strings.Fields(out.String()), " "), status.String()
}

// submitted returns the rows of the file in dir for the round of a week.
func submitted(dir string, week int) (rows []row) {
	content := testkit.Must(os.ReadFile(filepath.Join(dir, date(week)+"-spacetime-auto.csv")))
	testkit.Must(0, eachRow(content, columns, func(text func(string) string) error {
		blank := func(column string) string { return strings.TrimPrefix(text(column), "NA") }
		value, err := strconv.ParseFloat(text("value"), 64)
		c := cell{text("target"), blank("horizon"), blank("target_end_date"), text("location")}
		rows = append(rows, row{c, outputType(text("output_type")), text("output_type_id"), value})
		return err
	}))
	return rows
}
