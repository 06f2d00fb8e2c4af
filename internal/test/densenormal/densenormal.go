// Package densenormal is the slow twin of the exact filter and of imputation. It writes
// out the joint normal distribution of every cell of a series, and conditions it directly.
package densenormal

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// presample is the number of times before the series, over which a test's models forget their start.
const presample = 150

// A Process is z(t) = d(t) + Σ AR[j−1] z(t−j) + Σ MA[j−1] e(t−j) + e(t), where e has the
// covariance Noise and d(t) is a row of Drive, or its first row at earlier times.
type Process struct {
	AR, MA       []*mat.Dense
	Noise, Drive *mat.Dense
}

// A Conditional is the distribution of a series given the cells that are present.
type Conditional struct {
	// LogLik is the log density of the cells that are present.
	LogLik float64
	// Mean and StdDev hold every cell, row by row.
	Mean, StdDev []float64
	// Gaps lists the missing cells, and Covariance is theirs.
	Gaps       []int
	Covariance *mat.Dense
}

// moments returns the mean of every cell, and Cov(z(t+lag), z(t)) by lag from the MA(∞) weights.
func (p Process) moments() (mean []float64, covariances []*mat.Dense) {
	times, sites := p.Drive.Dims()
	var means, psi []*mat.Dense
	for k := range presample + times {
		level := mat.DenseCopyOf(p.Drive.RowView(max(0, k-presample)))
		weight := mat.NewDense(sites, sites, nil)
		for i := 0; i < sites && k == 0; i++ {
			weight.Set(i, i, 1)
		}
		if 1 <= k && k <= len(p.MA) {
			weight.Copy(p.MA[k-1])
		}
		for j, a := range p.AR[:min(k, len(p.AR))] {
			addProduct(level, a, means[k-j-1])
			addProduct(weight, a, psi[k-j-1])
		}
		means, psi = append(means, level), append(psi, weight)
		if k >= presample {
			mean = append(mean, level.RawMatrix().Data...)
		}
	}
	for range times {
		covariances = append(covariances, mat.NewDense(sites, sites, nil))
	}
	for k := range presample {
		right := mat.NewDense(sites, sites, nil)
		right.Mul(p.Noise, psi[k].T())
		for lag, sum := range covariances {
			addProduct(sum, psi[k+lag], right)
		}
	}
	return mean, covariances
}

func addProduct(dst *mat.Dense, a, b mat.Matrix) {
	var product mat.Dense
	product.Mul(a, b)
	dst.Add(dst, &product)
}

// Given conditions the process on z, in which a NaN is a gap.
func (p Process) Given(z mat.Matrix) Conditional {
	_, sites := z.Dims()
	mean, covariances := p.moments()
	c := Conditional{Mean: mat.DenseCopyOf(z).RawMatrix().Data, StdDev: make([]float64, len(mean))}
	var present []int
	var deviations []float64
	for cell, v := range c.Mean {
		if math.IsNaN(v) {
			c.Gaps = append(c.Gaps, cell)
		} else {
			present, deviations = append(present, cell), append(deviations, v-mean[cell])
		}
	}
	block := func(rows, cols []int) *mat.Dense {
		m := mat.NewDense(len(rows), len(cols), nil)
		m.Apply(func(i, j int, _ float64) float64 {
			later, earlier := max(rows[i], cols[j]), min(rows[i], cols[j])
			return covariances[later/sites-earlier/sites].At(later%sites, earlier%sites)
		}, m)
		return m
	}
	var cholesky mat.Cholesky
	var weighted mat.VecDense
	deviation := mat.NewVecDense(len(present), deviations)
	if !cholesky.Factorize(mat.NewSymDense(len(present), block(present, present).RawMatrix().Data)) ||
		cholesky.SolveVecTo(&weighted, deviation) != nil {
		panic("densenormal: the covariance is singular")
	}
	c.LogLik = -(float64(len(present))*math.Log(2*math.Pi) + cholesky.LogDet() + mat.Dot(deviation, &weighted)) / 2
	if len(c.Gaps) == 0 {
		return c
	}
	var regression mat.Dense
	cross := block(present, c.Gaps)
	if err := cholesky.SolveTo(&regression, cross); err != nil {
		panic(err)
	}
	regression.Scale(-1, &regression)
	c.Covariance = block(c.Gaps, c.Gaps)
	addProduct(c.Covariance, cross.T(), &regression)
	for k, cell := range c.Gaps {
		c.Mean[cell], c.StdDev[cell] = mean[cell]+mat.Dot(cross.ColView(k), &weighted), math.Sqrt(c.Covariance.At(k, k))
	}
	return c
}
