package gee

import (
	"bytes"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
}

// replicates returns the length of a Monte Carlo study, and skips it under -short.
func replicates(t *testing.T, usual, full int) int {
	t.Helper()
	skipIfShort(t)
	if testkit.Long() {
		return full
	}
	return usual
}

func readLong(name, time string) map[string]*panel.Panel {
	return testkit.Must(panel.ReadLongCSV(dataset.Open(name), &panel.CSVOptions{Site: "fips", Time: time}))
}

func filled(periods, sites int, f func(t, i int) float64) *mat.Dense {
	m := mat.NewDense(periods, sites, nil)
	m.Apply(func(t, i int, _ float64) float64 { return f(t, i) }, m)
	return m
}

// crime returns the North Carolina panel and its row-standardised queen weights.
func crime() (Data, *weights.Matrix) {
	columns := readLong("nc_crime.csv", "year")
	y := columns["crimes_per_1000"]
	w := testkit.Must(testkit.Must(weights.ReadGAL(reference.Open("nc_queen.gal"))).Subset(y.Sites())).RowStandardize()
	return Data{Y: y, X: []Covariate{
		{Name: "arrest", Values: columns["arrest"]},
		{Name: "log police", Values: fixture.Map(columns["police_per_1000"], math.Log)},
		{Name: "density", Values: columns["density"]},
	}}, w
}

func logCrime() (Data, *weights.Matrix) {
	data, w := crime()
	data.Y = fixture.Map(data.Y, math.Log)
	return data, w
}

// yearlyFlu returns the flu cases of 140 districts in 8 years, with a trend, and the districts' weights.
func yearlyFlu() (Data, *weights.Matrix) {
	weekly, w := fixture.Cases("flu", 1)
	y := filled(8, 140, func(year, i int) (cases float64) {
		for week := range 52 {
			cases += math.Round(math.Expm1(weekly.At(52*year+week, i)))
		}
		return cases
	})
	trend := filled(8, 1, func(year, _ int) float64 { return float64(year) })
	return Data{Y: y, X: []Covariate{{Name: "year", Values: trend}}}, w[1]
}

func lastYearOfLogCrime() (Data, *weights.Matrix) {
	data, w := logCrime()
	lastYear := func(m mat.Matrix) mat.Matrix { return mat.NewDense(1, 90, mat.Row(nil, 6, m)) }
	data.Y = lastYear(data.Y)
	for j := range data.X {
		data.X[j].Values = lastYear(data.X[j].Values)
	}
	return data, w
}

func queenGrid(side int) *weights.Matrix {
	touching := filled(side*side, side*side, func(a, b int) float64 {
		if rows, cols := a/side-b/side, a%side-b%side; a != b && max(rows*rows, cols*cols) <= 1 {
			return 1
		}
		return 0
	})
	return testkit.Must(weights.FromDense(touching, nil)).RowStandardize()
}

func grid(side int) *weights.Matrix { return testkit.Must(weights.Grid(side, side, 1))[1] }

// lopsided returns asymmetric row-standardised weights in which site 0 is an island.
func lopsided(n int, seed uint64) *weights.Matrix {
	rng := rand.New(rand.NewPCG(seed, 7))
	w := mat.NewDense(n, n, nil)
	for i := 1; i < n; i++ {
		for _, j := range []int{i + 1, i - 2, i + 2 + rng.IntN(3)} {
			if j > 0 && j < n {
				w.Set(i, j, 0.2+rng.Float64())
			}
		}
	}
	return testkit.Must(weights.FromDense(w, nil)).RowStandardize()
}

// A design is a model with true parameters and standard normal covariates.
type design struct {
	model          Model
	truth          Parameters
	periods, sites int
	trials         float64
}

// poissonDesign is the study in the manual: a 16×16 grid over 5 periods.
func poissonDesign() design {
	w := grid(16)
	return design{
		model: Model{Family: Poisson{}, Correlation: AR1{}, Lag: w, Error: w},
		truth: Parameters{Beta: []float64{1, 0.5}, Pi: []float64{0.4}, Psi: []float64{0.5}, Alpha: []float64{0.5},
			Sigma2: 0.09},
		periods: 5, sites: 256,
	}
}

func (d design) draw(seed int) Data {
	rng := rand.New(rand.NewPCG(uint64(seed), 1))
	var data Data
	for range d.truth.Beta[1:] {
		data.X = append(data.X, Covariate{Values: filled(d.periods, d.sites,
			func(_, _ int) float64 { return rng.NormFloat64() })})
	}
	if d.trials > 0 {
		data.Trials = mat.NewDense(1, 1, []float64{d.trials})
	}
	data.Y = testkit.Must(Simulate(d.model, data, d.truth, rng))
	return data
}

// hide returns the data with the response removed wherever drop says.
func hide(data Data, drop func(t, i int) bool) Data {
	y := data.Y
	periods, sites := y.Dims()
	data.Y = filled(periods, sites, func(t, i int) float64 {
		if drop(t, i) {
			return math.NaN()
		}
		return y.At(t, i)
	})
	return data
}

func scattered(t, i int) bool { return i == 5 || (7*i+3*t)%11 == 0 }

func values(list []spacetime.Coef) (out []float64) {
	for _, c := range list {
		out = append(out, c.Estimate)
	}
	return out
}

func stdErrs(list []spacetime.Coef) (out []float64) {
	for _, c := range list {
		out = append(out, c.StdErr)
	}
	return out
}

// converged returns the result of a fit that must converge.
func converged(r *Result, err error) *Result {
	if testkit.Must(r, err); !r.Converged {
		panic("not converged:\n" + r.String())
	}
	return r
}

func likelihoodOf(t *testing.T, model Model, data Data) (*likelihood, error) {
	return testkit.Must(observe(t.Context(), model, data, reading{allowMissing: true})).newLikelihood(false,
		maxLatentWork)
}

// readCase reads a table in testdata with the columns site, time, x and y.
func readCase(name string) Data {
	content := testkit.Must(os.ReadFile("testdata/" + name + ".csv"))
	columns := testkit.Must(panel.ReadLongCSV(bytes.NewReader(content), nil))
	return Data{Y: columns["y"], X: []Covariate{{Name: "x", Values: columns["x"]}}}
}
