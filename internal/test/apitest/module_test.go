package apitest

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"sync"
	"testing"

	exprand "golang.org/x/exp/rand" //nolint:staticcheck // The test is that this deprecated package still works with ours.

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
)

func goCommand(t *testing.T, args ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), "go", args...)
	command.Stderr = os.Stderr
	output, err := command.Output()
	if err != nil {
		t.Fatalf("go %v: %v", args, err)
	}
	return string(output)
}

func goList(t *testing.T, args ...string) string {
	t.Helper()
	return goCommand(t, append([]string{"list"}, args...)...)
}

func TestModelsCompileNoPlottingOrGeometry(t *testing.T) {
	for _, dependency := range strings.Fields(goList(t, "-deps", "../../../starma", "../../../stbl", "../../../bilinear", "../../../bayes", "../../../gee")) {
		if regexp.MustCompile(`plot|simplefeatures|/geo$|image|font`).MatchString(dependency) {
			t.Errorf("the models import %s", dependency)
		}
	}
}

func TestREADMEProgramsPrintWhatItShows(t *testing.T) {
	t.Chdir("../../..")
	readme := string(testkit.Must(os.ReadFile("README.md")))
	programs := regexp.MustCompile("(?s)```go\n(package main\n.*?)```.*?```text\n(.*?)```").FindAllStringSubmatch(readme, -1)
	if len(programs) != 2 {
		t.Fatalf("the README has %d programs that are followed by their output", len(programs))
	}
	for _, blocks := range programs {
		program := filepath.Join(t.TempDir(), "main.go")
		testkit.Must(0, os.WriteFile(program, []byte(blocks[1]), 0o600))
		if got := goCommand(t, "run", program); got != blocks[2] {
			t.Errorf("it prints\n%s\nand the README shows\n%s", got, blocks[2])
		}
	}
}

func TestAnExpRandSourceWorks(t *testing.T) {
	model, order := designs.LeeKim()
	z := testkit.Must(model.Simulate(1000, exprand.NewSource(1), nil))
	testkit.AllNear(t, "the same seed again", fixture.Cells(testkit.Must(model.Simulate(1000, exprand.NewSource(1), nil))), fixture.Cells(z), 0)
	testkit.Near(t, "σ²", testkit.Must(stbl.Fit(t.Context(), z, model.W, order, nil)).Model.Sigma2, 1, 0.03)
}

func TestGoroutinesCanShareModelsWeightsAndData(t *testing.T) {
	source, _ := designs.LeeKim()
	z := testkit.Must(source.Simulate(100, fixture.Seed(1), nil))
	// These weights are fresh, so that the goroutines also race to use them first.
	model, order := designs.LeeKim()
	type outcome struct {
		fit      []spacetime.Coef
		forecast *spacetime.Forecast
		table    *acf.Table
		lag      []float64
	}
	outcomes := make([]outcome, 8)
	var group sync.WaitGroup
	for i := range outcomes {
		group.Go(func() {
			outcomes[i] = outcome{
				testkit.Must(stbl.Fit(t.Context(), z, model.W, order, nil)).Coefs,
				testkit.Must(model.Forecast(t.Context(), z, 3, &stbl.ForecastOptions{Paths: 20})),
				testkit.Must(acf.SpaceTimePACF(z, model.W, 3, nil)),
				fixture.Cells(testkit.Must(model.W[1].RowStandardize().Lag(z))),
			}
		})
	}
	group.Wait()
	for i := range outcomes {
		if !reflect.DeepEqual(outcomes[i], outcomes[0]) {
			t.Errorf("goroutine %d got other results than goroutine 0", i)
		}
	}
}
