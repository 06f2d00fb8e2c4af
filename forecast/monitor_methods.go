package forecast

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/counts"
	"github.com/spacetime-go/spacetime/forecast/internal/alarm"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// alreadyFitted is the Method that gives the same Fitted for any series.
type alreadyFitted struct{ fitted Fitted }

func (a alreadyFitted) Fit(context.Context, mat.Matrix) (Fitted, error) { return a.fitted, nil }
func (a alreadyFitted) String() string                                  { return "as fitted earlier" }

func isNegative(v float64) bool   { return v < 0 }
func isFractional(v float64) bool { return v > math.Floor(v) }

// areCounts reports whether values are whole numbers from 0, but for a rare correction below 0.
func areCounts(values []float64) bool {
	const rare = 100
	return !slices.ContainsFunc(values, isFractional) && floats.Count(isNegative, values) <= 1+len(values)/rare
}

// cleaned returns the series as the default methods see it: with 0 for a negative count, and without the gross
// outbreaks of the rows before an origin.
func (m *monitor) cleaned(origin int) (mat.Matrix, error) {
	z := mat.DenseCopyOf(m.observed.Dense())
	if m.counts {
		z.Apply(func(_, _ int, v float64) float64 { return max(v, 0) }, z)
	}
	for i := range m.observed.Sites {
		column := mat.Col(nil, i, z)
		alarm.RemoveSpikes(column[:origin], m.counts)
		z.SetCol(i, column)
	}
	return panel.New(z, m.observed.IDs, m.observed.Labels)
}

// methods returns groups of rivals for the rows before an origin. A group is tried only if all before it fail.
func (m *monitor) methods(origin int) [][]Method {
	if !series.IsNil(m.Method) {
		return [][]Method{{m.Method}}
	}
	last := []Method{LastValue{}}
	for _, s := range m.seasons(origin) {
		last = append(last, LastValue{Period: int(math.Round(s.Period))})
	}
	if !m.counts {
		return [][]Method{append(last, m.linearModel(origin))}
	}
	full, plain := m.countModels(origin)
	if m.mostlyZero(origin) {
		return [][]Method{{full}, {plain}, last}
	}
	// With one size, the tails are too short where the mean is low. Among zeros, those tails are the outbreaks.
	full.Order.Family = counts.PowerNegativeBinomial
	return [][]Method{{full, m.linearModel(origin, panel.Sqrt{})}, {plain}, last}
}

// mostlyZero reports whether most values before an origin are 0.
func (m *monitor) mostlyZero(origin int) bool {
	values := m.history.Values[:origin*m.history.Sites]
	return 2*floats.Count(func(v float64) bool { return v == 0 }, values) > floats.Count(series.IsFinite, values)
}

// recentWeight returns the weight of each site's recent baseline at an origin. A model of rare counts learns from
// its few outbreaks to expect more after any case, and the baseline does not. But the baseline knows no season, and
// gains nothing from a long history.
func (m *monitor) recentWeight(origin int) float64 {
	const most, shortHistory = 0.5, 100
	if !series.IsNil(m.Method) || !m.counts || !m.mostlyZero(origin) || m.seasons(origin) != nil {
		return 0
	}
	return most * min(1, shortHistory/float64(origin))
}

// seasons returns the periods that some times hold twice, the shortest first. A longer one has few enough harmonics
// to share none with a shorter one.
func (m *monitor) seasons(times int) (seasons []Season) {
	const cyclesPerWave, mostWaves = 4, 3
	shorter := 2.0
	for _, period := range slices.Sorted(slices.Values(m.Periods)) {
		if cycles := float64(times) / period; period > shorter && cycles >= 2 {
			waves := min(max(1, cycles/cyclesPerWave), mostWaves, math.Ceil(period/shorter)-1)
			seasons, shorter = append(seasons, Season{Period: period, Harmonics: int(waves)}), period
		}
	}
	return seasons
}

// spatialOrders returns the weights of a model, and the highest order that it uses.
func (m *monitor) spatialOrders() (w weights.Set, near int) {
	if m.detector.Neighbors != nil {
		return m.W, 1
	}
	return weights.Set{(*weights.Matrix)(sparse.Identity(m.history.Sites, m.history.IDs))}, 0
}

// linearModel returns a STARMA model of the standardised sites, for a history of some length.
func (m *monitor) linearModel(times int, transforms ...panel.Transform) STARMA {
	w, near := m.spatialOrders()
	linear := STARMA{W: w, Seasons: m.seasons(times), Covariates: m.Covariates}
	standard := []panel.Transform{panel.Center{BySite: true}, panel.Scale{BySite: true}}
	linear.Transforms = slices.Concat(transforms, standard)
	linear.Order = starma.Order{AR: []int{near}, MA: []int{0}, Innovations: starma.SiteVariances | starma.Resampled}
	return linear
}

// countModels returns an endemic-epidemic model for a history of some length, and a plain one for data that cannot
// tell its terms apart.
func (m *monitor) countModels(times int) (full, plain Counts) {
	const decay, mostIterations, fewestShrunk = 0.7, 25, 3
	w, near := m.spatialOrders()
	plain = Counts{W: w, Covariates: m.Covariates, Order: counts.Order{AR: []int{0}, Shock: true}}
	plain.FitOptions = counts.FitOptions{Exposure: m.Exposure, MaxIterations: mostIterations}
	plain.Order.Endemic.Sites = counts.Fixed
	if m.history.Sites >= fewestShrunk {
		plain.Order.Endemic.Sites = counts.Shrunk
	}
	full = plain
	order := &full.Order
	order.AR, order.Memory, order.Decays = []int{near}, []int{near}, []float64{decay}
	if seasons := m.seasons(times); seasons != nil {
		order.Period, order.Own.Harmonics = seasons[0].Period, seasons[0].Harmonics
		order.Endemic.Harmonics = order.Own.Harmonics
	}
	if m.history.Sites > 1 {
		order.Total, order.Scaled, order.Neighbor = true, true, order.Own
	}
	return full, plain
}
