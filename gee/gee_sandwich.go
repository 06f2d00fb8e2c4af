package gee

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
)

// covariances returns the covariance of the given kind, and the one that QSTIC uses.
func (s *scorer) covariances(kind Covariance, sites int) (cov, forQSTIC *mat.SymDense, err error) {
	if sites == 1 {
		return s.modelBased(), s.modelBased(), nil
	}
	influences := s.influences()
	forQSTIC = squares(influences)
	switch kind {
	case ModelBased:
		return s.modelBased(), forQSTIC, nil
	case ManclDeRouen:
		if influences, err = s.deletionInfluences(); err != nil {
			return nil, nil, err
		}
	}
	if kind == SiteSandwich {
		return squares(influences), forQSTIC, nil
	}
	return s.problem.widenedSquares(influences), forQSTIC, nil
}

func (s *scorer) modelBased() *mat.SymDense {
	cov := s.last.factor.Inverse()
	cov.ScaleSym(s.scale(), cov)
	return cov
}

// sweepScores visits the whitened derivatives, followed by the whitened residuals.
func (s *scorer) sweepScores(size int, visit func(sums []float64, b block)) []float64 {
	return s.work.whitener.sweep(append(products(s.last.derivs, s.mean.slope), product{values: s.mean.pearson}), size,
		visit)
}

// influences returns B⁻¹Dᵢᵀrᵢ, by coefficient and then site.
func (s *scorer) influences() [][]float64 {
	k, bread, influences := len(s.theta), s.last.factor.Inverse(), s.problem.bySite(len(s.theta))
	s.sweepScores(0, func(_ []float64, b block) {
		for j, deriv := range b.fields[:k] {
			score := deriv[:b.width] // overwrites the first period
			multiply(score, score, b.fields[k])
			for from := b.width; from < len(deriv); from += b.width {
				kernel.AddProduct(score, score, deriv[from:], b.fields[k][from:])
			}
			for i, row := range influences {
				kernel.AddScaled(row[b.first:][:b.width], row[b.first:], bread.At(i, j), score)
			}
		}
	})
	return influences
}

// deletionInfluences returns B⁻¹Dᵢᵀ(I − DᵢB⁻¹Dᵢᵀ)⁻¹rᵢ = (B − DᵢᵀDᵢ)⁻¹Dᵢᵀrᵢ, the step
// that leaving out site i would cause.
func (s *scorer) deletionInfluences() ([][]float64, error) {
	k, influences := len(s.theta), s.problem.bySite(len(s.theta))
	failures := s.sweepScores(1, func(failures []float64, b block) {
		periods, rest := s.problem.periods, make([]float64, len(s.last.gram))
		site := slices.Collect(slices.Chunk(make([]float64, (k+1)*periods), periods))
		for i := range b.width {
			interrupt.Check(s.problem.ctx)
			for j, field := range b.fields {
				for t := range site[j] {
					site[j][t] = field[t*b.width+i]
				}
			}
			step, ok := s.stepWithout(site, rest)
			if !ok {
				failures[0]++
			}
			for j, v := range step {
				influences[j][b.first+i] = v
			}
		}
	})
	if failures[0] > 0 {
		return nil, fmt.Errorf("%w: a coefficient rests on one site alone, so the Mancl-DeRouen covariance "+
			"does not exist; use ModelBased", spacetime.ErrTooFew)
	}
	return influences, nil
}

// stepWithout returns the influence of one site, and reports whether the others
// suffice to estimate every coefficient. rest is scratch space.
func (s *scorer) stepWithout(site [][]float64, rest []float64) ([]float64, bool) {
	k := len(s.theta)
	clear(rest)
	kernel.Gram(rest, site, s.problem.periods)
	score := make([]float64, k)
	for j := range score {
		score[j] = rest[j*(k+1)+k]
	}
	kernel.AddScaled(rest, s.last.gram, -1, rest)
	for j := range k {
		if diagonal := j * (k + 2); rest[diagonal] < 1e-10*s.last.gram[diagonal] {
			return nil, false
		}
	}
	factor := lsq.Factorize(rest, k+1, k, 0)
	return factor.Solve(score), factor.Check(s.problem.names) == nil
}

// penalty returns tr(Ω·cov), where Ω is the information under independence at a
// scale of 1.
func (s *scorer) penalty(cov *mat.SymDense) float64 {
	k := len(s.theta)
	information := mat.NewSymDense(k, s.problem.independent().gram(products(s.last.derivs, s.mean.slope)...))
	trace := 0.0
	for ij := range k * k {
		trace += information.At(ij/k, ij%k) * cov.At(ij/k, ij%k)
	}
	return trace
}
