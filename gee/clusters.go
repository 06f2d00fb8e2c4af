package gee

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A sandwich needs enoughSites in all, and sitesPerCoef for each coefficient. Each
// coefficient must rest on enoughEffective of them, or correctedEffective under
// ManclDeRouen.
const (
	enoughSites        = 30
	sitesPerCoef       = 5
	enoughEffective    = 10
	correctedEffective = 5
	effectiveTolerance = 1e-6
)

var oneSiteWarning = report.Warningf(spacetime.FewClusters,
	"one site gives no sandwich, so the standard errors are model-based")

// effectiveSites returns the effective number of sites behind each coefficient,
// 1/Σγᵢ², where γᵢ is site i's share of its model-based variance B⁻¹(Σ DᵢᵀDᵢ)B⁻¹.
func (s *scorer) effectiveSites() []float64 {
	k, bread := len(s.theta), s.last.factor.Inverse()
	effective := s.sweepScores(k, func(sums []float64, b block) {
		column, shares := make([]float64, len(b.fields[0])), make([]float64, b.width)
		for j := range k {
			interrupt.Check(s.problem.ctx)
			clear(column)
			clear(shares)
			for i, deriv := range b.fields[:k] {
				kernel.AddScaled(column, column, bread.At(i, j)/math.Sqrt(bread.At(j, j)), deriv)
			}
			for period := range slices.Chunk(column, b.width) {
				kernel.AddProduct(shares, shares, period, period)
			}
			sums[j] += kernel.Dot(shares, shares)
		}
	})
	for j, sum := range effective {
		effective[j] = 1 / sum
	}
	return effective
}

// fewSites says why a sandwich over the sites is in doubt, or returns "".
func fewSites(names []string, effective []float64, sites int, corrected bool) string {
	const shown = 8
	needed, k := float64(enoughEffective), len(names)
	if corrected {
		needed = correctedEffective
	}
	var reasons, weak []string
	switch {
	case sites <= k:
		reasons = append(reasons, fmt.Sprintf("%d sites are few for %d coefficients, whose covariance is singular",
			sites, k))
	case !corrected && sites < max(enoughSites, sitesPerCoef*k):
		reasons = append(reasons, fmt.Sprintf("%d sites are few for %d coefficients", sites, k))
	}
	order := make([]int, k)
	floats.ArgsortStable(slices.Clone(effective), order)
	for _, j := range order {
		if effective[j] < needed-effectiveTolerance {
			weak = append(weak, fmt.Sprintf("%.1f for %s", effective[j], names[j]))
		}
	}
	if len(weak) > shown {
		weak = append(weak[:shown], fmt.Sprintf("and under %g for %d more", needed, len(weak)-shown))
	}
	if weak != nil {
		reasons = append(reasons, "the effective number of sites is only "+strings.Join(weak, ", "))
	}
	if reasons == nil {
		return ""
	}
	return strings.Join(reasons, ", and ") + ", so the sandwich standard errors may be too small"
}

// clusterWarnings warns of a sandwich that rests on few sites, and advises a
// covariance that suits the design.
func (s *scorer) clusterWarnings(covariance Covariance, sites int) []spacetime.Warning {
	p := s.problem
	if covariance == ModelBased {
		return nil
	}
	if sites == 1 {
		return []spacetime.Warning{oneSiteWarning}
	}
	effective := s.effectiveSites()
	reason := fewSites(p.names, effective, sites, covariance == ManclDeRouen)
	if reason == "" {
		return nil
	}
	remedy := "ModelBased"
	if _, independent := p.correlation.(Independence); independent && p.periods > 1 && !p.siteEffects {
		remedy += ", with the Exchangeable correlation if sites differ in level"
	}
	if slices.Min(effective) >= correctedEffective-effectiveTolerance {
		if covariance == ManclDeRouen { // Nothing does better.
			return []spacetime.Warning{report.Warningf(spacetime.FewClusters, "%s", reason)}
		}
		if _, err := s.deletionInfluences(); err == nil {
			remedy = "ManclDeRouen"
		}
	}
	return []spacetime.Warning{report.Warningf(spacetime.FewClusters, "%s; use %s", reason, remedy)}
}
