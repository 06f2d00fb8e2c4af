package spectral

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// An Autoregression has the coefficients of a starma.Model on lags of z, which must be
// finite and fit the weights.
type Autoregression struct {
	Phi, SitePhi [][]float64
	MeanPhi      []float64
}

// Radius is the function [Radius] with site coefficients and lags of the mean too. It
// sums the terms of each time lag into one sparse matrix. The mean over the sites becomes
// one more site, which adds only eigenvalues of zero.
func (a Autoregression) Radius(w weights.Set, limits Limits) (Result, error) {
	if len(a.SitePhi) == 0 && len(a.MeanPhi) == 0 {
		return Radius(AR, a.Phi, w, limits)
	}
	set, err := orders.Check(w)
	if err != nil {
		return Result{}, err
	}
	sites := set.Sites()
	if len(a.MeanPhi) > 0 {
		sites++
	}
	summed := weights.Set{(*weights.Matrix)(sparse.Identity(sites, nil))}
	coefs := make([][]float64, max(len(a.Phi), len(a.SitePhi), len(a.MeanPhi)))
	for i := range coefs {
		if i >= maxLag {
			return Result{}, fmt.Errorf("%w: a term is past time lag %d", spacetime.ErrTooLarge, maxLag)
		}
		phi, sitePhi, meanPhi := at(a.Phi, i), at(a.SitePhi, i), at(a.MeanPhi, i)
		if meanPhi == 0 && len(sitePhi) == 0 && floats.Norm(phi, math.Inf(1)) == 0 {
			continue
		}
		coefs[i] = append(make([]float64, len(summed)), 1)
		summed = append(summed, (*weights.Matrix)(lagMatrix(set, sites, phi, sitePhi, meanPhi)))
	}
	return Radius(AR, coefs, summed, limits)
}

// at returns element i, or zero past the end.
func at[T any](list []T, i int) (element T) {
	if i < len(list) {
		return list[i]
	}
	return element
}

// lagMatrix returns the matrix of one time lag. If size is one more than the sites, its
// last row is the mean of the others.
func lagMatrix(w orders.Set, size int, phi, sitePhi []float64, meanPhi float64) *sparse.Matrix {
	n, means := w.Sites(), make([]float64, size)
	return sparse.FromRows(size, func(i int, add func(int32, float64)) {
		if i == n {
			for j, mean := range means {
				add(int32(j), mean)
			}
			return
		}
		addTerm := func(j int32, value float64) {
			if value != 0 {
				add(j, value)
				means[j] += value / float64(n)
			}
		}
		addTerm(int32(i), at(sitePhi, i))
		for order, c := range phi[:min(len(phi), len(w))] {
			cols, values := w[order].Row(i)
			for k, j := range cols {
				addTerm(j, c*values[k])
			}
		}
		addTerm(int32(n), meanPhi)
	})
}
