package gee

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// A twin recomputes a fit from the definitions, with dense matrices over all cells.
type twin struct {
	model          Model
	data           Data
	periods, sites int
	seen, hidden   []int
	y              []float64
}

func newTwin(model Model, data Data) twin {
	d := twin{model: model, data: data, y: fixture.Cells(data.Y)}
	d.periods, d.sites = data.Y.Dims()
	for k, y := range d.y {
		if math.IsNaN(y) {
			d.hidden = append(d.hidden, k)
		} else {
			d.seen = append(d.seen, k)
		}
	}
	return d
}

func mul(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

func inv(m mat.Matrix) *mat.Dense {
	var inverse mat.Dense
	if err := inverse.Inverse(m); err != nil {
		panic(err)
	}
	return &inverse
}

func part(m mat.Matrix, rows, cols []int) *mat.Dense {
	if _, n := m.Dims(); cols == nil {
		return filled(len(rows), n, func(i, j int) float64 { return m.At(rows[i], j) })
	}
	return filled(len(rows), len(cols), func(i, j int) float64 { return m.At(rows[i], cols[j]) })
}

func minus(a, b mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Sub(a, b)
	return &m
}

func identity(n int) *mat.DiagDense { return mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)) }

func column(x []float64) *mat.Dense { return mat.NewDense(len(x), 1, x) }

// unfilter returns (I − diag(ρ) ⊗ W)⁻¹.
func (d twin) unfilter(w *weights.Matrix, rho []float64) *mat.Dense {
	return inv(filled(len(d.y), len(d.y), func(a, b int) (v float64) {
		if a == b {
			v = 1
		}
		if t := a / d.sites; w != nil && t == b/d.sites {
			v -= rho[t%len(rho)] * w.At(a%d.sites, b%d.sites)
		}
		return v
	}))
}

// trend returns (I − Π⊗W₁)⁻¹Xβ for a model with an intercept.
func (d twin) trend(theta []float64) []float64 {
	betas := 0
	xb := filled(len(d.y), 1, func(k, _ int) float64 {
		sum, t := theta[0], k/d.sites
		betas = 1
		for _, x := range d.data.X {
			if x.PerPeriod {
				sum, betas = sum+theta[betas+t]*x.Values.At(t, k%d.sites), betas+d.periods
			} else {
				sum, betas = sum+theta[betas]*x.Values.At(t, k%d.sites), betas+1
			}
		}
		return sum
	})
	return fixture.Cells(mul(d.unfilter(d.model.Lag, theta[betas:]), xb))
}

// errorCov returns Var(ε)/σ².
func (d twin) errorCov(r mat.Matrix, psi []float64) *mat.Dense {
	var e mat.Dense
	e.Kronecker(r, identity(d.sites))
	spread := d.unfilter(d.model.Error, psi)
	return mul(spread, &e, spread.T())
}

func jacobian(f func([]float64) []float64, rows int, x []float64) *mat.Dense {
	j := mat.NewDense(rows, len(x), nil)
	fd.Jacobian(j, func(y, x []float64) { copy(y, f(x)) }, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-5})
	return j
}

// poisson returns μ, D and Γ over all cells for a Poisson fit with the log link.
func (d twin) poisson(r *Result) (mu []float64, derivs, gamma *mat.Dense) {
	mean := func(theta []float64) []float64 { return fixture.Cells(fixture.Map(column(d.trend(theta)), math.Exp)) }
	mu, c := mean(values(r.Coefs)), d.errorCov(r.Correlation, values(r.Psi))
	return mu, jacobian(mean, len(mu), values(r.Coefs)), filled(len(mu), len(mu), func(a, b int) float64 {
		return c.At(a, b) * math.Sqrt(mu[a]*mu[b]/(c.At(a, a)*c.At(b, b)))
	})
}

func smallDesign() design {
	return design{
		model: Model{Family: Poisson{}, Correlation: AR1{}, Lag: lopsided(24, 1), Error: lopsided(24, 2)},
		truth: Parameters{Beta: []float64{1.5, 0.5}, Pi: []float64{0.3}, Psi: []float64{0.4}, Alpha: []float64{0.5},
			Sigma2: 0.1},
		periods: 3, sites: 24,
	}
}

