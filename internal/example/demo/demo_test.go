package demo

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stplot"
)

func line() (*stplot.Figure, error) {
	return Titled("A line", "Height")(stplot.Series(mat.NewVecDense(2, []float64{1, 2})))
}

func TestExitStatus(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "figures")
	file := filepath.Join(dir, "line.png")
	for _, c := range []struct {
		args    []string
		err     error
		status  int
		message string
	}{
		{[]string{"-out", dir}, nil, 0, "wrote " + file},
		{[]string{"-out", file}, nil, 1, "line.png"},
		{nil, errors.New("no data"), 1, "example: no data\n"},
		{nil, fmt.Errorf("fit: %w", context.Canceled), 130, "example: interrupted\n"},
		{[]string{"-unknown"}, nil, 2, "-out DIR"},
		{[]string{"figures"}, nil, 2, `unexpected argument "figures"`},
	} {
		var messages strings.Builder
		status := execute(flag.NewFlagSet("bin/example", flag.ContinueOnError), c.args, Env{Status: &messages}, func(env Env) error {
			return errors.Join(env.Save("line", line), c.err)
		})
		if status != c.status || !strings.Contains(messages.String(), c.message) {
			t.Errorf("%q: status %d and %q, want %d and %q", c.args, status, messages.String(), c.status, c.message)
		}
	}
}

func TestSaveDrawsOnlyWithADirectory(t *testing.T) {
	broken := func() (*stplot.Figure, error) { return Titled("None", "")(stplot.Series(nil)) }
	if err := (Env{}).Save("broken", broken); err != nil {
		t.Error(err)
	}
	dir := t.TempDir()
	testkit.Fails(t, Env{Dir: dir}.Save("broken", broken), spacetime.ErrInvalid, "figure broken")
	if files := testkit.Must(os.ReadDir(dir)); len(files) > 0 {
		t.Errorf("a failed figure left %v", files)
	}
}

func TestProgress(t *testing.T) {
	for terminal, want := range map[bool]string{
		false: "fit: 50%\n",
		true:  eraseLine + "fit: 25%\r" + eraseLine + "fit: 50%\r" + eraseLine + "fit: 75%\r" + eraseLine,
	} {
		synctest.Test(t, func(t *testing.T) {
			var status strings.Builder
			progress := Env{Status: &status, terminal: terminal}.Progress("fit")
			for done := range 5 {
				progress(done, 4)
				Env{}.Progress("silent")(done, 4)
				time.Sleep(time.Second)
			}
			if status.String() != want {
				t.Errorf("terminal %t: got %q, want %q", terminal, status.String(), want)
			}
		})
	}
}
