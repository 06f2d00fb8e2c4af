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
	//   warning: the effective number of sites is only 7.4 for density, 9.0 for police, so the sandwich standard errors may be too small; use ManclDeRouen
	// 1-dependence    2981.6    2610.2
	//   warning: the effective number of sites is only 6.7 for density, so the sandwich standard errors may be too small; use ManclDeRouen
	//   warning: the estimated banded correlation was singular or not positive definite, and was shrunk towards independence
	// exchangeable    3037.0    2758.8
	//   warning: the effective number of sites is only 4.9 for police, 6.2 for density, 6.4 for arrest, so the sandwich standard errors may be too small; use ModelBased
	// AR(1)           3290.3    2978.0
	//   warning: the effective number of sites is only 3.1 for arrest, 5.1 for police, 6.1 for density, 9.6 for pi, so the sandwich standard errors may be too small; use ModelBased
	// unstructured    3029.7    2795.3
	//   warning: the effective number of sites is only 3.6 for police, 5.8 for density, 6.8 for pi, 7.5 for arrest, 7.8 for intercept, so the sandwich standard errors may be too small; use ModelBased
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
	//   warning: the effective number of sites is only 4.0 for police[1986], 4.9 for police[1984], 5.0 for police[1985], so the sandwich standard errors may be too small; use ModelBased, with the Exchangeable correlation if sites differ in level
	//   warning: the effective number of sites is only 3.7 for police[1986], so the sandwich standard errors may be too small; use ModelBased, with the Exchangeable correlation if sites differ in level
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
	// warning: the effective number of sites is only 7.4 for density, 9.0 for police, so the sandwich standard errors may be too small; use ManclDeRouen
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
	// With county and year effects
	// test          statistic       p
	// error            1.3161  0.2513
	// lag              1.7204  0.1896
	// robust error     0.0026  0.9591
	// robust lag       0.4070  0.5235
	// both             1.7231  0.4225
	//
	// Poisson family, log link, independence correlation
	// reduced-form GEE with sandwich standard errors
	// 630 observations at 90 sites with fixed effects
	//
	// term         estimate  std err        p
	// arrest        -0.1715   0.3160   0.5872
	// police         0.2706   0.1081   0.0123
	// density        0.0616   0.0978   0.5285
	// period=1982    0.0008   0.0221   0.9725
	// period=1983   -0.0899   0.0250   0.0003
	// period=1984   -0.1473   0.0324  <0.0001
	// period=1985   -0.1471   0.0451   0.0011
	// period=1986   -0.0598   0.0368   0.1043
	// period=1987   -0.0197   0.0347   0.5702
	// pi            -0.0720   0.1411   0.6096
	// psi           -0.0582   0.0561   0.2995
	//
	// scale 0.7350, QSTIC 435.54, pseudo-R² 0.9330
	// warning: the effective number of sites is only 2.0 for police, 3.9 for density, 4.6 for pi, so the sandwich standard errors may be too small; use ModelBased
	//
	// Impacts on the log rate
	// term              estimate  std err       p
	// direct arrest      -0.1718   0.3166  0.5874
	// direct police       0.2710   0.1083  0.0123
	// direct density      0.0617   0.0979  0.5287
	// indirect arrest     0.0117   0.0338  0.7281
	// indirect police    -0.0185   0.0353  0.5999
	// indirect density   -0.0042   0.0111  0.7045
	// total arrest       -0.1600   0.2912  0.5826
	// total police        0.2525   0.1061  0.0174
	// total density       0.0575   0.0903  0.5242
	// warning: the effective number of sites is only 2.0 for police, 3.9 for density, 4.6 for pi, so the sandwich standard errors may be too small
	//
	// Held-out counties in 1987
	// county  actual predicted  95% interval
	// 37001     35.6      36.8  17.3 to  63.7
	// 37021     43.7      43.1  21.6 to  72.1
	// 37047     31.4      32.4  14.1 to  58.2
	// 37067     61.4      75.3  45.1 to 113.4
	// 37091     38.4      33.5  14.8 to  59.7
	// 37115      5.5      14.4   3.0 to  36.1
	// 37137     12.7      27.2  10.7 to  51.4
	// 37157     30.6      28.3  11.6 to  52.5
	// 37179     31.9      20.1   6.9 to  40.4
	// Over all years the intervals hold 58 of 63 rates.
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
	// warning: the effective number of sites is only 8.5 for density, so the sandwich standard errors may be too small; use ManclDeRouen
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
	// warning: the effective number of sites is only 6.2 for arrest, 9.8 for density, so the sandwich standard errors may be too small; use ManclDeRouen
	//
	// extended quasi-likelihood -2319.92
	// with a constant dispersion -2356.88
}

func TestFigures(t *testing.T) {
	testkit.MonteCarlo(t)
	demotest.Figures(t, run, "rates", "moran", "local", "fitted", "pearson", "deviance", "diagnostics")
}
