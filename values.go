package spacetime

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
)

// A Coef is one estimated coefficient, with its standard error and the
// two-sided p-value of the hypothesis that it is zero.
type Coef struct {
	Name                string
	Estimate, StdErr, P float64
}

// Interval returns the Wald confidence interval, Estimate ± z·StdErr, where z is
// the normal quantile at (1 + level)/2. A level of 0 means 0.95, and one outside
// (0, 1) is [ErrInvalid]. An infinite StdErr gives an unbounded interval.
func (c Coef) Interval(level float64) (lower, upper float64, err error) {
	if level == 0 {
		level = 0.95
	}
	switch {
	case !(level > 0 && level < 1):
		return 0, 0, fmt.Errorf("spacetime: %w: the level is %v; it must lie between 0 and 1", ErrInvalid, level)
	case math.IsNaN(c.Estimate) || math.IsInf(c.Estimate, 0) || !(c.StdErr >= 0):
		return 0, 0, fmt.Errorf("spacetime: %w: %s has the estimate %v and the standard error %v",
			ErrInvalid, c.Name, c.Estimate, c.StdErr)
	}
	margin := math.Sqrt2 * math.Erfinv(level) * c.StdErr
	return c.Estimate - margin, c.Estimate + margin, nil
}

// Ratio returns exp(Estimate), and the exponentials of the ends of [Coef.Interval].
// Under a log link that is the rate ratio for one unit of the covariate, and under
// a logit link the odds ratio.
func (c Coef) Ratio(level float64) (ratio, lower, upper float64, err error) {
	if lower, upper, err = c.Interval(level); err != nil {
		return 0, 0, 0, err
	}
	return math.Exp(c.Estimate), math.Exp(lower), math.Exp(upper), nil
}

// A Test is the outcome of a hypothesis test. DF is 0 when the statistic has no
// degrees of freedom, as in a permutation test.
type Test struct {
	Statistic, DF, P float64
}

// String returns the test on one line.
func (t Test) String() string {
	p := fmt.Sprintf("p = %.4f", t.P)
	if t.P < 1e-4 {
		p = "p < 0.0001"
	}
	if t.DF == 0 {
		return fmt.Sprintf("statistic = %.4f, %s", t.Statistic, p)
	}
	return fmt.Sprintf("statistic = %.4f, df = %g, %s", t.Statistic, t.DF, p)
}

// Progress receives reports from long work: done of at most total steps are
// complete. Calls never overlap, but may come from any goroutine. A nil
// Progress is ignored.
type Progress func(done, total int)

// A Lag picks out W⁽ᴼʳᵈᵉʳ⁾x(t−Time): a series x, Time steps earlier, averaged over
// the neighbours of one spatial order. Time counts from 1 and Order from 0.
type Lag struct {
	Time, Order int
}

// A Covariate is a known series that enters a model with one coefficient. Values
// has a row per time, and either a column per site or one column for all sites.
type Covariate struct {
	Name   string
	Values mat.Matrix
}
