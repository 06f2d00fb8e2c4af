// Package recipe completes a model that is named in a few words, as on a command line. It makes the choices that are
// left: orders, transforms, harmonics, site effects, the origins of a backtest and the number of paths.
package recipe

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// A Family is a kind of model.
type Family string

// The families.
const (
	Auto       Family = "auto"
	LastValue  Family = "last-value"
	LastSeason Family = "last-season"
	Smoothing  Family = "smoothing"
	Trees      Family = "trees"
	STARMA     Family = "starma"
	STBL       Family = "stbl"
	Counts     Family = "counts"
)

// TakesRange reports whether the family keeps its paths within [Data.Range].
func (f Family) TakesRange() bool { return f == Auto || f == Trees || f == Smoothing }

// MinAutoTimes is the shortest series for which forecast.Auto chooses a model.
const MinAutoTimes = 4

// A Recipe is a family with those of its settings that were given.
type Recipe struct {
	Family Family
	// Element i of an order is the highest spatial order at time lag i+1. Bilinear serves both factors of the products.
	AR, MA, Memory, Bilinear []int
	// Harmonics is nil if it is left to the length of the series.
	Harmonics  *int
	Transform  panel.Transform
	Difference int
	Poisson    bool
	// Season is the lag of LastSeason, or 0 if it is left to the data.
	Season int
}

// Data is a series with all else that is known of it.
type Data struct {
	Series *panel.Panel
	// W has order 0 alone if there is no map.
	W weights.Set
	// Periods lists the lengths of the seasons in rows, and Period is the one for a model that takes only one, or 0.
	Periods []float64
	Period  float64
	// Covariates and Exposure have a row for each time of Series, and then for each step ahead.
	Covariates []spacetime.Covariate
	Exposure   mat.Matrix
	// Related holds other series of the same sites.
	Related map[string]*panel.Panel
	// Range holds the least and the greatest value that is possible, or is nil.
	Range *forecast.Range
}

// AreCounts reports whether every value is a whole number from 0.
func (d *Data) AreCounts() bool {
	return !slices.ContainsFunc(d.Series.RawMatrix().Data, func(v float64) bool { return v < 0 || v > math.Floor(v) })
}

// AreMostlyCounts reports whether the values are counts but for a rare correction below 0.
func (d *Data) AreMostlyCounts() bool {
	const rare = 100
	cells := d.Series.RawMatrix().Data
	whole := !slices.ContainsFunc(cells, func(v float64) bool { return v > math.Floor(v) })
	return whole && floats.Count(func(v float64) bool { return v < 0 }, cells) <= 1+len(cells)/rare
}

// Adds reports whether the sum over sites means more than their mean: some site is such a sum, or the values are
// mostly counts. Whole percentages are not counts.
func (d *Data) Adds(f *spacetime.Forecast) bool {
	percent := d.Range != nil && *d.Range == forecast.Range{Min: 0, Max: 100}
	return f.Aggregates != nil || d.AreMostlyCounts() && !percent
}

// IsNonNegative reports whether no value is below 0.
func (d *Data) IsNonNegative() bool {
	return !slices.ContainsFunc(d.Series.RawMatrix().Data, func(v float64) bool { return v < 0 })
}

// usesMean reports whether the mean over sites stands in for neighbours.
func (d *Data) usesMean() bool {
	_, sites := d.Series.Dims()
	return len(d.W) == 1 && sites > 1
}

// nearest returns the spatial order of the nearest neighbours, or 0 if no site has any.
func (d *Data) nearest() int {
	if _, sites := d.Series.Dims(); len(d.W) > 1 && len(d.W[1].Islands()) < sites {
		return 1
	}
	return 0
}

// SeasonWithin returns the whole length of Period, or else of the longest season, that some times exceed. It is 0
// if there is none.
func (d *Data) SeasonWithin(times int) (lag int) {
	fits := func(period float64) bool { return period >= 2 && math.Round(period) < float64(times) }
	if fits(d.Period) {
		return int(math.Round(d.Period))
	}
	for _, period := range d.Periods {
		if fits(period) {
			lag = max(lag, int(math.Round(period)))
		}
	}
	return lag
}

func (r Recipe) hasOrders() bool { return r.AR != nil || r.MA != nil || r.Memory != nil }

// withDefaults fills in one lag of the site and its neighbours, and one wave if the series holds two seasons.
func (r Recipe) withDefaults(d *Data) (Recipe, error) {
	if !r.hasOrders() {
		r.AR = []int{d.nearest()}
	}
	if r.Family == STBL && r.Bilinear == nil {
		r.Bilinear = []int{0}
	}
	if len(d.W) == 1 && slices.Max(slices.Concat(r.AR, r.MA, r.Memory, r.Bilinear)) > 0 {
		return r, errors.New("a spatial order above 0 needs a map")
	}
	if r.Harmonics == nil {
		r.Harmonics = new(0)
		if times, _ := d.Series.Dims(); d.Period > 2 && float64(times) >= 2*d.Period {
			*r.Harmonics = 1
		}
	}
	if pairs := *r.Harmonics; pairs > 0 && d.Period <= float64(2*pairs) {
		return r, option.Errorf("harmonics=%d needs a {Period} above %d", pairs, 2*pairs)
	}
	return r, nil
}
