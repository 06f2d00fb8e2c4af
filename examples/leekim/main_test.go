package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/bayes"
	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/stbl"
	"github.com/spacetime-go/spacetime/weights"
)

func Example() {
	if err := new(settings).run(context.Background(), os.Stdout, demo.Env{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Table 4.1: 25 sites × 200 time steps
	// Each cell is: published, our median over 100 seeds (central 95%). A star marks a value outside that range.
	//
	// term           truth                   stage 1 mean                  stage 1 median
	// phi[1,0]         0.4   0.289  0.294 ( 0.192, 0.390)    0.288  0.294 ( 0.192, 0.390)
	// phi[1,1]        -0.3  -0.223 -0.151 (-0.280,-0.029)   -0.223 -0.150 (-0.281,-0.030)
	// theta[1,0]      -0.3  -0.198 -0.196 (-0.290,-0.087)   -0.199 -0.195 (-0.290,-0.087)
	// theta[1,1]       0.2   0.103  0.036 (-0.071, 0.164)    0.106  0.037 (-0.070, 0.166)
	// beta[1,0,1,0]    0.3   0.214  0.218 ( 0.172, 0.237)    0.214  0.218 ( 0.172, 0.237)
	// beta[1,0,1,1]   -0.2  -0.288 -0.233 (-0.339,-0.150)   -0.287 -0.233 (-0.340,-0.150)
	// beta[1,1,1,0]   -0.2  -0.057 -0.102 (-0.187,-0.011)   -0.055 -0.103 (-0.188,-0.011)
	// beta[1,1,1,1]    0.2   0.156  0.159 ( 0.122, 0.194)    0.155  0.159 ( 0.122, 0.194)
	// sigma2           1.0   1.069  1.073 ( 1.022, 1.145)    1.069  1.072 ( 1.022, 1.144)
	//
	// term           truth                   stage 2 mean                  stage 2 median
	// phi[1,0]         0.4   0.367  0.377 ( 0.324, 0.460)    0.366  0.377 ( 0.324, 0.460)
	// phi[1,1]        -0.3  -0.319 -0.310 (-0.385,-0.229)   -0.319 -0.311 (-0.385,-0.229)
	// theta[1,0]      -0.3  -0.271 -0.274 (-0.384,-0.219)   -0.271 -0.274 (-0.384,-0.218)
	// theta[1,1]       0.2   0.183  0.199 ( 0.109, 0.287)    0.186  0.200 ( 0.110, 0.288)
	// beta[1,0,1,0]    0.3   0.281  0.283 ( 0.257, 0.299)    0.281  0.283 ( 0.257, 0.299)
	// beta[1,0,1,1]   -0.2  -0.199 -0.194 (-0.283,-0.134)   -0.198 -0.194 (-0.283,-0.134)
	// beta[1,1,1,0]   -0.2  -0.199 -0.184 (-0.235,-0.110)   -0.198 -0.184 (-0.236,-0.111)
	// beta[1,1,1,1]    0.2   0.189  0.191 ( 0.153, 0.241)    0.188  0.191 ( 0.153, 0.241)
	// sigma2           1.0   1.003  1.016 ( 0.977, 1.056)    1.003  1.016 ( 0.976, 1.055)
	//
	// term           truth                            SD                              5%                             95%
	// phi[1,0]         0.4  0.029  0.027 ( 0.025, 0.030)    0.320  0.333 ( 0.278, 0.415)    0.414  0.422 ( 0.370, 0.501)
	// phi[1,1]        -0.3  0.040  0.040 ( 0.036, 0.044)   -0.387 -0.376 (-0.455,-0.296)   -0.252 -0.244 (-0.313,-0.160)
	// theta[1,0]      -0.3  0.036  0.035 ( 0.031, 0.037)   -0.330 -0.330 (-0.436,-0.275)   -0.210 -0.220 (-0.332,-0.163)
	// theta[1,1]       0.2  0.051  0.050 ( 0.046, 0.054)    0.098  0.119 ( 0.027, 0.206)    0.264  0.279 ( 0.187, 0.374)
	// beta[1,0,1,0]    0.3  0.008  0.008 ( 0.007, 0.009)    0.268  0.269 ( 0.244, 0.285)    0.295  0.297 ( 0.270, 0.312)
	// beta[1,0,1,1]   -0.2  0.035  0.035 ( 0.031, 0.039)   -0.258 -0.249 (-0.335,-0.195)   -0.142 -0.135 (-0.231,-0.074)
	// beta[1,1,1,0]   -0.2  0.036  0.035 ( 0.030, 0.039)   -0.259 -0.242 (-0.294,-0.168)   -0.140 -0.127 (-0.179,-0.050)
	// beta[1,1,1,1]    0.2  0.024  0.025 ( 0.022, 0.026)    0.151  0.152 ( 0.113, 0.201)    0.229  0.231 ( 0.190, 0.280)
	// sigma2           1.0  0.021  0.020 ( 0.019, 0.022)    0.969  0.983 ( 0.945, 1.022)    1.038  1.050 ( 1.010, 1.091)
	//
	// 63 of the 63 published values are inside their ranges
	//
	// One seed on the paper's schedule: posterior means (standard deviations)
	// term           truth         stage 1         stage 2           exact
	// phi[1,0]         0.4   0.211 (0.042)   0.420 (0.030)   0.397 (0.020)
	// phi[1,1]        -0.3  -0.045 (0.059)  -0.360 (0.043)  -0.297 (0.024)
	// theta[1,0]      -0.3  -0.120 (0.048)  -0.330 (0.037)  -0.296 (0.025)
	// theta[1,1]       0.2  -0.033 (0.065)   0.284 (0.052)   0.226 (0.036)
	// beta[1,0,1,0]    0.3   0.223 (0.007)   0.269 (0.008)   0.293 (0.008)
	// beta[1,0,1,1]   -0.2  -0.215 (0.050)  -0.169 (0.036)  -0.164 (0.028)
	// beta[1,1,1,0]   -0.2  -0.087 (0.051)  -0.170 (0.037)  -0.203 (0.028)
	// beta[1,1,1,1]    0.2   0.134 (0.022)   0.199 (0.025)   0.173 (0.022)
	// sigma2           1.0   1.087 (0.022)   1.036 (0.021)   1.030 (0.021)
	//
	// Table 4.2. Each cell is: published, ours.
	// The published values are of mumps in Korea, 8 sites × 84 months.
	// Ours are of measles in Weser-Ems, 17 sites × 104 time steps: log(1 + value) less each site's mean.
	// term            stage 1 mean  stage 1 median   stage 2 mean  stage 2 median            SD             5%            95%
	// phi[1,0]        0.623  0.866    0.626  0.867   0.656  0.873    0.660  0.873  0.066  0.023   0.545  0.834   0.759  0.910
	// phi[1,1]        0.123  0.017    0.122  0.017   0.129  0.025    0.127  0.025  0.097  0.026  -0.025 -0.018   0.293  0.068
	// theta[1,0]     -0.168 -0.436   -0.170 -0.436  -0.196 -0.410   -0.198 -0.410  0.078  0.036  -0.326 -0.471  -0.072 -0.350
	// theta[1,1]     -0.242  0.144   -0.241  0.144  -0.214  0.115   -0.212  0.115  0.126  0.045  -0.416  0.041  -0.001  0.190
	// beta[1,0,1,0]   0.004  0.097    0.004  0.097   0.007  0.078    0.007  0.078  0.025  0.023  -0.035  0.039   0.050  0.117
	// beta[1,0,1,1]  -0.031  0.198   -0.031  0.197  -0.064  0.233   -0.065  0.232  0.100  0.058  -0.223  0.137   0.103  0.329
	// beta[1,1,1,0]  -0.014 -0.212   -0.015 -0.212   0.033 -0.274    0.032 -0.274  0.091  0.057  -0.113 -0.367   0.183 -0.181
	// beta[1,1,1,1]  -0.057 -0.068   -0.056 -0.068  -0.076 -0.062   -0.075 -0.063  0.072  0.033  -0.190 -0.117   0.043 -0.009
	// sigma2          0.734  0.100    0.733  0.100   0.740  0.101    0.738  0.101  0.044  0.003   0.669  0.095   0.814  0.107
	// warning: the sites' residuals are unequal (their variances differ by 99% of the mean), which the intervals ignore; set Clustered
	//
	// STBL(1₁,1₁,1₁,1₁), exact posterior: 1581 observations, 4 × 1000 draws
	// term              mean   median  std dev       5%      95%  R-hat  bulk ESS  tail ESS
	// phi[1,0]        0.8632   0.8639   0.0178   0.8327   0.8909  1.000      2292      1722
	// phi[1,1]        0.0322   0.0322   0.0155   0.0065   0.0573  1.002      2290      2537
	// theta[1,0]     -0.3966  -0.3967   0.0317  -0.4475  -0.3440  1.001      2483      2541
	// theta[1,1]      0.0864   0.0865   0.0385   0.0234   0.1494  1.001      2805      2482
	// beta[1,0,1,0]   0.0633   0.0632   0.0203   0.0308   0.0970  1.000      2633      2063
	// beta[1,0,1,1]   0.2060   0.2061   0.0613   0.1058   0.3065  1.001      2494      2200
	// beta[1,1,1,0]  -0.2136  -0.2130   0.0511  -0.2966  -0.1313  1.001      2085      1471
	// beta[1,1,1,1]  -0.0650  -0.0646   0.0266  -0.1092  -0.0223  1.002      2421      1924
	// sigma2          0.1096   0.1095   0.0039   0.1034   0.1161  1.000      3964      3852
	// warning: the sites' residuals are unequal (their variances differ by 101% of the mean), which the intervals ignore; set Clustered
	//
	// WAIC over 1581 observations
	// model                                 WAIC  parameters  difference  std err
	// STBL(1₁,1₁,0,0), exact posterior    1041.9        18.6        25.5     23.3
	// STBL(1₁,1₁,1₁,1₁), exact posterior  1016.3        26.8         0.0      0.0
	// warning: STBL(1₁,1₁,0,0), exact posterior: the log density has a posterior variance above 0.4 in 9 of the cells, so WAIC may be too low
	// warning: STBL(1₁,1₁,1₁,1₁), exact posterior: the log density has a posterior variance above 0.4 in 16 of the cells, so WAIC may be too low
}

func TestFigures(t *testing.T) {
	testkit.MonteCarlo(t)
	demotest.Figures(t, new(settings).run, "figure4.2", "densities", "figure4.4")
}

func runWith(t *testing.T, args ...string) (string, error) {
	t.Helper()
	s, flags, out := new(settings), flag.NewFlagSet("leekim", flag.ContinueOnError), new(strings.Builder)
	s.define(flags)
	testkit.Must(0, flags.Parse(args))
	err := s.run(t.Context(), out, demo.Env{})
	return out.String(), err
}

// Whoever holds data from Table 4.2's model gets that table back.
func TestOwnDataGiveTheirOwnTable(t *testing.T) {
	testkit.MonteCarlo(t)
	const provinces = "8\n1 3\n2 3 4\n2 3\n1 4 7\n3 3\n1 4 5\n4 5\n1 2 3 5 7\n" +
		"5 5\n3 4 6 7 8\n6 2\n5 8\n7 4\n2 4 5 8\n8 3\n5 6 7\n"
	w := testkit.Must(weights.Orders(testkit.Must(weights.ReadGAL(strings.NewReader(provinces))), 1))
	model := stbl.Model{W: w, Phi: [][]float64{{0.6561, 0.1288}}, Theta: [][]float64{{-0.1962, -0.2139}}, Sigma2: 0.7395}
	z := testkit.Must(panel.New(testkit.Must(model.Simulate(84, fixture.Seed(1), nil)), w.IDs(), nil))
	var csv bytes.Buffer
	testkit.Must(0, testkit.Must(z.Align(strings.Split("87654321", ""))).WriteCSV(&csv, panel.Long))
	t.Chdir(t.TempDir())
	testkit.Must(0, os.WriteFile("own.csv", csv.Bytes(), 0o600))
	testkit.Must(0, os.WriteFile("own.gal", []byte(provinces), 0o600))

	out := testkit.Must(runWith(t, "-csv", "own.csv", "-map", "own.gal", "-raw"))
	opts := &bayes.Options{UseMedian: true, Level: level}
	want := testkit.Must(bayes.FitGibbs(t.Context(), z, w, order, rand.NewPCG(3, 4), opts))
	for j, published := range table42 {
		if cell := fmt.Sprintf("%.3f %6.3f", published[2], want.Summaries[j].Mean); !strings.Contains(out, cell) {
			t.Errorf("no %q in\n%s", cell, out)
		}
	}
	for phrase, args := range map[string][]string{
		"go together": {"-csv", "own.csv"},
		"-raw":        {"-csv", "own.csv", "-map", "own.gal"},
		"-value must": {"-csv", "own.csv", "-map", "own.gal", "-value", "cases"},
		"absent.csv":  {"-csv", "absent.csv", "-map", "own.gal"},
	} {
		if _, err := runWith(t, args...); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q gives %v, want %q", args, err, phrase)
		}
	}
}
