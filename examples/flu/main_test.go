package main

import (
	"context"
	"flag"
	"io"
	"log"
	"os"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func Example() {
	if err := run(context.Background(), os.Stdout, demo.Env{}, source{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 416 times at 140 sites; the last 52 times are held out
	// warning: the file lacks 1 of 417 regular times, the first being 2004-W53; set FillGaps to insert missing rows
	//
	// Space-time ACF (* outside the 95% band)
	// lag    h=0     h=1      h=2
	// 1    0.733*  0.612*   0.580*
	// 2    0.636*  0.541*   0.510*
	// 3    0.517*  0.441*   0.412*
	// 4    0.387*  0.329*   0.305*
	// 5    0.273*  0.221*   0.202*
	// 6    0.179*  0.134*   0.115*
	// 7    0.101*  0.063*   0.045*
	// 8    0.045*  0.011*  -0.004
	//
	// Space-time PACF (* outside the 95% band)
	// lag     h=0      h=1      h=2
	// 1     0.733*   0.284*   0.142*
	// 2     0.146*  -0.166*  -0.304*
	// 3     0.003   -0.167*  -0.237*
	// 4    -0.034*  -0.086*  -0.066*
	// 5    -0.010*  -0.010    0.037*
	// 6     0.007    0.037*   0.063*
	// 7    -0.010*   0.015    0.018
	// 8    -0.007   -0.002    0.008
	//
	// STARMA(1₁,1₁) + intercept: 50820 observations
	// term        estimate  std err        p
	// phi[1,0]      0.8142   0.0047  <0.0001
	// phi[1,1]      0.0445   0.0057  <0.0001
	// theta[1,0]   -0.3225   0.0070  <0.0001
	// theta[1,1]    0.2993   0.0096  <0.0001
	// intercept     0.0135   0.0012  <0.0001
	// sigma2 0.0659, log-likelihood -3016.1, AIC 6044.1, BIC 6097.1
	// warning: the sites' residuals are correlated (0.08 on average), which the intervals ignore; set Clustered for standard errors that hold, or Correlated in the order's Innovations for forecasts too
	// warning: the sites' residuals are unequal (their variances differ by 58% of the mean), which the intervals ignore; set Clustered for standard errors that hold, or SiteVariances in the order's Innovations for forecasts too
	//
	// STBL(1₁,1₁,1₁,1₁) + intercept: 49420 observations
	// term           estimate  std err        p
	// phi[1,0]         0.7676   0.0050  <0.0001
	// phi[1,1]         0.0620   0.0055  <0.0001
	// theta[1,0]      -0.4378   0.0086  <0.0001
	// theta[1,1]       0.2828   0.0112  <0.0001
	// beta[1,0,1,0]    0.0949   0.0051  <0.0001
	// beta[1,0,1,1]    0.1716   0.0090  <0.0001
	// beta[1,1,1,0]   -0.0037   0.0073   0.6130
	// beta[1,1,1,1]   -0.1143   0.0091  <0.0001
	// intercept        0.0110   0.0010  <0.0001
	// sigma2 0.0624, log-likelihood -1580.5, AIC 3181.1, BIC 3269.1
	// warning: the sites' residuals are correlated (0.06 on average), which the intervals ignore; set Clustered for standard errors that hold, or Correlated in the order's Innovations for forecasts too
	// The two fits sum over different times, so their criteria do not compare; stbl.Search does that.
	//
	// Portmanteau tests of the residuals
	// STARMA  statistic 4107 on 20 degrees of freedom, p <0.0001
	// STBL    statistic 4292 on 16 degrees of freedom, p <0.0001
	//
	// Root mean square one-step error on the held-out times
	// STBL        0.3691
	// STARMA      0.3727
	// last value  0.4182
	//
	// STBL forecast for site 9162, which has the largest total
	// step  median  95% interval
	// 1        5.4  2.9 to 9.8
	// 2        3.4  1.4 to 7.1
	// 3        2.2  0.7 to 5.0
	// 4        1.6  0.4 to 3.9
	//
	// The counts themselves
	// negative binomial AR(2) + memory(2,2) + total + endemic(harmonics 1, shrunk sites) + own(harmonics 1, level, growth 2) + neighbor(harmonics 1, level, growth 2) + shock: 50540 observations
	// term                estimate  std err        p
	// endemic intercept    -5.6825   0.1878  <0.0001
	// lambda[1,0]           0.0132   0.0154   0.3916
	// lambda[1,1]           0.0308   0.0264   0.2427
	// lambda[1,2]           0.0123   0.0145   0.3958
	// kappa[0,0]            0.1515   0.0442   0.0006
	// kappa[0,1]            0.0059   0.0147   0.6897
	// kappa[0,2]            0.0000   0.0034   1.0000
	// kappa[1,0]            0.0000   0.0011   1.0000
	// kappa[1,1]            0.0000   0.0022   1.0000
	// kappa[1,2]            0.0000   0.0021   1.0000
	// total[0]              0.0870   0.0658   0.1857
	// total[1]              0.0000   0.0038   1.0000
	// total[2]              0.0000   0.0022   1.0000
	// endemic sin1/52       1.1004   0.4178   0.0084
	// endemic cos1/52       1.7273   0.3216  <0.0001
	// own sin1/52           0.8298   0.3623   0.0220
	// own cos1/52           0.8349   0.2485   0.0008
	// own level            -0.0029   0.0554   0.9588
	// own growth[1]         0.7329   0.1548  <0.0001
	// own growth[2]         0.5236   0.1758   0.0029
	// neighbor sin1/52      0.9450   0.5253   0.0720
	// neighbor cos1/52      1.8879   0.7202   0.0088
	// neighbor level       -0.1053   0.1043   0.3126
	// neighbor growth[1]    0.3715   0.2344   0.1130
	// neighbor growth[2]    0.1787   0.2926   0.5414
	// log size              0.0678   0.1052   0.5190
	// variance of the endemic site effects 0.8088
	// size 1.0702, shock 0.2427, dominant eigenvalue 0.2775
	// log-likelihood -13775.3, AIC 27858.3, BIC 28456.4
	// warning: the data put these terms at zero, and the model is the same without them: kappa[0,2], kappa[1,0], kappa[1,1], kappa[1,2], total[1], total[2]
	//
	// Forecasts of the held-out times, up to 4 steps ahead
	// model              WIS  in 95%  next total in 95%
	// STBL             0.644    0.85               0.24
	// STARMA           0.646    0.86               0.24
	// the count model  0.464    0.98               0.88
	// The fan figure shows the count model.
}

func TestFigures(t *testing.T) {
	testkit.MonteCarlo(t)
	embedded := func(ctx context.Context, out io.Writer, env demo.Env) error { return run(ctx, out, env, source{}) }
	demotest.Figures(t, embedded, "overview", "correlations", "residuals", "qq", "forecast", "parts")
}

// runWith runs the program with flags, in a directory that holds the named data.
func runWith(t *testing.T, args ...string) (string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, name := range []string{"measles.csv", "measles.gal", "us_mumps.csv", "us48.gal", "nc_crime.csv", "nc.geojson"} {
		testkit.Must(0, os.WriteFile(name, testkit.Must(io.ReadAll(dataset.Open(name))), 0o600))
	}
	var files source
	flags := flag.NewFlagSet("flu", flag.ContinueOnError)
	files.define(flags)
	testkit.Must(0, flags.Parse(args))
	var out strings.Builder
	err := run(t.Context(), &out, demo.Env{}, files)
	return out.String(), err
}

func TestOwnFiles(t *testing.T) {
	for want, args := range map[string]string{
		"104 times at 17 sites": "-csv measles.csv -gal measles.gal",
		"35 times at 48 sites":  "-csv us_mumps.csv -value cases -gal us48.gal",
		"7 times at 90 sites":   "-csv nc_crime.csv -value crimes_per_1000 -geojson nc.geojson -id FIPS",
	} {
		out, err := runWith(t, strings.Fields(args)...)
		if err != nil || !strings.HasPrefix(out, want) || !strings.Contains(out, "STBL forecast") {
			t.Errorf("%s: %v\n%s", args, err, out)
		} else if isCounts := !strings.Contains(args, "crime"); strings.Contains(out, "the count model  ") != isCounts {
			t.Errorf("%s: the count model is scored for counts and nothing else:\n%s", args, out)
		}
	}
	testkit.Fails(t, testkit.Err(runWith(t, "-csv", "measles.csv", "-gal", "us48.gal")), spacetime.ErrIDs, "03401")
	if _, err := runWith(t, "-csv", "measles.csv"); err == nil {
		t.Error("a table with no map was matched to the influenza districts")
	}
}
