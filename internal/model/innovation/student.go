package innovation

import "math"

// The range of estimated degrees of freedom. The top is as good as normal.
const leastDF, mostDF = 2.5, 200

// A logSum adds the logarithms of positive numbers of moderate size, by multiplying them.
// That takes one logarithm for many.
type logSum struct{ sum, product float64 }

// shortProduct is how many factors of standardised size can be multiplied without a check for overflow.
const shortProduct = 12

var noLogs = logSum{0, 1}

func (l logSum) plus(x float64) logSum {
	if l.product *= x; l.product > 1e150 || l.product < 1e-150 {
		return logSum{l.sum + math.Log(l.product), 1}
	}
	return l
}

func (l logSum) total() float64 { return l.sum + math.Log(l.product) }

// studentPeak returns the log density at zero of Student's t, scaled to variance 1.
func studentPeak(df float64) float64 {
	upper, _ := math.Lgamma((df + 1) / 2)
	lower, _ := math.Lgamma(df / 2)
	return upper - lower - math.Log(math.Pi*(df-2))/2
}

// studentLogLik returns the log-likelihood of the values that are not NaN, under Student's t
// scaled to variance 1.
func studentLogLik(values []float64, df float64) float64 {
	tail, scale, count := noLogs, 1/(df-2), len(values)
	for from := 0; from < len(values); from += shortProduct {
		product := 1.0
		for _, u := range values[from:min(from+shortProduct, len(values))] {
			if math.IsNaN(u) {
				count--
			} else {
				product *= 1 + u*u*scale
			}
		}
		tail = tail.plus(product)
	}
	return float64(count)*studentPeak(df) - (df+1)/2*tail.total()
}

// estimateDF maximises [studentLogLik], by a golden-section search over 1/df. It reads an
// even sample of many values.
func estimateDF(values []float64) float64 {
	const steps, most = 9, 12_000
	if len(values) > most {
		// An irrational step visits every site, whatever their number.
		step, some := float64(len(values))/most+math.Phi-1, make([]float64, 0, most)
		for at := 0.0; int(at) < len(values); at += step {
			some = append(some, values[int(at)])
		}
		values = some
	}
	low, high := 1.0/mostDF, 1/leastDF
	inner := low + (high-low)/math.Phi
	best := studentLogLik(values, 1/inner)
	for range steps {
		// The ends may swap, so that inner stays nearer to high.
		trial := low + high - inner
		if value := studentLogLik(values, 1/trial); value > best {
			high, inner, best = inner, trial, value
		} else {
			low, high = high, trial
		}
	}
	return 1 / inner
}
