package bayes

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// minDraws is the shortest chain whose halves give an autocorrelation worth summing.
const minDraws = 12

// A Summary describes the draws of one quantity, and how far they can be trusted.
type Summary struct {
	Name                 string
	Mean, Median, StdDev float64
	// Lower and Upper bound the central interval, by R's default quantiles (type 7).
	Lower, Upper float64
	// RHat compares the halves of all chains, in location and in spread. It is near 1
	// when they agree, and +Inf when none of them moves.
	RHat float64
	// BulkESS is the number of independent draws that would fix the centre as well,
	// and TailESS the lesser of those for the 5% and 95% quantiles. Each is 0 where
	// the draws vary too little to tell.
	BulkESS, TailESS float64
	// MCSE is the Monte Carlo standard error of Mean.
	MCSE float64
	// Stuck counts the chains that keep one value through their first or second half.
	Stuck int
}

// Summarize describes the draws of one quantity, given with a column per chain and
// at least 12 rows, as [Posterior.Chains] returns them. level is the probability of
// the interval, or 0 for 0.95.
//
// Each chain is split in two. With n draws in a half, W the mean variance within
// halves and B the variance of their means,
//
//	R̂ = √(((n−1)/n · W + B) / W)        ESS = draws / (1 + 2 Σ ρₜ)
//
// where the autocorrelations ρₜ are summed in pairs while those stay positive and
// falling. RHat and BulkESS use the normal scores of the ranks, so they do not depend
// on scale and need no moments. All agree with R's posterior package.
func Summarize(chains mat.Matrix, level float64) (summary Summary, err error) {
	defer report.Wrap("bayes", &err)
	if level, err = series.Level(level); err != nil {
		return Summary{}, err
	}
	data, err := series.View("chains", chains)
	if err != nil {
		return Summary{}, err
	}
	if data.Times < minDraws {
		return Summary{}, fmt.Errorf("%w: a chain, which is a column, needs %d draws and has %d", spacetime.ErrTooFew, minDraws, data.Times)
	}
	if i := slices.IndexFunc(data.Values, func(v float64) bool { return !series.IsFinite(v) }); i >= 0 {
		return Summary{}, fmt.Errorf("%w: draw %d of chain %d is %v", spacetime.ErrNotFinite, i/data.Sites, i%data.Sites, data.Values[i])
	}
	return summarize(mat.DenseCopyOf(data.Dense().T()).RawMatrix().Data, data.Sites, level), nil
}

// summarize describes finite draws, stored chain after chain, which it overwrites.
func summarize(draws []float64, chains int, level float64) Summary {
	// Scaling by a power of two is exact, and keeps the squares in range.
	_, exponent := math.Frexp(floats.Norm(draws, math.Inf(1)))
	for i, v := range draws {
		draws[i] = math.Ldexp(v, -exponent)
	}
	sorted := slices.Clone(draws)
	slices.Sort(sorted)
	mean, sd := stat.MeanStdDev(draws, nil)
	median := sample.Quantile(sorted, 0.5)

	halves := split(draws, chains)
	scores := halves.normalScores()
	folded := halves.apply(func(v float64) float64 { return math.Abs(v - median) })
	tailESS := func(p float64) float64 { return halves.atMost(sample.Quantile(sorted, p)).effectiveSize() }
	s := Summary{
		Mean: mean, Median: median, StdDev: sd,
		Lower: sample.Quantile(sorted, (1-level)/2), Upper: sample.Quantile(sorted, (1+level)/2),
		RHat: scores.rHat(), BulkESS: scores.effectiveSize(), TailESS: min(tailESS(0.05), tailESS(0.95)),
		MCSE: sd / math.Sqrt(max(1, halves.effectiveSize())), Stuck: halves.stuck(),
	}
	if !isConstant(folded.values) {
		s.RHat = max(s.RHat, folded.normalScores().rHat())
	}
	for _, v := range []*float64{&s.Mean, &s.Median, &s.StdDev, &s.Lower, &s.Upper, &s.MCSE} {
		*v = math.Ldexp(*v, exponent)
	}
	return s
}

// mixingWarnings returns a warning for each way in which chains have mixed poorly.
func mixingWarnings(summaries []Summary, chains int) []spacetime.Warning {
	const maxRHat, minESSPerChain = 1.01, 100
	minESS := float64(minESSPerChain * chains)
	var warnings []spacetime.Warning
	for _, check := range []struct {
		problem string
		fails   func(Summary) bool
	}{
		{"a chain is stuck", func(s Summary) bool { return s.Stuck > 0 }},
		{fmt.Sprintf("R-hat is above %v", maxRHat), func(s Summary) bool { return s.RHat > maxRHat }},
		{fmt.Sprintf("the effective sample size is below %v", minESS), func(s Summary) bool { return min(s.BulkESS, s.TailESS) < minESS }},
	} {
		var names []string
		for _, s := range summaries {
			if check.fails(s) {
				names = append(names, s.Name)
			}
		}
		if names != nil {
			warnings = append(warnings, report.Warningf(spacetime.PoorMixing,
				"%s for %s; raise Thin, Draws or BurnIn, or fit fewer terms", check.problem, strings.Join(names, ", ")))
		}
	}
	return warnings
}