func TestWhitenedSolverEqualsDenseTwin(t *testing.T) {
	base := smallDesign().model
	for name, model := range map[string]Model{
		"no spatial terms": {Correlation: Unstructured{}},
		"lag":              {Correlation: Exchangeable{}, Lag: base.Lag},
		"error":            {Correlation: Banded{}, Error: base.Error},
		"both":             base,
		"per period": {Correlation: AR1{}, Lag: base.Lag, Error: base.Error, LagPerPeriod: true,
			ErrorPerPeriod: true},
	} {
		for _, gaps := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " gaps ", gaps), func(t *testing.T) {
				data := hide(smallDesign().draw(3), func(t, i int) bool { return gaps && scattered(t, i) })
				model.Family, data.X[0].PerPeriod = Poisson{}, model.LagPerPeriod
				r := converged(FitGEE(t.Context(), model, data, &Options{AllowMissing: true, Covariance: ModelBased}))
				checkAgainstTwin(t, newTwin(model, data), r)
			})
		}
	}
}

func checkAgainstTwin(t *testing.T, d twin, r *Result) {
	t.Helper()
	mu, derivs, gamma := d.poisson(r)
	testkit.AllNear(t, "fitted", fixture.Cells(r.Fitted), mu, 1e-9)
	precision, seenDerivs := inv(part(gamma, d.seen, d.seen)), part(derivs, d.seen, nil)
	residuals := part(minus(column(d.y), column(mu)), d.seen, nil)
	bread := inv(mul(seenDerivs.T(), precision, seenDerivs))
	testkit.AllNear(t, "scoring step", fixture.Cells(mul(bread, seenDerivs.T(), precision, residuals)),
		make([]float64, len(r.Coefs)), 1e-7)
	bread.Scale(r.Scale, bread)
	testkit.AllNear(t, "covariance", fixture.Cells(r.Cov), fixture.Cells(bread), 1e-8)
	if d.hidden == nil || d.model.Error == nil {
		whitened := part(column(fixture.Cells(r.Whitened)), d.seen, nil)
		testkit.Near(t, "whitened squares", r.Scale*mul(whitened.T(), whitened).At(0, 0),
			mul(residuals.T(), precision, residuals).At(0, 0), 1e-7)
	}
}

func TestSandwichesEqualDenseTwin(t *testing.T) {
	model, data := smallDesign().model, smallDesign().draw(4)
	model.Lag = nil
	fit := func(c Covariance) *Result {
		return converged(FitGEE(t.Context(), model, data, &Options{Covariance: c}))
	}
	d, r := newTwin(model, data), fit(SiteSandwich)
	mu, derivs, gamma := d.poisson(r)

	// The whitening is (L⁻¹ ⊗ I)(I − ψW₂)S·A^−½.
	var cholesky mat.Cholesky
	var lower mat.TriDense
	var overPeriods mat.Dense
	cholesky.Factorize(r.Correlation)
	cholesky.LTo(&lower)
	overPeriods.Kronecker(inv(&lower), identity(d.sites))
	c, scaling := d.errorCov(r.Correlation, values(r.Psi)), mat.NewDiagDense(len(mu), nil)
	for k := range mu {
		scaling.SetDiag(k, math.Sqrt(c.At(k, k)/mu[k]))
	}
	whiten := mul(&overPeriods, inv(d.unfilter(model.Error, values(r.Psi))), scaling)
	testkit.AllNear(t, "Γ⁻¹", fixture.Cells(mul(whiten.T(), whiten)), fixture.Cells(inv(gamma)), 1e-9)

	white, residuals := mul(whiten, derivs), mul(whiten, minus(column(d.y), column(mu)))
	bread := inv(mul(white.T(), white))
	plain, corrected := mat.NewDense(2, d.sites, nil), mat.NewDense(2, d.sites, nil)
	for i := range d.sites {
		rows := []int{i, d.sites + i, 2*d.sites + i}
		di, ri := part(white, rows, nil), part(residuals, rows, nil)
		plain.SetCol(i, fixture.Cells(mul(bread, di.T(), ri)))
		corrected.SetCol(i, fixture.Cells(mul(bread, di.T(), inv(minus(identity(3), mul(di, bread, di.T()))), ri)))
	}
	testkit.AllNear(t, "site sandwich", fixture.Cells(r.Cov), fixture.Cells(mul(plain, plain.T())), 1e-9)
	testkit.AllNear(t, "sandwich", fixture.Cells(fit(Sandwich).Cov), widened(plain, model.Error), 1e-9)
	testkit.AllNear(t, "Mancl-DeRouen", fixture.Cells(fit(ManclDeRouen).Cov), widened(corrected, model.Error), 1e-9)

	deviance := 0.0
	for k, y := range d.y {
		deviance += 2 * (y*math.Log(max(y, 1)/mu[k]) - y + mu[k])
	}
	information := mul(derivs.T(), inv(mat.NewDiagDense(len(mu), mu)), derivs)
	testkit.Near(t, "QSTIC", r.QSTIC, deviance+2*mat.Trace(mul(information, plain, plain.T())), 1e-6)
}

