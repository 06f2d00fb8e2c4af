package page

import "gonum.org/v1/gonum/mat"

// totalAllSites gives a report that has no Totals the sum of its counts, or the mean of its other values.
func (r *Report) totalAllSites() error {
	if r.Totals.Forecast != nil {
		return nil
	}
	f, err := r.Forecast.SumSites(nil)
	if err != nil {
		return err
	}
	r.Totals = Totals{Forecast: f, Members: [][]string{r.Forecast.Sites}, Averaged: !r.Data.AreCounts()}
	if r.Totals.Averaged {
		for _, m := range append([]*mat.Dense{f.Mean, f.Median, f.StdDev, f.Lower, f.Upper}, f.Paths...) {
			m.Scale(1/float64(len(r.Forecast.Sites)), m)
		}
	}
	return nil
}
