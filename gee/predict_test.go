package gee

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// checkShape fails the test unless the predictions of a log-link fit by GEE are positive,
// agree with their link scale, and have intervals that widen with the mean.
func checkShape(t *testing.T, predictions []Prediction) {
	t.Helper()
	var logMeans, logWidths []float64
	for _, c := range predictions {
		if !(c.Mean > 0 && c.Lower >= 0 && c.Lower < c.Mean && c.Lower < c.Upper) {
			t.Errorf("prediction %+v", c)
		}
		testkit.Near(t, "exp(Eta)/Mean", math.Exp(c.Eta)/c.Mean, 1, 1e-9)
		logMeans, logWidths = append(logMeans, math.Log(c.Mean)), append(logWidths, math.Log(c.Upper-c.Lower))
	}
	testkit.Between(t, "correlation of log mean and log width", stat.Correlation(logMeans, logWidths, nil), 0.85, 1)
}

func TestCountPredictionsAreNearGlmers(t *testing.T) {
	data, model := readCase("predict_zero_mean"), Model{Family: Poisson{}, Correlation: AR1{}}
	predictions := testkit.Must(byGEE(t, model, data)(true).Predict(t.Context(), data, nil))
	checkShape(t, predictions)
	// glmer has an effect for each site and cell in place of the AR(1), and gives medians.
	for n, want := range regression.Tests["predictions"] {
		testkit.Between(t, "ratio to glmer", predictions[n].Mean/want, 1/1.5, 1.5)
	}
	mixed := byML(t, Model{Family: Poisson{}, Correlation: RandomIntercept{}}, data)(false)
	for n, c := range testkit.Must(mixed.Predict(t.Context(), data, nil)) {
		testkit.Between(t, "ratio of a random intercept's to glmer", c.Mean/regression.Tests["predictions"][n], 1/1.5,
			1.5)
	}
	// Rates that are not whole numbers are predicted from normal scores.
	data.Y = fixture.Map(data.Y, func(y float64) float64 { return y / 7 })
	checkShape(t, testkit.Must(byGEE(t, model, data)(true).Predict(t.Context(), data, nil)))
}

func TestHeldOutFluCountsAreCovered(t *testing.T) {
	skipIfShort(t)
	flu, _ := yearlyFlu()
	model := Model{Family: Poisson{}, Correlation: AR1{}, PeriodEffects: true}
	for name, by := range map[string]func(*testing.T, Model, Data) func(bool) *Result{"GEE": byGEE, "ML": byML} {
		var covered, total, deviance, unconditional float64
		for fold := range replicates(t, 2, 8) {
			data := hide(Data{Y: flu.Y}, func(t, i int) bool { return (t+i)%8 == fold })
			r := by(t, model, data)(false)
			predictions := testkit.Must(r.Predict(t.Context(), data, nil))
			if name == "GEE" {
				checkShape(t, predictions)
			}
			for _, c := range predictions {
				y := flu.Y.At(c.Period, c.Site)
				if total++; y >= c.Lower && y <= c.Upper {
					covered++
				}
				deviance += Poisson{}.deviance(y, c.Mean)
				unconditional += Poisson{}.deviance(y, r.Fitted.At(c.Period, c.Site))
			}
		}
		t.Logf("%s: mean deviance %.1f, and %.1f from the fitted means", name, deviance/total, unconditional/total)
		nearRate(t, name+" coverage", covered, int(total), 0.95, 0.01)
		testkit.Between(t, name+" deviance over that of the fitted means", deviance/unconditional, 0, 0.75)
	}
}

