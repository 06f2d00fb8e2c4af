package hypothesis

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// crimeResiduals returns, by year, the least-squares residuals of log crime on
// arrests, log police and density.
func crimeResiduals(t *testing.T) [][]float64 {
	rows := testkit.Must(csv.NewReader(dataset.Open("nc_crime.csv")).ReadAll())[1:]
	x, y := mat.NewDense(len(rows), 4, nil), mat.NewVecDense(len(rows), nil)
	for i, row := range rows {
		field := func(j int) float64 { return testkit.Must(strconv.ParseFloat(row[j], 64)) }
		y.SetVec(i, math.Log(field(2)))
		x.SetRow(i, []float64{1, field(3), math.Log(field(5)), field(6)})
	}
	var coefs, fitted mat.VecDense
	if err := coefs.SolveVec(x, y); err != nil {
		t.Fatal(err)
	}
	fitted.MulVec(x, &coefs)
	years := make([][]float64, 7)
	for i, row := range rows {
		year := testkit.Must(strconv.Atoi(row[1])) - 1981
		years[year] = append(years[year], y.AtVec(i)-fitted.AtVec(i))
	}
	return years
}

func TestResidualTestsMatchRAtAnyScale(t *testing.T) {
	type outcome struct {
		Statistic float64
		P         float64 `json:"p.value"`
	}
	want := reference.Load[struct {
		Tests struct {
			Shapiro, Bartlett outcome
			Levene            outcome `json:"levene_median"`
		} `json:"residual_tests"`
	}]("spatial.json").Tests
	for _, scale := range []float64{1, 1e-200, 1e200} {
		years := crimeResiduals(t)
		for _, year := range years {
			floats.Scale(scale, year)
		}
		check := func(name string, got spacetime.Test, want outcome, df float64) {
			testkit.Near(t, name+" statistic", got.Statistic, want.Statistic, 1e-8)
			testkit.Near(t, name+" p", got.P, want.P, 1e-6*want.P)
			testkit.Near(t, name+" df", got.DF, df, 0)
		}
		check("Shapiro-Wilk", testkit.Must(ShapiroWilk(slices.Concat(years...))), want.Shapiro, 0)
		check("Bartlett", testkit.Must(Bartlett(years)), want.Bartlett, 6)
		check("Levene", testkit.Must(Levene(years)), want.Levene, 6)
	}
}

// skewed is exp(sin((1:n)^2)/2) in R.
func skewed(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Exp(math.Sin(float64((i+1)*(i+1))) / 2)
	}
	return x
}

// The values are from shapiro.test in R 4.2.2, on each side of every change of formula.
func TestShapiroWilkAtEverySize(t *testing.T) {
	for _, c := range []struct {
		n    int
		w, p float64
	}{
		{3, 0.971282449242, 0.674780960543},
		{4, 0.963579147546, 0.801408833065},
		{5, 0.953334095733, 0.760972267606},
		{6, 0.934686538059, 0.616747679396},
		{11, 0.847485281742, 0.039570020426},
		{12, 0.8342553247, 0.0235914339333},
		{200, 0.886995265802, 4.02672854308e-11},
		{5000, 0.886561264651, 2.34911128771e-51},
	} {
		got := testkit.Must(ShapiroWilk(skewed(c.n)))
		testkit.Near(t, fmt.Sprint("W of ", c.n), got.Statistic, c.w, 1e-9)
		testkit.Near(t, fmt.Sprint("p of ", c.n), got.P, c.p, 1e-6*c.p)
	}
}

func TestShapiroWilkThinsLargeSamples(t *testing.T) {
	kept := skewed(ShapiroLimit)
	padded := make([]float64, 3*ShapiroLimit)
	for i, v := range kept {
		padded[3*i] = v
	}
	testkit.Near(t, "W", testkit.Must(ShapiroWilk(padded)).Statistic, testkit.Must(ShapiroWilk(kept)).Statistic, 1e-12)
}

// The values are from bartlett.test in R 4.2.2, and anova on the absolute deviations.
func TestUnequalGroups(t *testing.T) {
	x := skewed(20)
	groups := [][]float64{x[:3], x[3:9], x[9:]}
	bartlett, levene := testkit.Must(Bartlett(groups)), testkit.Must(Levene(groups))
	testkit.AllNear(t, "K², p, F, p", []float64{bartlett.Statistic, bartlett.P, levene.Statistic, levene.P},
		[]float64{0.0708214298362, 0.965208909139, 0.0201105425464, 0.980113605777}, 1e-9)
	testkit.AllNear(t, "input", x, skewed(20), 0)
}

func TestUndefinedStatistics(t *testing.T) {
	testkit.Fails(t, testkit.Err(ShapiroWilk([]float64{1, 2})), spacetime.ErrTooFew)
	testkit.Fails(t, testkit.Err(ShapiroWilk([]float64{0, 0, 0})), spacetime.ErrConstant)
	testkit.Fails(t, testkit.Err(ShapiroWilk([]float64{1, math.NaN(), 2})), spacetime.ErrNotFinite)
	for _, test := range []func([][]float64) (spacetime.Test, error){Bartlett, Levene} {
		testkit.Fails(t, testkit.Err(test(nil)), spacetime.ErrTooFew)
		testkit.Fails(t, testkit.Err(test([][]float64{{1, 2}, {3}})), spacetime.ErrTooFew, "group 1")
		testkit.Fails(t, testkit.Err(test([][]float64{{1, 2}, {3, math.Inf(1)}})), spacetime.ErrNotFinite)
		testkit.Fails(t, testkit.Err(test([][]float64{{0.1, 0.7}, {3, 3}})), spacetime.ErrConstant)
	}
}
