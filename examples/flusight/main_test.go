package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// The made-up hub has six locations and 70 weeks. Its rounds follow the weeks 60, 61, 62 and 63.
// The second has no archived file, and the fourth no ensemble.
var (
	abbreviations = []string{"MD", "VA", "DC", "PA", "NY", "HI"}
	codes         = []string{"24", "51", "11", "42", "36", "15"}
	levels        = []float64{0.025, 0.25, 0.5, 0.75, 0.975}
)

func date(week int) string {
	return time.Date(2022, time.October, 1+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
}

func count(week, site int) int {
	return int(float64(20+10*site)*(1.5+math.Sin(float64(week)/8))) + week*(site+3)%7
}

// admissions returns the counts of some weeks. New York has a gap, and bonus is added to each count from week 61 on.
func admissions(weeks, bonus int) string {
	file := `"X","date","location","location_name","value"` + "\n"
	for week := range weeks {
		file += fmt.Sprintf("1,%s,\"US\",\"US\",999\n", date(week))
		for site, code := range codes {
			value := strconv.Itoa(count(week, site) + bonus*min(1, week/61))
			if code == "36" && week == 64 {
				value = "NA"
			}
			file += fmt.Sprintf("1,%s,%q,%q,%s\n", date(week), code, abbreviations[site], value)
		}
	}
	return file
}

// offBy returns the submission, for the round that follows a week, whose quantiles all miss by the same amount.
func offBy(last, miss int) string {
	file := "reference_date,location,horizon,target,target_end_date,output_type,output_type_id,value\n"
	for step := -1; step < horizon; step++ {
		for site, code := range codes {
			file += fmt.Sprintf("%s,%s,%d,wk flu hosp rate change,%s,pmf,stable,1\n", date(last+1), code, step, date(last+1+step))
			for _, p := range levels {
				file += fmt.Sprintf("%s,%s,%d,%s,%s,quantile,%v,%d\n", date(last+1), code, step, target, date(last+1+step), p, count(last+1+step, site)+miss)
			}
		}
	}
	return file
}

// madeUpHub writes a hub whose latest counts have been revised upwards by revision.
func madeUpHub(t *testing.T, revision int) string {
	list := func(v any) []byte { return testkit.Must(json.Marshal(v)) }
	files := map[string]string{
		"target-data/target-hospital-admissions.csv": admissions(70, revision),
		"auxiliary-data/locations.csv":               "abbreviation,location\nUS,US\n",
		"hub-config/tasks.json": fmt.Sprintf(`{"rounds": [{"model_tasks": [{
			"task_ids": {"target": {"optional": [%q]}, "reference_date": {"required": null, "optional": %s}, "location": {"optional": %s}},
			"output_type": {"quantile": {"output_type_id": {"required": %s}}}}]}]}`,
			target, list([]string{date(61), date(62), date(63), date(64)}), list(append([]string{nation}, codes...)), list(levels)),
	}
	for site, code := range codes {
		files["auxiliary-data/locations.csv"] += abbreviations[site] + "," + code + "\n"
	}
	for _, last := range []int{60, 62, 63} {
		files["auxiliary-data/target-data-archive/"+archivePrefix+date(last)+".csv"] = admissions(last+1, 0)
		for m, model := range models[1:] {
			if last < 63 {
				files[fmt.Sprintf("model-output/%s/%s-%[1]s.csv", model, date(last+1))] = offBy(last, 4+6*m)
			}
		}
	}
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		testkit.Must(0, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)))
	}
	return dir
}

// replayHub returns what the program prints, and its submission for the first round.
func replayHub(t *testing.T, revision int) (printed string, submission []byte) {
	r, out := replay{hub: madeUpHub(t, revision), seasons: "2023", submit: t.TempDir()}, new(strings.Builder)
	testkit.Must(0, r.run(t.Context(), out, demo.Env{}))
	return strings.Join(strings.Fields(out.String()), " "), testkit.Must(os.ReadFile(filepath.Join(r.submit, date(61)+"-spacetime-auto.csv")))
}

func TestReplay(t *testing.T) {
	printed, submission := replayHub(t, 0)
	// The WIS of quantiles that are all equal is their absolute error.
	for _, want := range []string{
		"Season 2023/24: 3 weeks forecast, 2 scored", "FluSight-ensemble 4.00 1.000 0.00 4.00 4.00 4.00 4.00", "FluSight-baseline 10.00 2.500",
	} {
		if !strings.Contains(printed, want) {
			t.Errorf("%q is not in %q", want, printed)
		}
	}
	submitted := testkit.Must(readQuantiles(submission))
	if len(submitted) != 7*horizon {
		t.Errorf("%d locations and weeks are submitted", len(submitted))
	}
	for c, byLevel := range submitted {
		previous := 0.0
		for _, p := range levels {
			value, present := byLevel[p]
			if !present || value < previous || value != math.Round(value) || c.date < date(61) || c.date > date(64) {
				t.Fatalf("%v has the quantiles %v, which must be whole, rising and not negative", c, byLevel)
			}
			previous = value
		}
	}
	total := 0
	for site := range codes {
		total += count(61, site)
	}
	testkit.Near(t, "the nation's median", submitted[cell{nation, date(61)}][0.5], float64(total), 0.15*float64(total))

	if testing.Short() {
		return
	}
	revised, again := replayHub(t, 4)
	if !bytes.Equal(again, submission) || !strings.Contains(revised, "FluSight-ensemble 0.00") {
		t.Errorf("a later revision must change the scores and not the forecast: %s", revised)
	}
}

func TestFigure(t *testing.T) {
	if testing.Short() {
		t.Skip("three more fits")
	}
	demotest.Figures(t, (&replay{hub: madeUpHub(t, 0), seasons: "2023"}).run, "forecast2023")
}

func TestMistakesAreNamed(t *testing.T) {
	dir := madeUpHub(t, 0)
	for phrase, r := range map[string]replay{
		"-hub must": {}, "tasks.json": {hub: t.TempDir()}, "must list years": {hub: dir, seasons: "last"}, "season 2019/20": {hub: dir, seasons: "2023,2019"},
	} {
		if err := r.run(t.Context(), io.Discard, demo.Env{}); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("error = %v, want one that mentions %q", err, phrase)
		}
	}
}
