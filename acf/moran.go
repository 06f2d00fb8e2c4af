package acf

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// An Alternative is the departure from spatial independence that a test looks for.
type Alternative int

// The alternatives.
const (
	TwoSided Alternative = iota // either departure: twice the smaller tail
	Greater                     // neighbours are alike
	Less                        // neighbours are unlike
)

// p returns the p-value, given the probabilities of the two tails.
func (a Alternative) p(lower, upper float64) float64 {
	switch a {
	case Greater:
		return upper
	case Less:
		return lower
	}
	return min(1, 2*min(lower, upper))
}

// normalTest refers (value − expected)/√variance to the standard normal.
func (a Alternative) normalTest(value, expected, variance float64) spacetime.Test {
	score := (value - expected) / math.Sqrt(variance)
	return spacetime.Test{Statistic: score, P: a.p(math.Erfc(-score/math.Sqrt2)/2, math.Erfc(score/math.Sqrt2)/2)}
}

// MoranOptions configures [Moran], [LocalMoran] and [MoranScatter], which reads
// only AllowMissing.
type MoranOptions struct {
	// Alternative applies to every test. The default is TwoSided.
	Alternative Alternative
	// Permutations is the number of shuffles behind the permutation test, such as
	// 999, and at most ten million. With 0 that test is not run.
	Permutations int
	// Source drives the shuffles. Nil means a fixed seed.
	Source rand.Source
	// AllowMissing leaves a NaN cell's site out of that time, with the weights cut
	// down as by [weights.Matrix.Subset]. [Moran] then also skips, with a warning,
	// the times at which I is undefined, such as those whose values are all equal.
	AllowMissing bool
	// Progress counts times for Moran and sites for LocalMoran.
	Progress spacetime.Progress
}

func (o MoranOptions) check() error {
	const maxPermutations = 10_000_000
	switch {
	case o.Alternative < TwoSided || o.Alternative > Less:
		return fmt.Errorf("%w: unknown Alternative %d", spacetime.ErrInvalid, o.Alternative)
	case o.Permutations < 0:
		return fmt.Errorf("%w: Permutations is %d", spacetime.ErrInvalid, o.Permutations)
	case o.Permutations > maxPermutations:
		return fmt.Errorf("%w: Permutations is %d, above %d", spacetime.ErrTooLarge, o.Permutations, maxPermutations)
	}
	return nil
}

// A MoranResult holds Moran's I for each time of a series.
type MoranResult struct {
	// Periods is in order of time. It has every row unless AllowMissing skipped some.
	Periods  []MoranPeriod
	Warnings []spacetime.Warning
}

// A MoranPeriod is Moran's I at one time.
type MoranPeriod struct {
	// Time is the row of the series, and Label its name, or its number if it has none.
	Time  int
	Label string
	// Sites counts the sites used, and Islands those among them with no neighbour.
	Sites, Islands int
	// I is the statistic, and Expected its mean, −1/(Sites − 1), under independence.
	I, Expected float64
	// NormalVariance is the variance of I for independent normal values, and
	// RandomizationVariance that over all rearrangements of the observed values.
	NormalVariance, RandomizationVariance float64
	// Normal and Randomization refer (I − Expected)/√variance to the standard normal.
	Normal, Randomization spacetime.Test
	// Permutation has I as its statistic. It is nil unless Permutations was set.
	Permutation *spacetime.Test
}

// Moran measures and tests the spatial correlation of each row of z. With d the
// row's deviations from its mean and S₀ the sum of the weights,
//
//	I = (n/S₀) · dᵀWd / dᵀd
//
// W is used as given. It may be asymmetric, and its diagonal must be zero. Sites
// with no neighbour count in n, which keeps the moments exact; R's spdep does the
// same under adjust.n = FALSE. A tail of the permutation test is (1 + the shuffles
// at least as extreme)/(1 + Permutations).
//
// A time needs three sites, a link, and values that vary.
func Moran(ctx context.Context, z mat.Matrix, w *weights.Matrix, opts *MoranOptions) (found *MoranResult, err error) {
	defer report.Wrap("acf", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	o := series.OrZero(opts)
	input, err := newMoranInput(z, w, o)
	if err != nil {
		return nil, err
	}
	o.Source = random.OrFixed(o.Source)
	var (
		result  MoranResult
		form    *moranForm
		skipped []error
		missing int
	)
	advance := report.Counter(o.Progress, input.data.Times)
	for t := range input.data.Times {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		section, err := input.section(t)
		var period MoranPeriod
		if err == nil {
			if form == nil || form.w != section.w {
				form = newMoranForm(section.w)
			}
			period, err = form.test(ctx, section, o)
		}
		switch {
		case err == nil:
			result.Periods = append(result.Periods, period)
			missing += input.data.Sites - period.Sites
		case o.AllowMissing && (errors.Is(err, spacetime.ErrConstant) || errors.Is(err, spacetime.ErrTooFew)):
			skipped = append(skipped, err)
		default:
			return nil, err
		}
		advance(1)
	}
	if len(result.Periods) == 0 {
		return nil, skipped[0]
	}
	result.Warnings = omissionWarnings(missing)
	if len(skipped) > 0 {
		result.Warnings = append(result.Warnings, report.Warningf(spacetime.Skipped,
			"I is undefined at %d of %d times, which are left out (the first: %v)", len(skipped), input.data.Times, skipped[0]))
	}
	return &result, nil
}

// String returns a table with a row per time. Its z is that of the randomisation test.
func (r *MoranResult) String() string {
	if r == nil || len(r.Periods) == 0 {
		return report.Empty
	}
	header := []string{"time", "sites", "I", "expected", "z", "p normal", "p random"}
	if r.Periods[0].Permutation != nil {
		header = append(header, "p permuted")
	}
	t := table.New(header...)
	for _, p := range r.Periods {
		row := []string{
			p.Label, strconv.Itoa(p.Sites), table.Number(p.I), table.Number(p.Expected),
			table.Number(p.Randomization.Statistic), table.P(p.Normal.P), table.P(p.Randomization.P),
		}
		if p.Permutation != nil {
			row = append(row, table.P(p.Permutation.P))
		}
		t.Add(row...)
	}
	return t.String() + report.Warnings(r.Warnings)
}