// widened computes the Sandwich from the sites' influences, by powers of the adjacency.
func widened(influences *mat.Dense, w *weights.Matrix) []float64 {
	k, n := influences.Dims()
	step := filled(n, n, func(i, j int) float64 { return identity(n).At(i, j) + w.At(i, j) + w.At(j, i) })
	shares := mat.NewDense(n, n, nil)
	for i := range n {
		reached := part(identity(n), []int{i}, nil)
		for range n {
			if next := fixture.Map(mul(reached, step),
				func(v float64) float64 { return min(1, math.Ceil(v)) }); mat.Sum(next) <= 2*math.Sqrt(float64(n)) {
				reached = next
			}
		}
		reached.Scale(1/mat.Norm(reached, 2), reached)
		shares.SetRow(i, fixture.Cells(reached))
	}
	overlap := mul(shares, shares.T())
	overlap.Scale(float64(n*n-n)/(float64(n*n)-mat.Sum(overlap)), overlap)
	own := mul(influences, influences.T())
	var eigen mat.Eigen
	var vectors mat.CDense
	eigen.Factorize(mul(influences, overlap, influences.T(), inv(own)), mat.EigenRight)
	eigen.VectorsTo(&vectors)
	axes, ratios := filled(k, k, func(i, j int) float64 { return real(vectors.At(i, j)) }), identity(k)
	for j, ratio := range eigen.Values(nil) {
		ratios.SetDiag(j, max(1, real(ratio)))
	}
	return fixture.Cells(mul(axes, ratios, inv(axes), own))
}

func logNormal(x []float64, cov *mat.Dense) float64 {
	normal, _ := distmv.NewNormal(make([]float64, len(x)), mat.NewSymDense(len(x), fixture.Cells(cov)), nil)
	return normal.LogProb(x)
}

func TestPsiMaximizesTheQuasiLikelihood(t *testing.T) {
	model, data := smallDesign().model, smallDesign().draw(5)
	model.ErrorPerPeriod = true
	d, r := newTwin(model, data), converged(FitGEE(t.Context(), model, data, nil))
	z, c := fixture.Cells(r.Pearson), d.errorCov(r.Correlation, values(r.Psi))
	for k := range z {
		z[k] *= math.Sqrt(c.At(k, k))
	}
	// The parameters are each period's ψ and then the log of its inverse scale.
	loss := func(x []float64) float64 {
		scaled := fixture.Cells(filled(d.periods, d.sites,
			func(t, i int) float64 { return z[t*d.sites+i] * math.Exp(x[3+t]) }))
		return -logNormal(scaled, d.errorCov(r.Correlation, x[:3])) - float64(d.sites)*(x[3]+x[4]+x[5])
	}
	at, central := append(values(r.Psi), 0, 0, 0), &fd.Settings{Formula: fd.Central, Step: 1e-4}
	var hessian mat.SymDense
	for range 6 {
		fd.Hessian(&hessian, loss, at, central)
		floats.Sub(at[3:], fixture.Cells(mul(inv(hessian.SliceSym(3, 6)),
			column(fd.Gradient(nil, loss, at, central)[3:]))))
	}
	testkit.AllNear(t, "gradient", fd.Gradient(nil, loss, at, central), make([]float64, 6), 1e-4)
	testkit.AllNear(t, "covariance", fixture.Cells(r.fit.psiCov), fixture.Cells(inv(&hessian).Slice(0, 3, 0, 3)), 1e-5)
}

func TestPlugInIsARegressionOnTheLaggedResponse(t *testing.T) {
	model, data := smallDesign().model, smallDesign().draw(6)
	data.Y.(*mat.Dense).SetCol(3, []float64{0, 1, 0})
	r := converged(FitGEE(t.Context(), model, data, &Options{Estimator: PlugIn, Covariance: ModelBased}))

	linked := fixture.Map(data.Y, func(y float64) float64 { return math.Log(max(y, 0.5)) })
	data.X, model.Lag = append(data.X, Covariate{Values: mul(linked, model.Lag.T())}), nil
	disturbance := minus(linked, fixture.Map(converged(FitGEE(t.Context(), Model{Family: Poisson{}}, data, nil)).Fitted,
		math.Log))
	lagged := column(fixture.Cells(mul(disturbance, model.Error.T())))
	testkit.Near(t, "ψ", r.Psi[0].Estimate,
		mul(inv(mul(lagged.T(), lagged)), lagged.T(), column(fixture.Cells(disturbance))).At(0, 0), 1e-9)
	checkAgainstTwin(t, newTwin(model, data), r)
}
