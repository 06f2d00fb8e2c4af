package main

import (
	"context"
	"log"
	"os"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func Example() {
	if err := run(context.Background(), os.Stdout, demo.Env{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Table 4.1: posterior means and standard deviations, 25 sites × 200 times
	//                            stage 1         stage 2      stage 2 SD           exact
	// term         truth   paper    ours   paper    ours   paper    ours    mean      SD
	// phi[1,0]       0.4   0.289   0.211   0.367   0.420   0.029   0.030   0.397   0.020
	// phi[1,1]      -0.3  -0.223  -0.045  -0.319  -0.360   0.040   0.043  -0.297   0.024
	// theta[1,0]    -0.3  -0.198  -0.120  -0.271  -0.330   0.036   0.037  -0.296   0.025
	// theta[1,1]     0.2   0.103  -0.033   0.183   0.284   0.051   0.052   0.226   0.036
	// beta[1,0,1,0]  0.3   0.214   0.223   0.281   0.269   0.008   0.008   0.293   0.008
	// beta[1,0,1,1] -0.2  -0.288  -0.215  -0.199  -0.169   0.035   0.036  -0.164   0.028
	// beta[1,1,1,0] -0.2  -0.057  -0.087  -0.199  -0.170   0.036   0.037  -0.203   0.028
	// beta[1,1,1,1]  0.2   0.156   0.134   0.189   0.199   0.024   0.025   0.173   0.022
	// sigma2         1.0   1.069   1.087   1.003   1.036   0.021   0.021   1.030   0.021
	//
	// Measles: log(1 + cases), less each district's mean
	// STBL(1₁,1₁,1₁,1₁), Gibbs stage 1: 1751 observations, 4 × 1000 draws
	// term              mean   median  std dev       5%      95%  R-hat  bulk ESS  tail ESS
	// phi[1,0]        0.8662   0.8666   0.0234   0.8269   0.9040  1.000      4025      3948
	// phi[1,1]        0.0171   0.0172   0.0265  -0.0260   0.0602  1.000      4195      3871
	// theta[1,0]     -0.4363  -0.4362   0.0358  -0.4962  -0.3774  1.001      3867      3874
	// theta[1,1]      0.1443   0.1436   0.0454   0.0701   0.2194  1.000      3992      3693
	// beta[1,0,1,0]   0.0971   0.0968   0.0234   0.0587   0.1359  1.000      4072      3876
	// beta[1,0,1,1]   0.1978   0.1972   0.0551   0.1092   0.2898  1.000      3934      3974
	// beta[1,1,1,0]  -0.2121  -0.2124   0.0533  -0.3011  -0.1245  1.000      4081      3886
	// beta[1,1,1,1]  -0.0677  -0.0683   0.0335  -0.1218  -0.0120  1.000      4351      3991
	// sigma2          0.1003   0.1003   0.0034   0.0950   0.1060  1.000      3619      3672
	//
	// STBL(1₁,1₁,1₁,1₁), Gibbs stage 2: 1751 observations, 4 × 1000 draws
	// term              mean   median  std dev       5%      95%  R-hat  bulk ESS  tail ESS
	// phi[1,0]        0.8729   0.8732   0.0234   0.8337   0.9098  1.001      3821      3907
	// phi[1,1]        0.0247   0.0245   0.0265  -0.0182   0.0680  1.000      3879      3433
	// theta[1,0]     -0.4099  -0.4098   0.0360  -0.4709  -0.3502  1.001      4029      4066
	// theta[1,1]      0.1152   0.1154   0.0454   0.0407   0.1899  1.000      3941      3890
	// beta[1,0,1,0]   0.0779   0.0779   0.0233   0.0391   0.1166  1.000      4048      4101
	// beta[1,0,1,1]   0.2328   0.2320   0.0584   0.1369   0.3288  1.000      4268      3788
	// beta[1,1,1,0]  -0.2744  -0.2740   0.0572  -0.3668  -0.1812  1.000      4119      3990
	// beta[1,1,1,1]  -0.0623  -0.0626   0.0327  -0.1175  -0.0086  1.000      4200      4044
	// sigma2          0.1008   0.1007   0.0035   0.0954   0.1067  1.000      3946      3913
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
	demotest.Figures(t, run, "figure4.2", "densities", "figure4.4")
}
