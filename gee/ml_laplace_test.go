package gee

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// latentCov returns the covariance of η.
func (d twin) latentCov(r mat.Matrix, pi, psi []float64, sigma2 float64) *mat.Dense {
	spread := d.unfilter(d.model.Lag, pi)
	cov := mul(spread, d.errorCov(r, psi), spread.T())
	cov.Scale(sigma2, cov)
	return cov
}

func TestGaussianLikelihoodIsExact(t *testing.T) {
	skipIfShort(t)
	for _, noise := range []bool{false, true} {
		g := smallDesign()
		g.model.Family, g.truth.Scale, g.periods = Gaussian{}, 0.08, 5
		g.truth.Psi, g.truth.Alpha = []float64{0.6}, []float64{0.7}
		data := hide(g.draw(3), scattered)
		d, r := newTwin(g.model, data), converged(FitML(t.Context(), g.model, data,
			&MLOptions{Noise: noise, AllowMissing: true}))
		at := slices.Concat(values(r.Coefs), values(r.Psi), r.Alpha, []float64{r.Sigma2, r.Scale})
		if !noise {
			at = at[:6]
		}
		covariance := func(x []float64) *mat.Dense {
			cov := d.latentCov(correlationMatrix(AR1{}, x[4:5], d.periods), x[2:3], x[3:4], x[5])
			for k := range d.y {
				cov.Set(k, k, cov.At(k, k)+append(slices.Clone(x), 0)[6])
			}
			return cov
		}
		residuals := func(x []float64) *mat.Dense {
			return part(minus(column(d.y), column(d.trend(x[:3]))), d.seen,
				nil)
		}
		loss := func(x []float64) float64 {
			return -logNormal(fixture.Cells(residuals(x)), part(covariance(x), d.seen, d.seen))
		}
		testkit.Near(t, "log-likelihood", r.LogLik, -loss(at), 1e-7)
		testkit.AllNear(t, "gradient", fd.Gradient(nil, loss, at, &fd.Settings{Formula: fd.Central}),
			make([]float64, len(at)), 2e-3)
		var hessian mat.SymDense
		fd.Hessian(&hessian, loss, at, &fd.Settings{Formula: fd.Central, Step: 5e-5})
		for j, c := range slices.Concat(r.Coefs, r.Psi) {
			testkit.Near(t, "standard error ratio of "+c.Name, c.StdErr/math.Sqrt(inv(&hessian).At(j, j)), 1, 2e-3)
		}

		cov := covariance(at)
		kriging := mul(part(cov, d.hidden, d.seen), inv(part(cov, d.seen, d.seen)))
		derivs, trend, shift := jacobian(d.trend, len(d.y), at[:3]), d.trend(at[:3]), mul(kriging, residuals(at))
		gradient := minus(part(derivs, d.hidden, nil), mul(kriging, part(derivs, d.seen, nil)))
		left, fromCoefs := minus(part(cov, d.hidden, d.hidden), mul(kriging, part(cov, d.seen, d.hidden))), mul(gradient,
			r.Cov, gradient.T())
		for n, c := range testkit.Must(r.Predict(t.Context(), data, nil)) {
			mean := trend[d.hidden[n]] + shift.At(n, 0)
			testkit.AllNear(t, "prediction", []float64{c.Eta, c.Mean, r.Latent.At(c.Period, c.Site), c.StdDev},
				[]float64{mean, mean, mean, math.Sqrt(left.At(n, n) + fromCoefs.At(n, n))}, 1e-6)
		}
	}
}

func TestPoissonLaplaceEqualsDenseTwin(t *testing.T) {
	model, data := smallDesign().model, smallDesign().draw(7)
	d, r := newTwin(model, data), converged(FitML(t.Context(), model, data, nil))
	cov := d.latentCov(r.Correlation, values(r.Coefs[2:]), values(r.Psi), r.Sigma2)
	mode := fixture.Cells(r.Latent)
	x := minus(column(mode), column(d.trend(values(r.Coefs))))
	want, curvature, scores := logNormal(fixture.Cells(x), cov), inv(cov), make([]float64, len(mode))
	for k, eta := range mode {
		logFactorial, _ := math.Lgamma(d.y[k] + 1)
		want += d.y[k]*eta - math.Exp(eta) - logFactorial + math.Log(2*math.Pi)/2
		scores[k] = d.y[k] - math.Exp(eta)
		curvature.Set(k, k, curvature.At(k, k)+math.Exp(eta))
	}
	logDet, _ := mat.LogDet(curvature)
	testkit.AllNear(t, "score at the mode", scores, fixture.Cells(mul(inv(cov), x)), 1e-5)
	testkit.Near(t, "log-likelihood", r.LogLik, want-logDet/2, 1e-6)
}

func TestLikelihoodGradient(t *testing.T) {
	for _, c := range []struct {
		family Family
		link   Link
	}{
		{Poisson{}, nil}, {Binomial{}, Probit{}}, {Gamma{}, nil}, {InverseGaussian{}, nil}, {NegativeBinomial{Size: 8},
			BoxCox{Lambda: 0.1}},
		{NegativeBinomial{Size: 3, EstimateSize: true}, nil},
	} {
		g := smallDesign()
		g.model.Family, g.model.Link = c.family, c.link
		if g.truth.Beta[0] = 0.5; !c.family.traits().counts {
			g.truth.Scale = 0.05
		} else if c.family == (Binomial{}) {
			g.trials = 12
		}
		data := hide(g.draw(1), scattered)
		g.model.LagPerPeriod, g.model.ErrorPerPeriod, g.model.Correlation = true, true, Unstructured{}
		l := testkit.Must(likelihoodOf(t, g.model, data))
		z := make([]float64, l.coordinates.size())
		for j := range z {
			z[j] = math.Sin(float64(j)) * 0.1
		}
		value := func(z []float64) float64 {
			p, _ := l.at(z)
			return p.Value
		}
		want := fd.Gradient(nil, value, z, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		got, _ := l.at(z)
		testkit.AllNear(t, c.family.traits().name, got.Gradient, want, 1e-5)
	}
}

// The latent correlations of the crime rates are so high that most α near them are invalid.
func TestMLFollowsTheEdgeOfValidCorrelations(t *testing.T) {
	skipIfShort(t)
	data, _ := crime()
	logLik := func(c Correlation) float64 {
		return testkit.Must(FitML(t.Context(), Model{Family: Poisson{}, Correlation: c}, data, nil)).LogLik
	}
	if nested := []float64{logLik(Independence{}), logLik(Banded{}), logLik(AR1{}),
		logLik(Unstructured{})}; !slices.IsSorted(nested) {
		t.Errorf("log-likelihoods %v do not rise", nested)
	}
}
