package krylov

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
)

const (
	// Basis is the number of vectors that [Radius] builds between restarts.
	Basis = 24
	// kept is the number that survive a restart, plus one if that splits a complex pair.
	kept = 10
)

// Radius returns the largest modulus among the eigenvalues of a matrix, by the
// Arnoldi method with Krylov-Schur restarts, from a start that it overwrites.
// The error is relative: the residual times the condition number of the
// eigenvalue within the basis. It is infinite if the method broke down.
//
// When more eigenvalues crowd the rim of the spectrum than a restart keeps, the
// method can converge to one that is not quite the largest. It then reports
// crowded, and a higher power of the matrix will thin them out.
func Radius(apply Operator, start []float64, maxProducts int, tolerance float64) (radius Estimate, crowded bool) {
	normalize(start)
	a := arnoldi{basis: [][]float64{start}, h: mat.NewDense(Basis+1, Basis, nil)}
	for range Basis {
		a.basis = append(a.basis, make([]float64, len(start)))
	}
	for products := 0; ; {
		for open := true; open && a.size < Basis; products++ {
			open = a.extend(apply)
		}
		s, ok := newSchur(a.h.Slice(0, a.size, 0, a.size))
		if !ok {
			return Estimate{Error: math.Inf(1)}, false
		}
		keep := s.sort(min(kept, a.size))
		radius = a.estimate(s, keep, tolerance)
		if radius.Error <= tolerance || a.size < Basis || products+Basis-keep > maxProducts {
			return radius, a.size == Basis && s.crowded(keep)
		}
		a.restart(s, keep)
	}
}

// An arnoldi holds orthonormal vectors V and a matrix h with
// A·V[:size] = V[:size+1]·h[:size+1, :size].
type arnoldi struct {
	basis [][]float64
	h     *mat.Dense
	size  int
}

// extend adds a vector to the basis, and reports whether there may be more.
func (a *arnoldi) extend(apply Operator) bool {
	j := a.size
	a.size++
	next := a.basis[j+1]
	apply(next, a.basis[j])
	before := math.Sqrt(kernel.Dot(next, next))
	for range 2 { // The second pass removes what rounding left.
		for i, v := range a.basis[:j+1] {
			overlap := kernel.Dot(next, v)
			kernel.AddScaled(next, next, -overlap, v)
			a.h.Set(i, j, a.h.At(i, j)+overlap)
		}
		if kernel.Dot(next, next) > 1e-4*before*before {
			break
		}
	}
	length := normalize(next)
	a.h.Set(j+1, j, length)
	return length > 1e-13*before
}

// estimate reads the leading eigenvalue from the sorted Schur form of h. A
// smaller one that has not settled may yet overtake it, which counts as error.
func (a *arnoldi) estimate(s schur, sorted int, tolerance float64) Estimate {
	block := func(i int) (width int, modulus, residual float64) {
		width, value := s.block(i)
		return width, cmplx.Abs(value), a.h.At(a.size, a.size-1) * mat.Norm(s.z.Slice(a.size-1, a.size, i, i+width), 2)
	}
	next, radius, bound := block(0)
	if radius == 0 {
		return Estimate{Error: math.Inf(1)}
	}
	if bound <= tolerance*radius {
		bound = max(bound, 1e-16*radius) * condition(s.t)
	}
	for next < sorted {
		width, modulus, residual := block(next)
		next, bound = next+width, max(bound, modulus+residual-radius)
	}
	return Estimate{radius, bound / radius}
}

// condition returns the condition number of the largest eigenvalue of t.
func condition(t *mat.Dense) float64 {
	var eigen mat.Eigen
	if !eigen.Factorize(t, mat.EigenBoth) {
		return math.Inf(1)
	}
	values, top := eigen.Values(nil), 0
	for i, v := range values {
		if cmplx.Abs(v) > cmplx.Abs(values[top]) {
			top = i
		}
	}
	var left, right mat.CDense
	eigen.LeftVectorsTo(&left)
	eigen.VectorsTo(&right)
	var overlap complex128
	for i := range values {
		overlap += cmplx.Conj(left.At(i, top)) * right.At(i, top)
	}
	return 1 / cmplx.Abs(overlap)
}

// restart shrinks the basis to the leading Schur vectors.
func (a *arnoldi) restart(s schur, keep int) {
	const chunk = 256 // rows at a time, so that the rotation is in place and in cache
	rotated := mat.NewDense(keep, chunk, nil)
	for from, n := 0, len(a.basis[0]); from < n; from += chunk {
		rotated.Zero()
		for j := range keep {
			sum := rotated.RawRowView(j)[:min(chunk, n-from)]
			for i, v := range a.basis[:Basis] {
				kernel.AddScaled(sum, sum, s.z.At(i, j), v[from:])
			}
		}
		for j := range keep {
			copy(a.basis[j][from:], rotated.RawRowView(j))
		}
	}
	a.basis[keep], a.basis[Basis] = a.basis[Basis], a.basis[keep]
	link := a.h.At(Basis, Basis-1)
	a.h.Zero()
	a.h.Copy(s.t.Slice(0, keep, 0, keep))
	for j := range keep {
		a.h.Set(keep, j, link*s.z.At(Basis-1, j))
	}
	a.size = keep
}
