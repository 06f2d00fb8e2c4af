package gee

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Wald tests the hypothesis Lβ = 0, where β is the estimates in Coefs and l has a
// column for each. The statistic
//
//	(Lβ)ᵀ(L·Cov·Lᵀ)⁻¹(Lβ)
//
// is referred to χ² on the rank of l. A fit that has not converged is refused.
func (r *Result) Wald(l mat.Matrix) (test spacetime.Test, err error) {
	defer report.Wrap("gee", &err)
	if err := r.checkConverged(); err != nil {
		return spacetime.Test{}, err
	}
	d, err := series.View("L", l)
	if err != nil {
		return spacetime.Test{}, err
	}
	switch k := len(r.fit.theta); {
	case d.Sites != k:
		return spacetime.Test{}, fmt.Errorf("%w: L has %d columns and there are %d coefficients",
			spacetime.ErrShape, d.Sites, k)
	case d.Times > maxCoefs:
		return spacetime.Test{}, fmt.Errorf("%w: L has more than %d rows", spacetime.ErrTooLarge, maxCoefs)
	case !series.IsFinite(floats.Sum(d.Values)):
		return spacetime.Test{}, fmt.Errorf("%w: L holds NaN or Inf", spacetime.ErrNotFinite)
	}
	return wald(d.Dense(), r.fit.theta, r.fit.cov)
}

func (r *Result) checkConverged() error {
	if err := r.check(); err != nil || r.Converged {
		return err
	}
	return errNotConverged
}

var errNotConverged = fmt.Errorf("%w: the fit did not converge, so it supports no inference", spacetime.ErrDiverged)

// NoEffect is the Wald test that all the coefficients of a covariate are zero: those
// of a factor's levels, of an interaction or of the periods. name is the covariate's,
// "period" or "pi".
func (r *Result) NoEffect(name string) (test spacetime.Test, err error) {
	defer report.Wrap("gee", &err)
	if err := r.checkConverged(); err != nil {
		return spacetime.Test{}, err
	}
	var rows []float64
	f, k := r.fit, len(r.fit.theta)
	for _, t := range f.terms {
		for j := t.first; t.group == name && j < t.first+t.count; j++ {
			rows = append(rows, make([]float64, k)...)
			rows[len(rows)-k+j] = 1
		}
	}
	if rows == nil {
		return spacetime.Test{}, fmt.Errorf("%w: the model has no covariate named %q", spacetime.ErrInvalid, name)
	}
	return wald(mat.NewDense(len(rows)/k, k, rows), f.theta, f.cov)
}

// SameInAllPeriods is the Wald test that a coefficient fitted per period does not
// change:
//
//	β[t+1] − β[t] = 0   for every period t but the last
//
// name is "pi", "psi" or the name of a covariate, or of a level such as arm=placebo.
func (r *Result) SameInAllPeriods(name string) (test spacetime.Test, err error) {
	defer report.Wrap("gee", &err)
	if err := r.checkConverged(); err != nil {
		return spacetime.Test{}, err
	}
	f := r.fit
	run, values, cov := term{count: len(f.psi)}, f.psi, f.psiCov
	if j := slices.IndexFunc(f.terms, func(t term) bool { return t.name == name }); j >= 0 {
		run, values, cov = f.terms[j], f.theta, f.cov
	} else if name != "psi" || len(f.psi) == 0 {
		return spacetime.Test{}, fmt.Errorf("%w: the model has no term named %q", spacetime.ErrInvalid, name)
	}
	if run.count == 1 {
		return spacetime.Test{}, fmt.Errorf("%w: %s was not fitted per period", spacetime.ErrInvalid, name)
	}
	l := mat.NewDense(run.count-1, len(values), nil)
	for t := range run.count - 1 {
		l.Set(t, run.first+t, -1)
		l.Set(t, run.first+t+1, 1)
	}
	return wald(l, values, cov)
}

func wald(l *mat.Dense, values []float64, cov *mat.SymDense) (spacetime.Test, error) {
	rows, k := l.Dims()
	// The rank of L is judged in units of standard errors, so as not to depend on those of X.
	var scaled, spread, overlap mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(cov.At(j, j)) }, l)
	overlap.Mul(&scaled, scaled.T())
	spread.Product(l, cov, l.T())
	contrast := make([]float64, rows)
	mat.NewVecDense(rows, contrast).MulVec(l, mat.NewVecDense(k, values))

	factor := lsq.Factorize(spread.RawMatrix().Data, rows, rows, 0)
	df := rank(lsq.Factorize(overlap.RawMatrix().Data, rows, rows, 0))
	for j := range k {
		if !(cov.At(j, j) > 0) && mat.Norm(l.ColView(j), 1) > 0 {
			return spacetime.Test{}, fmt.Errorf("%w: a coefficient in the hypothesis has no standard error",
				spacetime.ErrTooFew)
		}
	}
	statistic := floats.Dot(contrast, factor.Solve(contrast))
	switch {
	case df == 0 || !series.IsFinite(statistic):
		return spacetime.Test{}, fmt.Errorf("%w: L is zero or too large, so there are no degrees of freedom",
			spacetime.ErrInvalid)
	case rank(factor) < df:
		return spacetime.Test{}, fmt.Errorf("%w: the covariance is singular for these %d constraints; "+
			"use more sites, or a model-based covariance", spacetime.ErrTooFew, df)
	}
	return chiSquared(statistic, df), nil
}

// chiSquared returns the test of a statistic that is negative only by rounding.
func chiSquared(statistic float64, df int) spacetime.Test {
	statistic = max(0, statistic)
	return spacetime.Test{Statistic: statistic, DF: float64(df),
		P: distuv.ChiSquared{K: float64(df)}.Survival(statistic)}
}

// rank counts the columns that a factorisation kept.
func rank(f *lsq.Factor) (kept int) {
	inverse := f.Inverse()
	for j := range inverse.SymmetricDim() {
		if inverse.At(j, j) > 0 {
			kept++
		}
	}
	return kept
}
