package forecast

import (
	"fmt"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Score describes the forecasts of a set of values y, on the scale of the data. With quantiles q
// at the K = 23 levels p = 0.01, 0.025, 0.05, 0.10, …, 0.95, 0.975, 0.99 of the forecast hubs, and
// independent draws X and X′ of the forecast, it averages
//
//	WIS  = (2/K) Σ max(p(y − q), (p − 1)(y − q))
//	CRPS = E|X − y| − ½ E|X − X′|
//
// Lower is better. WIS is the weighted interval score of Bracher, Ray, Gneiting and Reich,
// "Evaluating epidemic forecasts in an interval format". For counts, the continuous ranked
// probability score CRPS is the ranked probability score.
type Score struct {
	// RMSE and MAE are the errors of the forecast mean.
	RMSE, MAE, WIS, CRPS float64
	// Coverage is the share of values inside their interval, ends included.
	Coverage float64
	PIT      PIT
	// Cells counts the values. If it is 0, the other fields are NaN.
	Cells int
}

// A PIT is the histogram of the probability integral transform F(y): the share of values that fall in
// each tenth of their forecast distribution F. It is flat for a calibrated forecast, U-shaped for one
// that is too narrow, and sloped for one that is biased. A count is spread evenly from P(X < y) to
// P(X ≤ y), as in Czado, Gneiting and Held, "Predictive model assessment for count data".
type PIT [10]float64

// Scores is the outcome of a backtest.
type Scores struct {
	// These are the fields of [Score] by step: element h−1 is for h steps ahead, over all sites and origins.
	RMSE, MAE, WIS, CRPS, Coverage []float64
	PIT                            []PIT
	// Overall covers all steps, sites and origins.
	Overall Score
	// BySite has a score for each column of z, and ByOrigin one for each of Origins, over all steps.
	BySite, ByOrigin []Score
	// Totals scores, by step, the sum over the sites that are present at each time. It is nil if a
	// forecast had no paths.
	Totals []Score

	// Method names the method in tables and figures: by its String method, or else by its type.
	Method string
	// Level is the probability of the intervals.
	Level float64
	// Sites holds the ids of the columns, or nil if they have none.
	Sites []string
	// Origins holds the number of times before each origin that was scored, and Failures the others.
	Origins  []int
	Failures []Failure
	// Warnings name the first origins that failed, and have one entry for each kind that any forecast gave.
	Warnings []spacetime.Warning
}

// A Failure is an origin at which a method gave no usable forecast.
type Failure struct {
	// Origin is the number of times before the forecast.
	Origin int
	// Err wraps the method's error.
	Err error
}

// String returns the scores, a row per step ahead, and the warnings.
func (s *Scores) String() string {
	if s == nil {
		return report.Empty
	}
	header := []string{"step", "RMSE", "MAE", "WIS", "CRPS", coverageHeading(s.Level)}
	if s.Totals != nil {
		header = append(header, "total's WIS", "total "+coverageHeading(s.Level))
	}
	t := table.New(header...)
	for h := range s.RMSE {
		row := []string{strconv.Itoa(h + 1)}
		for _, measure := range [][]float64{s.RMSE, s.MAE, s.WIS, s.CRPS, s.Coverage} {
			if h < len(measure) {
				row = append(row, table.Number(measure[h]))
			}
		}
		if h < len(s.Totals) {
			row = append(row, table.Number(s.Totals[h].WIS), table.Number(s.Totals[h].Coverage))
		}
		t.Add(row...)
	}
	return fmt.Sprintf("Backtest of %s over %d origins\n%s%s", s.Method, len(s.Origins), t, report.Warnings(s.Warnings))
}

func coverageHeading(level float64) string { return fmt.Sprintf("in %.4g%%", 100*level) }
