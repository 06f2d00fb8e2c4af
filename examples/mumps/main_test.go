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
	// STARMA(2₁₁,1₀) + intercept  3304.1  3340.8
	// STARMA(2₁₀,1₁) + intercept  3305.4  3342.1
	// STARMA(2₀₁,1₁) + intercept  3307.6  3344.3
	// STARMA(2₁₀,1₀) + intercept  3314.9  3346.4
	// STARMA(2₁₁,1₁) + intercept  3305.8  3347.7
	//
	// STARMA(2₁₁,1₀) + intercept: 1395 observations
	// term        estimate  std err        p
	// phi[1,0]      1.0845   0.0674  <0.0001
	// phi[1,1]      0.2839   0.0456  <0.0001
	// phi[2,0]     -0.2042   0.0512  <0.0001
	// phi[2,1]     -0.1899   0.0486  <0.0001
	// theta[1,0]   -0.5992   0.0622  <0.0001
	// intercept    -0.0184   0.0177   0.2974
	// sigma2 0.6192, log-likelihood -1645.0, AIC 3304.1, BIC 3340.8
	// warning: 11.8% of the cells are missing; filling them with predictions shrinks moving-average and bilinear terms towards zero
	// warning: the sites' residuals are correlated (0.11 on average), which the intervals ignore; set Clustered for standard errors that hold, or Correlated in the order's Innovations for forecasts too
	// warning: the sites' residuals are unequal (their variances differ by 59% of the mean), which the intervals ignore; set Clustered for standard errors that hold, or SiteVariances in the order's Innovations for forecasts too
	//
	// On the log scale
	// Scores relative to last value, over 8 origins
	// method                        RMSE     MAE    CRPS     WIS       p  in 95%
	// last value                  1.0000  1.0000  1.0000  1.0000          0.9607
	// STARMA(2₁₁,1₀) + intercept  0.8056  0.8257  0.8658  0.8680  0.0989  0.9692
	// warning: 8 origins leave the test 1 degrees of freedom, so it can detect little; start earlier, with a lower First
	// warning: last value: some sites or origins have only gaps to be scored against; they have no Cells in BySite or ByOrigin
	// warning: STARMA(2₁₁,1₀) + intercept: in 8 of 8 forecasts, first on 26 times: 7.8% of the cells are missing; filling them with predictions shrinks moving-average and bilinear terms towards zero
	// warning: STARMA(2₁₁,1₀) + intercept: in 8 of 8 forecasts, first on 26 times: the sites' residuals are correlated (0.11 on average), which the intervals ignore; set Clustered for standard errors that hold, or Correlated in the order's Innovations for forecasts too
	// warning: STARMA(2₁₁,1₀) + intercept: in 8 of 8 forecasts, first on 26 times: the sites' residuals are unequal (their variances differ by 58% of the mean), which the intervals ignore; set Clustered for standard errors that hold, or SiteVariances in the order's Innovations for forecasts too
	// warning: STARMA(2₁₁,1₀) + intercept: some sites or origins have only gaps to be scored against; they have no Cells in BySite or ByOrigin
	//
	// Cases per million in 2003 and 2004
	// site  step    mean  lower 95%  upper 95%
	// WA       1  1.8376    -0.6664     9.9285
	// WA       2  1.9880    -0.6966    11.1371
	// MT       1  2.6939    -0.5612    13.1708
	// MT       2  2.5675    -0.6279    13.3542
	// ME       1  1.2232    -0.6642     6.7512
	// ME       2  1.4324    -0.7358     8.6456
	// ND       1  1.2485    -0.6635     6.8699
	// ND       2  1.5799    -0.7067     9.0609
	// SD       1  2.6319    -0.6747    14.3978
	// SD       2  2.3872    -0.7059    13.5075
	// (43 more sites)
	// warning: the series ends in gaps, such as time 2002, site "WA"; they take their one-step predictions, whose errors widen the intervals
}

func TestFigures(t *testing.T) { demotest.Figures(t, run, "series", "pacf", "forecast") }
