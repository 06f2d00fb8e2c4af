package main

import (
	"context"
	"log"
	"os"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
)

func Example() {
	if err := run(context.Background(), os.Stdout, demo.Env{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// With no options: starma: missing value: z is NaN at time 1968, site "SD"; set AllowMissing to allow gaps
	//
	// Space-time PACF (* outside the 95% band)
	// lag     h=0      h=1
	// 1     0.839*   0.294*
	// 2     0.146*  -0.022
	// 3     0.031   -0.167*
	// 4    -0.050   -0.230*
	//
	// Best candidates
	// order                          AIC     BIC
	// STARMA(2₁₁,1₀) + intercept  3303.2  3339.9
	// STARMA(2₁₀,1₁) + intercept  3304.8  3341.5
	// STARMA(2₀₁,1₁) + intercept  3307.0  3343.7
	// STARMA(2₁₀,1₀) + intercept  3314.6  3346.1
	// STARMA(2₁₁,1₁) + intercept  3304.9  3346.9
	//
	// STARMA(2₁₁,1₀) + intercept: 1395 observations
	// term        estimate  std err        p
	// phi[1,0]      1.0894   0.0664  <0.0001
	// phi[1,1]      0.2886   0.0455  <0.0001
	// phi[2,0]     -0.2075   0.0506  <0.0001
	// phi[2,1]     -0.1961   0.0484  <0.0001
	// theta[1,0]   -0.6059   0.0611  <0.0001
	// intercept    -0.0177   0.0174   0.3103
	// sigma2 0.6188, log-likelihood -1644.6, AIC 3303.2, BIC 3339.9
	// warning: 11.8% of the cells are missing; filling them with predictions shrinks moving-average and bilinear terms towards zero
	// warning: the sites' residuals are correlated (0.11 on average), which the intervals ignore; set Clustered for standard errors that hold, or Correlated in the order's Innovations for forecasts too
	// warning: the sites' residuals are unequal (their variances differ by 58% of the mean), which the intervals ignore; set Clustered for standard errors that hold, or SiteVariances in the order's Innovations for forecasts too
	//
	// On the log scale
	// Backtest over 8 origins
	// step    RMSE  last value     MAE  last value  in 95%
	// 1     0.7281      0.8982  0.4977      0.6003  0.9559
	// 2     0.6930      0.8667  0.5015      0.6099  0.9828
	// warning: in 8 of 8 fits, first on 26 times: 7.8% of the cells are missing; filling them with predictions shrinks moving-average and bilinear terms towards zero
	// warning: in 8 of 8 fits, first on 26 times: the sites' residuals are correlated (0.11 on average), which the intervals ignore; set Correlated in the order's Innovations
	// warning: in 8 of 8 fits, first on 26 times: the sites' residuals are unequal (their variances differ by 57% of the mean), which the intervals ignore; set SiteVariances in the order's Innovations
	//
	// Cases per million in 2003 and 2004
	// site  step    mean  lower 95%  upper 95%
	// WA       1  1.8377    -0.6657     9.9216
	// WA       2  1.9879    -0.6958    11.1254
	// MT       1  2.6755    -0.5625    13.0898
	// MT       2  2.5497    -0.6286    13.2670
	// ME       1  1.2348    -0.6620     6.7878
	// ME       2  1.4430    -0.7345     8.6865
	// ND       1  1.2521    -0.6628     6.8811
	// ND       2  1.5838    -0.7057     9.0699
	// SD       1  2.6186    -0.6735    14.3045
	// SD       2  2.3755    -0.7049    13.4260
	// (43 more sites)
	// warning: the series ends in gaps, such as time 2002, site "WA"; they take their one-step predictions, whose errors widen the intervals
}

func TestFigures(t *testing.T) { demotest.Figures(t, run, "series", "pacf", "forecast") }
