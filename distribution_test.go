package spacetime_test

import (
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/starma"
)

// drawn returns a forecast of two steps at the sites a, b and =c. Path k holds k, 10k and 100−k, and then twice those.
func drawn() *spacetime.Forecast {
	f := &spacetime.Forecast{Sites: []string{"a", "b", "=c"}, Times: []string{"2024-01-06", "2024-01-13"}, Level: 0.9}
	for k := range 101 {
		x := float64(37 * k % 101)
		f.Paths = append(f.Paths, mat.NewDense(2, 3, []float64{x, 10 * x, 100 - x, 2 * x, 20 * x, 200 - 2*x}))
	}
	return f
}

func linear(t *testing.T, keepPaths bool) *spacetime.Forecast {
	model := starma.Model{W: fixture.OneWay(5), Phi: [][]float64{{0.5, 0.3}}, Sigma2: 4}
	return testkit.Must(model.Forecast(t.Context(), fixture.Noise(1, 3, 5), 2, &starma.ForecastOptions{KeepPaths: keepPaths, Paths: 5000}))
}

func TestQuantilesAndExceedancesOfPaths(t *testing.T) {
	f := drawn()
	testkit.AllNear(t, "quantile", fixture.Cells(testkit.Must(f.Quantile(0.255))), []float64{25.5, 255, 25.5, 51, 510, 51}, 1e-12)
	above := testkit.Must(f.Exceedance(90, 1000, -1))
	above.Scale(101, above)
	testkit.AllNear(t, "paths above", fixture.Cells(above), []float64{10, 0, 101, 55, 50, 101}, 1e-12)
}

func TestANormalForecastNeedsNoPaths(t *testing.T) {
	for _, f := range []*spacetime.Forecast{linear(t, false), linear(t, true)} {
		testkit.AllNear(t, "upper end", fixture.Cells(testkit.Must(f.Quantile(0.975))), fixture.Cells(f.Upper), 1e-12)
		testkit.Near(t, "one σ above", testkit.Must(f.Exceedance(f.Mean.At(0, 1)+2)).At(0, 1), 0.158655253931457, 1e-12)
	}
	skewed := linear(t, false)
	skewed.Upper.Set(1, 4, 100)
	testkit.Fails(t, testkit.Err(skewed.Quantile(0.3)), spacetime.ErrInvalid, "not normal", "KeepPaths")
}

func TestSumsFollowThePaths(t *testing.T) {
	sums := testkit.Must(drawn().SumSites(map[string][]string{"opposed": {"a", "=c"}, "alike": {"a", "b"}}))
	testkit.AllNear(t, "lower ends", fixture.Cells(sums.Lower), []float64{55, 100, 110, 200}, 1e-9)
	testkit.AllNear(t, "upper ends", fixture.Cells(sums.Upper), []float64{1045, 100, 2090, 200}, 1e-9)
	both := testkit.Must(sums.SumSteps(0, 2))
	testkit.AllNear(t, "means", fixture.Cells(both.Mean), []float64{1650, 300}, 1e-9)
	if got := fmt.Sprint(both.Sites, both.Times); got != "[alike opposed] [2024-01-06/2024-01-13]" {
		t.Errorf("labels: %s", got)
	}
}

func TestSumsOfALinearModelHaveTheirKnownVariance(t *testing.T) {
	f := linear(t, true)
	total := testkit.Must(f.SumSites(nil))
	testkit.Near(t, "mean of the total", total.Mean.At(0, 0), floats.Sum(f.Mean.RawRowView(0)), 1e-12)
	testkit.Near(t, "its standard deviation", total.StdDev.At(0, 0), 2*math.Sqrt(5), 0.14)
	// On the island, two steps add up to (1 + φ)e₁ + e₂.
	testkit.Near(t, "over steps", testkit.Must(f.SumSteps(0, 2)).StdDev.At(0, 4), 2*math.Sqrt(1.5*1.5+1), 0.11)
}

func TestCSVFiles(t *testing.T) {
	f, out := drawn(), new(strings.Builder)
	f.Mean = f.Paths[1]
	testkit.Must(0, f.WriteCSV(out, 0.5))
	testkit.Must(0, f.WriteHubCSV(out, &spacetime.HubOptions{Target: "a, b", FirstHorizon: -1, Levels: []float64{0.013, 0.5}}))
	lines := strings.Split(out.String(), "\n")
	for i, want := range map[int]string{
		0:  "site,step,time,mean,median,sd,lower,upper,q0.5",
		6:  "'=c,2,2024-01-13,126,NA,NA,NA,NA,100",
		7:  "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value",
		8:  `2024-01-13,"a, b",-1,2024-01-06,a,quantile,0.013,1`,
		19: `2024-01-13,"a, b",0,2024-01-13,'=c,quantile,0.5,100`,
		20: "",
	} {
		if lines[i] != want {
			t.Errorf("line %d is %s, want %s", i, lines[i], want)
		}
	}
}

func TestForecastMethodsRefuseBadInput(t *testing.T) {
	f, gap, undated := drawn(), drawn(), drawn()
	gap.Paths[3].Set(1, 1, math.NaN())
	undated.Times = nil
	testkit.Fails(t, testkit.Err(f.Quantile(1)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(gap.Quantile(0.5)), spacetime.ErrNotFinite, `path 3`, `step 2, site "b"`)
	testkit.Fails(t, testkit.Err(f.Exceedance(1, 2)), spacetime.ErrShape)
	testkit.Fails(t, testkit.Err(f.Exceedance(math.NaN())), spacetime.ErrNotFinite)
	testkit.Fails(t, testkit.Err(f.SumSites(map[string][]string{"g": {"a", "x"}})), spacetime.ErrIDs, `"x" of group "g"`)
	testkit.Fails(t, testkit.Err(f.SumSites(map[string][]string{"g": {"a", "a"}})), spacetime.ErrIDs)
	testkit.Fails(t, testkit.Err(f.SumSteps(1, 3)), spacetime.ErrInvalid)
	testkit.Fails(t, testkit.Err(linear(t, false).SumSites(nil)), spacetime.ErrInvalid, "KeepPaths")
	testkit.Fails(t, undated.WriteHubCSV(io.Discard, nil), spacetime.ErrInvalid, "Times")
	testkit.Fails(t, f.WriteHubCSV(io.Discard, &spacetime.HubOptions{FirstHorizon: 1}), spacetime.ErrInvalid, "ReferenceDate")
	testkit.Fails(t, f.WriteHubCSV(io.Discard, &spacetime.HubOptions{Levels: []float64{0.5, 0.5}}), spacetime.ErrInvalid, "rise")
}
