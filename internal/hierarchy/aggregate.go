// Package hierarchy keeps totals honest. It finds the sites that are sums of others and those that have closed, and
// forecasts a sum from the paths of its parts.
package hierarchy

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/series"
)

// An Aggregate is a site that is the sum of others, none of which is an aggregate.
type Aggregate struct {
	Site  int
	Parts []int
	// Excess is the share by which the site typically exceeds that sum.
	Excess float64
}

const (
	// recentTimes is how many of the latest times are compared, as the parts of a sum can change over the years.
	recentTimes = 104
	// nearly is the share by which a total may differ from its parts at three times in four.
	nearly = 0.05
	// manyParts is the number of parts from which a site is unlikely to equal their sum by chance.
	manyParts = 6
	// rounding is the relative error of a sum that counts as exact.
	rounding = 1e-9
)

// FindAggregates returns the subtotals, and then the site that is the sum of all the rest, if there is one.
func FindAggregates(z series.Data) []Aggregate {
	z = z.Slice(max(0, z.Times-recentTimes), z.Times)
	found := findSubtotals(z)
	rest := Parts(z.Sites, found)
	if slices.ContainsFunc(found, func(a Aggregate) bool { return len(a.Parts) == len(rest) }) {
		return found // The total stood first or last, and was found as a subtotal.
	}
	total, ok := findTotal(z, rest, 1)
	if !ok || slices.ContainsFunc(found, func(a Aggregate) bool { return slices.Contains(a.Parts, total.Site) }) {
		return found
	}
	return append(found, total)
}

// HalfTotal returns a site that is half the sum of the others, or −1. Those hold subtotals that were not found.
func HalfTotal(z series.Data, found []Aggregate) int {
	z = z.Slice(max(0, z.Times-recentTimes), z.Times)
	total, ok := findTotal(z, Parts(z.Sites, found), 2)
	if ok && len(total.Parts) >= manyParts {
		return total.Site
	}
	return -1
}

// Parts returns the sites that are not aggregates.
func Parts(sites int, aggregates []Aggregate) (parts []int) {
	isAggregate := make([]bool, sites)
	for _, a := range aggregates {
		isAggregate[a.Site] = true
	}
	for i := range sites {
		if !isAggregate[i] {
			parts = append(parts, i)
		}
	}
	return parts
}

// sumOf adds up some cells of a row, with gaps as 0.
func sumOf(row []float64, sites []int) (sum float64) {
	for _, i := range sites {
		sum += orZero(row[i])
	}
	return sum
}

func orZero(v float64) float64 {
	if math.IsNaN(v) {
		return 0
	}
	return v
}

// findSubtotals returns the sites that exactly equal the sum of a run of those just after or just before them.
// Small sites come first, so that a run can pass over the subtotals within it.
func findSubtotals(z series.Data) (found []Aggregate) {
	sizes, order := make([]float64, z.Sites), Parts(z.Sites, nil)
	for k, v := range z.Values {
		sizes[k%z.Sites] += orZero(v)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[a], sizes[b]) })
	isAggregate := make([]bool, z.Sites)
	for _, site := range order {
		for _, direction := range []int{1, -1} {
			var run []int
			left, enough := sizes[site], rounding*sizes[site]
			for i := site + direction; i >= 0 && i < z.Sites && left > enough; i += direction {
				if !isAggregate[i] {
					run, left = append(run, i), left-sizes[i]
				}
			}
			if !isAggregate[site] && math.Abs(left) <= enough && isExactSum(z, site, run) {
				slices.Sort(run)
				found, isAggregate[site] = append(found, Aggregate{Site: site, Parts: run}), true
			}
		}
	}
	return found
}

// isExactSum also asks for evidence against chance: several different sums, each of two or more parts.
func isExactSum(z series.Data, site int, parts []int) bool {
	const fewestSums = 5
	sums := map[float64]bool{}
	for t := range z.Times {
		row := z.Row(t)
		total := orZero(row[site])
		if math.Abs(total-sumOf(row, parts)) > rounding*math.Abs(total) {
			return false
		}
		if total != 0 && !slices.ContainsFunc(parts, func(i int) bool { return row[i] == total }) {
			sums[total] = true
		}
	}
	return len(sums) >= fewestSums
}

