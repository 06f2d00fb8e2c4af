package hypothesis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// Bartlett tests whether k ≥ 2 normal groups, each of two or more values, have
// one variance. With νᵢ = nᵢ − 1, ν = Σ νᵢ and s² the pooled variance,
//
//	K² = (ν log s² − Σ νᵢ log sᵢ²) / (1 + (Σ 1/νᵢ − 1/ν) / (3(k − 1)))
//
// is referred to χ² on k − 1 degrees of freedom.
func Bartlett(groups [][]float64) (spacetime.Test, error) {
	groups, err := sortedGroups("Bartlett's", groups)
	if err != nil {
		return spacetime.Test{}, err
	}
	var total, squares, logs, inverses float64
	for i, group := range groups {
		df, variance := float64(len(group)-1), stat.Variance(group, nil)
		if group[0] == group[len(group)-1] || variance <= 0 {
			return spacetime.Test{}, fmt.Errorf("%w: group %d of Bartlett's test has no variance",
				spacetime.ErrConstant, i)
		}
		total += df
		squares += df * variance
		logs += df * math.Log(variance)
		inverses += 1 / df
	}
	df := float64(len(groups) - 1)
	statistic := max(0, total*math.Log(squares/total)-logs) / (1 + (inverses-1/total)/(3*df))
	return spacetime.Test{Statistic: statistic, DF: df, P: distuv.ChiSquared{K: df}.Survival(statistic)}, nil
}

// Levene tests whether k ≥ 2 groups, each of two or more values and n in all,
// have one variance. It is the analysis of variance of the absolute deviations
// from each group's median, which does not rely on normality. The statistic is F
// on k − 1 and n − k degrees of freedom, and DF holds the first.
func Levene(groups [][]float64) (spacetime.Test, error) {
	groups, err := sortedGroups("Levene's", groups)
	if err != nil {
		return spacetime.Test{}, err
	}
	means, sizes := make([]float64, len(groups)), make([]float64, len(groups))
	var within, withinDF float64
	for i, group := range groups {
		median := sample.Quantile(group, 0.5)
		for j, v := range group {
			group[j] = math.Abs(v - median)
		}
		mean, variance := stat.MeanVariance(group, nil)
		means[i], sizes[i] = mean, float64(len(group))
		within += (sizes[i] - 1) * variance
		withinDF += sizes[i] - 1
	}
	const rounding = 1e-15 // of values in [−1, 1]
	if within <= withinDF*rounding*rounding {
		return spacetime.Test{}, fmt.Errorf("%w: Levene's test needs deviations from the median that differ within a group",
			spacetime.ErrConstant)
	}
	df := float64(len(groups) - 1)
	between := (withinDF + df + 1) * stat.Moment(2, means, sizes)
	return spacetime.Test{
		Statistic: between / df / (within / withinDF),
		DF:        df,
		P:         mathext.RegIncBeta(withinDF/2, df/2, within/(within+between)),
	}, nil
}

// sortedGroups checks the groups and returns sorted copies, scaled into [−1, 1].
func sortedGroups(test string, groups [][]float64) ([][]float64, error) {
	if len(groups) < 2 {
		return nil, fmt.Errorf("%w: %s test needs 2 groups and has %d", spacetime.ErrTooFew, test, len(groups))
	}
	scale, err := magnitude(groups...)
	if err != nil {
		return nil, err
	}
	sorted := make([][]float64, len(groups))
	for i, group := range groups {
		if len(group) < 2 {
			return nil, fmt.Errorf("%w: %s test needs 2 values in each group, and group %d has %d",
				spacetime.ErrTooFew, test, i, len(group))
		}
		sorted[i] = make([]float64, len(group))
		for j, v := range group {
			sorted[i][j] = v / scale
		}
		slices.Sort(sorted[i])
	}
	return sorted, nil
}
