package panel_test

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// TestTextCovariate compares least squares with R's lm(y ~ arm).
func TestTextCovariate(t *testing.T) {
	for _, opts := range []options{{Values: []string{"y", "arm"}}, {Factors: []string{"arm"}}} {
		variables := testkit.Must(panel.ReadLongCSV(strings.NewReader(table("text_covariate.csv")), &opts))
		x := testkit.Must(panel.Covariates(variables, "arm"))
		if len(x) != 1 || x[0].Name != "arm=placebo" {
			t.Fatalf("covariates = %v", x)
		}
		design := mat.NewDense(6, 2, nil)
		for k := range 6 {
			design.SetRow(k, []float64{1, x[0].Values.At(k/3, k%3)})
		}
		var beta mat.VecDense
		testkit.Must(0, beta.SolveVec(design, mat.NewVecDense(6, variables["y"].RawMatrix().Data)))
		testkit.AllNear(t, "coefficients", beta.RawVector().Data, []float64{1.5, 3}, 1e-12)
	}
}

func TestFactorLevels(t *testing.T) {
	file := table("site,year,dose,soil,ward,y|A,1,10,Sand,w,1|B,1,2.5,clay,w,1|C,1,NA,loam,w,1|A,2,9,clay,w,1")
	variables := testkit.Must(panel.ReadLongCSV(strings.NewReader(file), &options{Factors: []string{"dose", "soil", "ward"}, AbsentAsZero: true}))
	for name, want := range map[string]string{
		"y":         "y[1 1 1 1 0 0]",
		"dose":      "dose=9[0 0 NaN 1 NaN NaN]dose=10[1 0 NaN 0 NaN NaN]",
		"soil":      "soil=loam[0 0 1 0 NaN NaN]soil=Sand[1 0 0 0 NaN NaN]",
		"soil=loam": "soil=clay[0 1 0 1 NaN NaN]soil=Sand[1 0 0 0 NaN NaN]",
	} {
		got := ""
		for _, x := range testkit.Must(panel.Covariates(variables, name)) {
			got += fmt.Sprint(x.Name, variables[x.Name].RawMatrix().Data)
		}
		if got != want {
			t.Errorf("%s gives %s, want %s", name, got, want)
		}
	}
	for _, cells := range []string{"A,1,12%|A,2,13%", "A,1,X|A,2,X"} {
		testkit.Fails(t, testkit.Err(read(table("site,year,x|"+cells), options{Layout: panel.Long, Values: []string{"x"}})),
			spacetime.ErrFormat, "not a number", "Factors")
	}
	testkit.Fails(t, testkit.Err(panel.Covariates(variables, "ward")), spacetime.ErrConstant, `"w"`)
	testkit.Fails(t, testkit.Err(panel.Covariates(variables, "soil=peat")), spacetime.ErrInvalid, "soil=peat")
	testkit.Fails(t, testkit.Err(panel.ReadLongCSV(strings.NewReader(file), &options{Factors: []string{"soil"}, Repeats: panel.SumRows})),
		spacetime.ErrInvalid, "labels")
}