// findTotal looks among some sites for one whose multiple is nearly the sum of the others.
func findTotal(z series.Data, sites []int, multiple float64) (total Aggregate, ok bool) {
	if len(sites) < 3 {
		return total, false
	}
	site := closestToRest(z, sites, multiple)
	total = Aggregate{Site: site, Parts: slices.DeleteFunc(slices.Clone(sites), func(i int) bool { return i == site })}
	var excesses, misses []float64
	latest, unknown := make([]float64, z.Sites), 0
	for t := range z.Times {
		row := z.Row(t)
		for i, v := range row {
			if !math.IsNaN(v) {
				latest[i] = v
			}
		}
		// A total may leave out a part that is missing, or hold it all the same.
		own, sum := multiple*row[site], sumOf(row, total.Parts)
		hidden := sumOf(latest, total.Parts) - sum
		switch excess := (own - sum) / math.Abs(sum); {
		case excess > nearly && own-sum < 3*hidden:
			unknown++
		case !math.IsNaN(excess):
			excesses, misses = append(excesses, excess), append(misses, math.Abs(excess))
		}
	}
	if len(misses) < max(2, unknown/3) {
		return total, false
	}
	slices.Sort(excesses)
	slices.Sort(misses)
	total.Excess = sample.Quantile(excesses, 0.5)
	switch miss := misses[3*len(misses)/4]; {
	case miss > nearly:
		return total, false
	case multiple > 1:
		return total, miss <= nearly/10
	case len(total.Parts) >= manyParts && miss <= nearly/2:
		return total, true
	default:
		return total, (miss <= rounding || len(misses) >= manyParts) && sharesNoise(z, total)
	}
}

// closestToRest returns the site whose multiple differs least from the sum of the others, where it has values.
func closestToRest(z series.Data, sites []int, multiple float64) int {
	// Each site starts with one full miss, so that one with few values or none cannot win.
	distances, counts := slices.Repeat([]float64{1}, len(sites)), slices.Repeat([]float64{1}, len(sites))
	for t := range z.Times {
		row := z.Row(t)
		all, size := sumOf(row, sites), 0.0
		for _, i := range sites {
			size += math.Abs(orZero(row[i]))
		}
		for k, i := range sites {
			if distance := math.Abs(all-(1+multiple)*row[i]) / size; !math.IsNaN(distance) {
				distances[k] += distance
				counts[k]++
			}
		}
	}
	floats.Div(distances, counts)
	return sites[floats.MinIdx(distances)]
}

// sharesNoise tells a total from a site that merely has the size and the season of the others' sum. At each time it
// compares the change in the total's departure from its share of the sum with those in the parts' departures from
// theirs. A true total has the smaller at most times, since the parts' noise is its own.
func sharesNoise(z series.Data, total Aggregate) bool {
	shares, all := make([]float64, z.Sites), 0.0
	for t := range z.Times {
		all += sumOf(z.Row(t), total.Parts)
		for i, v := range z.Row(t) {
			shares[i] += orZero(v)
		}
	}
	floats.Scale(1/all, shares)
	smaller, compared, change := 0, 0, make([]float64, z.Sites)
	for t := 1; t < z.Times; t++ {
		floats.SubTo(change, z.Row(t), z.Row(t-1))
		comesOrGoes := func(i int) bool { return math.IsNaN(z.Row(t)[i]) != math.IsNaN(z.Row(t - 1)[i]) }
		if math.IsNaN(change[total.Site]) || slices.ContainsFunc(total.Parts, comesOrGoes) {
			continue
		}
		common, squares := sumOf(change, total.Parts), 0.0
		for _, i := range total.Parts {
			departure := orZero(change[i] - shares[i]*common)
			squares += departure * departure
		}
		own := math.Abs(change[total.Site] - (1+total.Excess)*common)
		if own <= math.Sqrt(squares)+rounding*math.Abs(z.Row(t)[total.Site]) {
			smaller++
		}
		compared++
	}
	return compared > 0 && 5*smaller >= 3*compared
}