// For a Gaussian response the normal scores are the standardised residuals.
func TestGaussianPredictionEqualsDenseKriging(t *testing.T) {
	g := smallDesign()
	g.model.Family, g.model.LagPerPeriod, g.model.ErrorPerPeriod = Gaussian{}, true, true
	g.truth.Pi, g.truth.Psi = []float64{0.3, 0.1, 0.4}, []float64{0.4, 0.6, 0.2}
	data := hide(g.draw(3), scattered)
	d, r := newTwin(g.model, data), byGEE(t, g.model, data)(true)
	mu, derivs, c := d.trend(values(r.Coefs)), jacobian(d.trend, len(d.y), values(r.Coefs)), d.errorCov(r.Correlation,
		values(r.Psi))
	gamma := filled(len(mu), len(mu), func(a, b int) float64 { return c.At(a, b) / math.Sqrt(c.At(a, a)*c.At(b, b)) })
	kriging := mul(part(gamma, d.hidden, d.seen), inv(part(gamma, d.seen, d.seen)))
	shift := mul(kriging, part(minus(column(d.y), column(mu)), d.seen, nil))
	gradient := minus(part(derivs, d.hidden, nil), mul(kriging, part(derivs, d.seen, nil)))
	left := minus(part(gamma, d.hidden, d.hidden), mul(kriging, part(gamma, d.seen, d.hidden)))
	fromCoefs := mul(gradient, r.Cov, gradient.T())
	for n, c := range testkit.Must(r.Predict(t.Context(), data, nil)) {
		mean, sd := mu[d.hidden[n]]+shift.At(n, 0), math.Sqrt(r.Scale*left.At(n, n)+fromCoefs.At(n, n))
		testkit.AllNear(t, "prediction",
			[]float64{float64(c.Period*d.sites + c.Site), c.Mean, c.StdDev, c.Eta, c.EtaStdDev, c.Lower, c.Upper},
			[]float64{float64(d.hidden[n]), mean, sd, mean, sd, mean - 1.959964*sd, mean + 1.959964*sd}, 1e-6)
	}
}

func TestPredictionsStayInRange(t *testing.T) {
	for name, c := range map[string]struct {
		family        Family
		link          Link
		level, trials float64
	}{
		"binary": {Binomial{}, nil, -1, 0}, "binomial": {Binomial{}, nil, 2, 15}, "rare": {Poisson{}, nil, -3, 0},
		"gamma": {Gamma{}, nil, 0, 0}, "inverse Gaussian": {InverseGaussian{}, nil, 0, 0}, "log-linear": {Gaussian{}, Log{},
			0, 0},
		"negative binomial": {NegativeBinomial{Size: 2, EstimateSize: true}, nil, 1, 0},
	} {
		d := design{
			model:   Model{Family: c.family, Link: c.link, Correlation: AR1{}},
			truth:   Parameters{Beta: []float64{c.level, 0.7}, Alpha: []float64{0.95}, Sigma2: 1.5},
			periods: 4, sites: 80, trials: c.trials,
		}
		if !c.family.traits().counts {
			d.truth.Scale, d.truth.Sigma2 = 0.05, 0.5
		}
		data := hide(d.draw(1), scattered)
		r := byGEE(t, d.model, data)(true)
		link := r.fit.model.Link
		low, high := c.family.traits().support.bounds()
		for _, p := range testkit.Must(r.Predict(t.Context(), data, nil)) {
			mu, _ := link.invert(p.Eta)
			if !(p.Mean > max(0, low) && p.Mean < high && p.Lower >= low && p.Upper <= high &&
				math.Abs(mu/p.Mean-1) < 1e-9) {
				t.Errorf("%s: prediction %+v", name, p)
			}
		}
	}
}

// Without correlation the observed cells say nothing, so the prediction is the fitted mean.
func TestIndependentPredictionsHaveTheFittedMoments(t *testing.T) {
	data, _ := crime()
	data = hide(data, scattered)
	r := byGEE(t, Model{Family: Poisson{}}, data)(false)
	for _, c := range testkit.Must(r.Predict(t.Context(), data, nil)) {
		mu := r.Fitted.At(c.Period, c.Site)
		testkit.Near(t, "mean", c.Mean/mu, 1, 1e-6)
		if ratio := c.StdDev / math.Sqrt(r.Scale*mu); !(ratio >= 1 && ratio < 1.3) {
			t.Errorf("the standard deviation is %v times the fitted one", ratio)
		}
	}
}
