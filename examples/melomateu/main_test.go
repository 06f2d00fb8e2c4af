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
	// Moran's I of the rates
	// year        I      p  influential counties
	// 1981    0.085  0.190  37051 HL, 37063 HH, 37081 HH, 37119 HH, 37129 HL
	// 1982    0.066  0.290  37039 LL, 37063 HH, 37079 LH, 37109 LH, 37119 HH, 37129 HL
	// 1983    0.061  0.321  37019 LH, 37053 LH, 37063 HH, 37119 HH, 37129 HH, 37133 HH, 37141 HL
	// 1984    0.066  0.292  37019 LH, 37053 LH, 37063 HH, 37119 HH, 37129 HH, 37141 HL
	// 1985    0.045  0.442  37019 LH, 37051 HL, 37053 LH, 37063 HH, 37065 HL, 37119 HH, 37129 HH, 37141 HH
	// 1986    0.070  0.236  37019 LH, 37053 LH, 37119 HH, 37129 HH, 37133 HH, 37141 HH
	// 1987   -0.011  0.997  37051 HL, 37053 LH, 37055 HL, 37065 HH, 37119 HH, 37129 HL, 37181 HL
	//
	// Working correlation
	// form             QSTIC  deviance
	// independence    2654.2    2419.9
	// 1-dependence    2981.6    2610.2
	//   warning: the estimated banded correlation was singular or not positive definite, and was shrunk towards independence
	// exchangeable    3037.0    2758.8
	// AR(1)           3290.3    2978.0
	// unstructured    3029.7    2795.3
	//   warning: the estimated unstructured correlation was singular or not positive definite, and was shrunk towards independence
	//
	// Table 1: the spatial error
	//                plug-in                          reduced form
	// term           estimate  std err   Wald      p  estimate  std err   Wald      p
	// psi[1981]         0.649    0.161   16.2  0.000     0.426    0.114   13.9  0.000
	// psi[1982]         0.506    0.166    9.3  0.002     0.411    0.115   12.8  0.000
	// psi[1983]         0.554    0.161   11.8  0.001     0.285    0.120    5.7  0.017
	// psi[1984]         0.342    0.190    3.3  0.071     0.308    0.124    6.1  0.013
	// psi[1985]         0.214    0.190    1.3  0.260     0.131    0.137    0.9  0.340
	// psi[1986]         0.427    0.185    5.4  0.021     0.234    0.138    2.9  0.090
	// psi[1987]         0.405    0.165    6.0  0.014     0.243    0.129    3.5  0.060
	//
	// Table 2: the mean
	//                plug-in                          reduced form
	// term           estimate  std err   Wald      p  estimate  std err   Wald      p
	// intercept         4.912    0.558   77.6  0.000     5.115    0.548   87.1  0.000
	// arrest[1981]     -1.052    0.533    3.9  0.048    -1.092    0.528    4.3  0.039
	// arrest[1982]     -1.337    0.421   10.1  0.001    -1.385    0.392   12.5  0.000
	// arrest[1983]     -1.563    0.469   11.1  0.001    -1.570    0.534    8.7  0.003
	// arrest[1984]     -1.629    0.417   15.2  0.000    -1.654    0.407   16.5  0.000
	// arrest[1985]     -1.553    0.461   11.4  0.001    -1.184    0.489    5.9  0.015
	// arrest[1986]     -1.266    1.108    1.3  0.253    -1.265    1.031    1.5  0.220
	// arrest[1987]     -1.345    0.541    6.2  0.013    -1.367    0.445    9.4  0.002
	// police[1981]      0.057    0.139    0.2  0.684     0.047    0.134    0.1  0.727
	// police[1982]      0.199    0.174    1.3  0.255     0.214    0.140    2.3  0.126
	// police[1983]      0.461    0.171    7.3  0.007     0.411    0.214    3.7  0.055
	// police[1984]      0.357    0.178    4.0  0.045     0.351    0.159    4.9  0.027
	// police[1985]      0.154    0.185    0.7  0.405     0.167    0.152    1.2  0.270
	// police[1986]      0.461    0.252    3.4  0.067     0.436    0.250    3.0  0.081
	// police[1987]      0.451    0.191    5.6  0.018     0.440    0.181    5.9  0.015
	// density[1981]     0.184    0.037   24.5  0.000     0.181    0.035   26.4  0.000
	// density[1982]     0.168    0.037   20.3  0.000     0.169    0.032   27.5  0.000
	// density[1983]     0.138    0.024   32.5  0.000     0.137    0.025   28.9  0.000
	// density[1984]     0.146    0.030   23.2  0.000     0.147    0.023   39.8  0.000
	// density[1985]     0.159    0.033   22.7  0.000     0.164    0.028   33.7  0.000
	// density[1986]     0.143    0.035   16.7  0.000     0.141    0.031   20.3  0.000
	// density[1987]     0.133    0.029   21.0  0.000     0.133    0.029   21.4  0.000
	// pi[1981]         -0.430    0.150    8.2  0.004    -0.480    0.166    8.3  0.004
	// pi[1982]         -0.412    0.143    8.3  0.004    -0.469    0.162    8.3  0.004
	// pi[1983]         -0.445    0.159    7.8  0.005    -0.487    0.184    7.0  0.008
	// pi[1984]         -0.448    0.152    8.7  0.003    -0.509    0.172    8.7  0.003
	// pi[1985]         -0.432    0.161    7.2  0.007    -0.524    0.175    8.9  0.003
	// pi[1986]         -0.469    0.184    6.5  0.011    -0.518    0.190    7.5  0.006
	// pi[1987]         -0.435    0.159    7.4  0.006    -0.489    0.158    9.6  0.002
	// scale             4.543                            3.715
	// pseudo-R²         0.444                            0.542
	// converged          true                             true
	//
	// Is a coefficient of the reduced form the same in all years?
	// pi       Wald =   1.9 on 6 df, p = 0.928
	// psi      Wald =   4.1 on 6 df, p = 0.663
	// arrest   Wald =   5.3 on 6 df, p = 0.511
	// police   Wald =  11.9 on 6 df, p = 0.064
	// density  Wald =   6.4 on 6 df, p = 0.381
	//
	// Coefficients common to all years: Poisson family, log link, independence correlation
	// reduced-form GEE with sandwich standard errors
	// 630 observations at 90 sites
	//
	// term       estimate  std err        p
	// intercept    5.2485   0.4315  <0.0001
	// arrest      -1.2809   0.2470  <0.0001
	// police       0.2798   0.0947   0.0031
	// density      0.1527   0.0177  <0.0001
	// pi          -0.5388   0.1284  <0.0001
	// psi          0.2730   0.0470  <0.0001
	//
	// scale 3.9352, QSTIC 2654.24, pseudo-R² 0.5113
	//
	// Whitened residuals
	// test          statistic        p
	// Shapiro-Wilk     0.9502  <0.0001
	// Bartlett        16.9785   0.0094
	// Levene           0.9971   0.4262
	// Moran[1981]      0.0138   0.7290
	// Moran[1982]      0.0638   0.3032
	// Moran[1983]     -0.0200   0.9033
	// Moran[1984]     -0.0165   0.9425
	// Moran[1985]     -0.0972   0.2320
	// Moran[1986]     -0.0623   0.4733
	// Moran[1987]     -0.0763   0.3734
	// Random against fixed county effects: statistic = 19.4219, df = 3, p = 0.0002
	//
	// Held-out counties in 1987
	// county  actual predicted  95% interval
	// 37001     35.6      36.4  13.5 to  59.4
	// 37021     43.7      42.6  16.2 to  68.9
	// 37047     31.4      32.0  10.5 to  53.5
	// 37067     61.4      74.8  39.2 to 110.4
	// 37091     38.4      32.9  10.7 to  55.2
	// 37115      5.5      14.3   0.0 to  31.5
	// 37137     12.7      27.0   7.7 to  46.2
	// 37157     30.6      28.0   6.7 to  49.3
	// 37179     31.9      19.8   1.8 to  37.8
	// Over all years the intervals hold 62 of 63 rates.
	//
	// Mean: Poisson family, log link, independence correlation
	// reduced-form GEE with sandwich standard errors
	// 630 observations at 90 sites
	//
	// term       estimate  std err        p
	// intercept    5.1056   0.5525  <0.0001
	// arrest      -1.1835   0.2073  <0.0001
	// police       0.2737   0.0963   0.0045
	// density      0.1385   0.0145  <0.0001
	// pi          -0.4859   0.1493   0.0011
	// psi          0.2847   0.0484  <0.0001
	//
	// scale 1.0439, QSTIC 685.76, pseudo-R² 0.5068
	//
	// Dispersion: gamma family, log link, independence correlation
	// GEE with sandwich standard errors
	// 630 observations at 90 sites
	//
	// term       estimate  std err        p
	// intercept    1.7087   0.2554  <0.0001
	// arrest      -1.0402   0.9245   0.2605
	// police       0.4758   0.4051   0.2402
	// density     -0.2590   0.0764   0.0007
	//
	// scale 3.5613, QSTIC 1729.73, pseudo-R² 0.0598
	//
	// extended quasi-likelihood -2319.92
	// with a constant dispersion -2356.88
}

func TestFigures(t *testing.T) {
	testkit.MonteCarlo(t)
	demotest.Figures(t, run, "rates", "moran", "local", "fitted", "pearson", "deviance", "diagnostics")
}
