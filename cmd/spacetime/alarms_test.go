package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// spiked returns 104 weeks of about 5 cases at ten sites, and their total. D3 has 60 in the last week.
func spiked() string {
	cases := distuv.Poisson{Lambda: 5, Src: rand.NewPCG(1, 2)}
	text := "date,D1,D2,D3,D4,D5,D6,D7,D8,D9,D10,All\n"
	for week := range 104 {
		text += time.Date(2024, 1, 6+7*week, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		total := 0.0
		for site := 1; site <= 10; site++ {
			y := cases.Rand()
			if week == 103 {
				y = min(y, 8)
			}
			if week == 103 && site == 3 {
				y = 60
			}
			text, total = text+fmt.Sprint(",", y), total+y
		}
		text += fmt.Sprintln(",", total)
	}
	return text
}

func TestAlarmsListsTheMostUnusualFirstAndWritesEveryCell(t *testing.T) {
	inFolder(t)
	write("cases.csv", spiked())
	for _, flags := range []string{"--level 0.999", "--fdr 0.01", "--level 0.999 --model counts"} {
		o := succeed(t, "alarms cases.csv --last 2 --out a "+flags)
		contains(t, o.stdout, "Alarms for 2025-12-20 to 2025-12-27: 1 of 22 values", "in its parts")
		if first := strings.Split(o.stdout, "\n")[4]; !strings.HasPrefix(first, "D3 ") {
			t.Errorf("%s: the first row is %q", flags, first)
		}
		rows := readCSV("a/alarms.csv")
		if len(rows) != 23 || strings.Join(rows[0], ",") != "site,time,observed,expected,threshold,p,alarm" {
			t.Fatalf("%s: %d rows under %q", flags, len(rows), rows[0])
		}
		calm, spike := rows[13], rows[14]
		if !slices.Equal(spike[:3], []string{"D3", "2025-12-27", "60"}) || spike[6] != "true" || calm[6] != "false" {
			t.Errorf("%s: %q", flags, rows[13:15])
		}
	}
}

func TestTheReportNamesAnAlarmOnce(t *testing.T) {
	inFolder(t)
	write("cases.csv", spiked())
	o := succeed(t, "forecast cases.csv --model last-value --no-backtest --out f")
	contains(t, o.stdout, `1 alarm at the latest time: "D3" has 60`)
	contains(t, read("f/report.html"), "60 for ", "where about ")
}

func TestAlarmsRefusesBadFlags(t *testing.T) {
	inFolder(t)
	write("cases.csv", spiked())
	for flags, want := range map[string]string{
		"--last 0":               "--last must be at least 1",
		"--last 104":             "--last is 104",
		"--level 99":             "--level must be",
		"--fdr 0":                "--fdr must be",
		"--fdr 0.1 --level 0.95": "only one",
	} {
		o := runContext(t.Context(), t, "alarms cases.csv "+flags)
		if o.code == 0 || !strings.Contains(o.stderr, want) {
			t.Errorf("%s: exit code %d, %s", flags, o.code, o.stderr)
		}
	}
}
