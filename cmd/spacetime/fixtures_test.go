package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// An outcome is what a run printed and returned.
type outcome struct {
	code           int
	stdout, stderr string
}

// goTerms matches the names of Go packages, options and calls, none of which a user should see.
var goTerms = regexp.MustCompile(
	`\b(panel|geo|weights|workbook|forecast|starma|counts)(: (invalid|ambig|bad|too)|\.[A-Z])|` +
		`Options|\b[A-Z][a-z]+[A-Z][a-z]+[A-Z]|set [A-Z]|\bz has`)

// argument matches a word of a command line, or several in single quotes.
var argument = regexp.MustCompile(`'[^']*'|\S+`)

// runContext runs a command line.
func runContext(ctx context.Context, t *testing.T, line string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	args := argument.FindAllString(line, -1)
	for k := range args {
		args[k] = strings.Trim(args[k], "'")
	}
	code := console{stdout: &stdout, stderr: &stderr}.run(ctx, args)
	if term := goTerms.FindString(stdout.String() + stderr.String()); term != "" {
		t.Errorf("%s: the output has the Go term %q:\n%s%s", line, term, &stdout, &stderr)
	}
	return outcome{code, stdout.String(), stderr.String()}
}

// succeed runs a command line that must work.
func succeed(t *testing.T, line string) outcome {
	t.Helper()
	o := runContext(t.Context(), t, line)
	if o.code != 0 {
		t.Fatalf("%s: exit code %d\n%s", line, o.code, o.stderr)
	}
	return o
}

// packageFolder is where the tests start.
var packageFolder = testkit.Must(os.Getwd())

// inFolder moves the test to a new folder that holds the named files of testdata or of the embedded data.
func inFolder(t *testing.T, names ...string) {
	t.Chdir(t.TempDir())
	for _, name := range names {
		content, err := os.ReadFile(filepath.Join(packageFolder, "testdata", name))
		if err != nil {
			content = testkit.Must(io.ReadAll(dataset.Open(name)))
		}
		write(name, string(content))
	}
}

func write(path, content string) {
	testkit.Must(0, os.MkdirAll(filepath.Dir(path), 0o777))
	testkit.Must(0, os.WriteFile(path, []byte(content), 0o666))
}

func read(path string) string { return string(testkit.Must(os.ReadFile(path))) }

func readCSV(path string) [][]string {
	return testkit.Must(csv.NewReader(strings.NewReader(read(path))).ReadAll())
}

// column returns the numbers under a heading of a forecast, by site and then in the order of the rows.
func column(path, heading string) map[string][]float64 {
	rows, found := readCSV(path), map[string][]float64{}
	for _, row := range rows[1:] {
		found[row[0]] = append(found[row[0]], number(row[slices.Index(rows[0], heading)]))
	}
	return found
}

// refuse runs a command line that must fail with a message that has the phrases.
func refuse(t *testing.T, line string, phrases ...string) {
	t.Helper()
	o := runContext(t.Context(), t, line)
	if contains(t, o.stderr, phrases...); o.code == 0 {
		t.Errorf("%s: it succeeded", line)
	}
}

func contains(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%.3000s", phrase, text)
		}
	}
}

// monthly returns a long table from January 2010 in which y = 10 × site + 5x + noise, with x alone in the last rows.
func monthly(times, ahead int, sites ...string) string {
	random := rand.New(rand.NewPCG(1, 2))
	var b strings.Builder
	b.WriteString("site,month,y,x\n")
	for t := range times + ahead {
		for i, site := range sites {
			x, y := random.NormFloat64(), ""
			if t < times {
				y = fmt.Sprintf("%.3f", 10*float64(i)+5*x+random.NormFloat64()/10)
			} else {
				x = 2
			}
			fmt.Fprintf(&b, "%s,%d-%02d,%s,%.3f\n", site, 2010+t/12, 1+t%12, y, x)
		}
	}
	return b.String()
}
