package alarm

import "math"

// LongestRun is the most alarms in a row that are kept from the forecaster. A rise that lasts longer is a new level.
const LongestRun = 8

// Runs counts, for each site, the alarms in a row up to the latest time.
type Runs []int

// Hold replaces each value of a row that the model finds too high at the given rate, so that an outbreak does not
// raise the next forecasts. A value just above its threshold becomes the threshold, as it may well be ordinary, and
// treating it as the median would set off more alarms. The replacement falls to the median at three times that
// surprise, read from the tail before it was widened.
func (runs Runs) Hold(row []float64, cells []*Cell, rate float64) {
	for i, c := range cells {
		if c == nil {
			continue
		}
		threshold := c.modelLimit(-math.Log(rate))
		if c.Observed <= threshold {
			runs[i] = 0
			continue
		}
		if runs[i]++; runs[i] > LongestRun {
			continue
		}
		surprise := c.own.unwidened().surprise(c.Observed) / c.inflation
		kept := min(max((3+surprise/math.Log(rate))/2, 0), 1)
		row[i] = min(c.Median+kept*(threshold-c.Median), threshold)
		if c.own.whole {
			row[i] = math.Round(row[i])
		}
	}
}
