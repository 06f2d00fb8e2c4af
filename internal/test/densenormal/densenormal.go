// Package densenormal is the slow twin of the exact filter and of imputation. It writes
// out the joint normal distribution of every cell of a series, and conditions it directly.
package densenormal

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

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
// The process runs before the series until those weights have vanished.
func (p Process) moments() (mean []float64, covariances []*mat.Dense) {
	times, sites := p.Drive.Dims()
	var psi, means []*mat.Dense
	for k, vanished := 0, 0; vanished < times+len(p.AR)+len(p.MA); k++ {
		weight := mat.NewDense(sites, sites, nil)
		for i := 0; i < sites && k == 0; i++ {
			weight.Set(i, i, 1)
		}
		if 1 <= k && k <= len(p.MA) {
			weight.Copy(p.MA[k-1])
		}
		if psi, vanished = p.extend(psi, weight), vanished+1; mat.Norm(weight, 1) > 1e-14 {
			vanished = 0
		}
	}
	presample := len(psi) - times
	for t := -presample; t < times; t++ {
		level := mat.DenseCopyOf(p.Drive.RowView(max(0, t)))
		if means = p.extend(means, level); t >= 0 {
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

// extend adds the autoregression on a sequence to next, and appends it.
func (p Process) extend(sequence []*mat.Dense, next *mat.Dense) []*mat.Dense {
	for j, a := range p.AR[:min(len(sequence), len(p.AR))] {
		addProduct(next, a, sequence[len(sequence)-j-1])
	}
	return append(sequence, next)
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
