package bilinear_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/bilinear"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// An arimaCase is a fit by R's arima.
type arimaCase struct {
	Series, Method                      string
	Log, Mean                           bool
	Differences, Gaps                   []int
	P, Q, SeasonalP, SeasonalQ, Period  int
	Sigma2, LogLik                      float64
	Coefs, StdErrs                      []float64
	Residuals, Forecast, ForecastStdErr []float64
}

func arimaCases() (fits, optima []arimaCase) {
	all := reference.Load[struct{ Fits, Optima []arimaCase }]("arima_exact.json")
	return all.Fits, all.Optima
}

func (c arimaCase) String() string {
	return fmt.Sprintf("%s %s (%d,%d)(%d,%d) log=%v gaps=%d", c.Method, c.Series, c.P, c.Q, c.SeasonalP, c.SeasonalQ, c.Log, len(c.Gaps))
}

func (c arimaCase) data() []float64 {
	z := fixture.Classic(c.Series)
	for t := 0; t < len(z) && c.Log; t++ {
		z[t] = math.Log(z[t])
	}
	for _, lag := range c.Differences {
		z = floats.SubTo(make([]float64, len(z)-lag), z[lag:], z[:len(z)-lag])
	}
	for _, t := range c.Gaps {
		z[t] = math.NaN()
	}
	return z
}

func (c arimaCase) fit(t *testing.T) *bilinear.Result {
	order := bilinear.Order{AR: c.P, MA: c.Q, Intercept: c.Mean, SeasonalAR: c.SeasonalP, SeasonalMA: c.SeasonalQ, Period: c.Period}
	estimate := bilinear.Fit
	if c.Method == "ML" {
		estimate = bilinear.FitML
	}
	return testkit.Must(estimate(t.Context(), c.data(), order, &bilinear.FitOptions{AllowMissing: true}))
}

func TestFitsEqualArima(t *testing.T) {
	fits, _ := arimaCases()
	for _, c := range fits {
		t.Run(c.String(), func(t *testing.T) {
			fit, z, sd := c.fit(t), c.data(), math.Sqrt(c.Sigma2)
			if !fit.Converged || len(fit.Warnings) > 0 {
				t.Errorf("the fit is in doubt:\n%v", fit)
			}
			estimates, stdErrs := testkit.Columns(fit.Coefs)
			lags := c.P + c.Q + c.SeasonalP + c.SeasonalQ
			testkit.AllNear(t, "coefficients", estimates[:lags], c.Coefs[:lags], 1e-5)
			testkit.Near(t, "σ² over arima's", fit.Model.Sigma2/c.Sigma2, 1, 1e-6)
			if c.Mean {
				seasonal := estimates[c.P+c.Q:][:c.SeasonalP]
				mean := estimates[lags] / (1 - floats.Sum(estimates[:c.P])) / (1 - floats.Sum(seasonal))
				testkit.Near(t, "mean", mean, c.Coefs[lags], 1e-5*sd)
			}
			if c.Method != "ML" {
				return
			}
			testkit.Near(t, "log-likelihood", fit.LogLik, c.LogLik, 1e-6)
			testkit.AllNear(t, "standard errors", stdErrs[:lags], c.StdErrs[:lags], 1e-4)
			for k, want := range c.Residuals {
				if math.IsNaN(z[k]) != math.IsNaN(fit.Residuals[k]) || math.Abs(fit.Residuals[k]-want) > 1e-4*sd {
					t.Errorf("residual %d = %v, want %v", k, fit.Residuals[k], want)
				}
			}
			again := testkit.Must(fit.Model.Residuals(z, &bilinear.ResidualOptions{AllowMissing: true}))
			testkit.AllNear(t, "the model's residuals", again[20:25], fit.Residuals[20:25], 1e-12*sd)
			ahead := testkit.Must(fit.Model.Forecast(t.Context(), z, len(c.Forecast), &bilinear.ForecastOptions{AllowMissing: true}))
			testkit.AllNear(t, "forecast", fixture.Cells(ahead.Mean), c.Forecast, 1e-5*sd)
			testkit.AllNear(t, "its standard deviation", fixture.Cells(ahead.StdDev), c.ForecastStdErr, 1e-5*sd)
		})
	}
}

func TestMixedFitsMatchOrBeatArima(t *testing.T) {
	_, optima := arimaCases()
	beaten := map[string]int{}
	for k, c := range optima {
		if testing.Short() && k%11 != 0 {
			continue
		}
		fit := c.fit(t)
		gain := fit.LogLik - c.LogLik
		if c.Method == "CSS" {
			gain = float64(fit.Observations) / 2 * math.Log(c.Sigma2/fit.Model.Sigma2)
		}
		if gain < -1e-5 || !fit.Converged || testkit.Warns(fit.Warnings, spacetime.NotInvertible) {
			t.Errorf("%v: the log-likelihood less arima's is %.5f\n%v", c, gain, fit)
		}
		if gain > 0.01 {
			beaten[c.Method]++
		}
	}
	t.Logf("%d fits; higher than arima by 0.01: %v", len(optima), beaten)
	if !slices.ContainsFunc(optima, func(c arimaCase) bool { return c.Series == "two.optima" && c.P == 2 && c.Q == 2 }) {
		t.Error("the reference lacks the series with two optima")
	}
}

// An invertible local optimum must not be preferred if it is worse than the model without MA terms.
func TestAMixedFitIsNoWorseThanItsAutoregression(t *testing.T) {
	for seed := range 50 {
		z := fixture.Cells(fixture.Noise(seed, 30, 1))
		mixed := testkit.Must(bilinear.Fit(t.Context(), z, bilinear.Order{AR: 1, MA: 1, Intercept: true}, nil))
		plain := testkit.Must(bilinear.Fit(t.Context(), z, bilinear.Order{AR: 1, Intercept: true}, nil))
		if mixed.Model.Sigma2 > plain.Model.Sigma2 {
			t.Errorf("seed %d: σ² is %v, and %v without θ", seed, mixed.Model.Sigma2, plain.Model.Sigma2)
		}
	}
}

func TestExactMethodsRefuseBilinearTerms(t *testing.T) {
	z, order := fixture.Cells(fixture.Noise(1, 50, 1)), bilinear.Order{BilinearAR: 1, BilinearMA: 1}
	testkit.Fails(t, testkit.Err(bilinear.FitML(t.Context(), z, order, nil)), spacetime.ErrInvalid, "bilinear terms", "use Fit")
	model := bilinear.Model{Beta: []bilinear.Term{{ZLag: 1, ELag: 1, Coef: 0.3}}, Sigma2: 1}
	testkit.Fails(t, testkit.Err(model.Impute(t.Context(), z, nil)), spacetime.ErrInvalid, "bilinear terms")
	order.SeasonalMA, order.Period = 1, 4
	testkit.Fails(t, testkit.Err(bilinear.Fit(t.Context(), z, order, nil)), spacetime.ErrInvalid, "seasonal factors")
}
