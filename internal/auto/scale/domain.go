package scale

import (
	"math"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A Domain is the kind of number that a series holds, but for a few stray cells.
type Domain struct {
	// Signed says that negative values belong to the series, and are not corrections or slips.
	Signed bool
	// Whole marks the sites whose values are whole numbers. A site with no values is like most others.
	Whole []bool
	// Counts says that the series is not signed, and that most of its sites are whole.
	Counts bool
	// Zeros is the share of the values that are zero.
	Zeros float64
	// Trace holds the amount below which a median or a lower quantile is 0, at a site whose values are often 0 but
	// not whole, as rain is.
	Trace []float64
}

// largestCount is the largest whole number that is taken for a count.
const largestCount = 1e15

// DomainOf classifies a series. It is signed if over 2% of its values are negative, or 5% of one site's, and those are
// not just one or two in many. A site is whole if 95% of its values are.
func DomainOf(z series.Data) Domain {
	type tally struct{ values, negative, fractional, zero, sum float64 }
	var all tally
	sites := make([]tally, z.Sites)
	for t := range z.Times {
		for i, y := range z.Row(t) {
			site := &sites[i]
			switch {
			case math.IsNaN(y):
				continue
			case y == 0:
				site.zero++
			case y < 0:
				site.negative++
			}
			site.values, site.sum = site.values+1, site.sum+y
			if y != math.Trunc(y) || math.Abs(y) > largestCount {
				site.fractional++
			}
		}
	}
	d := Domain{Whole: make([]bool, z.Sites), Trace: make([]float64, z.Sites)}
	lead := 0 // of the whole sites over the others
	for i, site := range sites {
		all.values, all.negative, all.zero = all.values+site.values, all.negative+site.negative, all.zero+site.zero
		d.Signed = d.Signed || site.negative > min(max(2, 0.05*site.values), 0.3*site.values) && site.values > 3
		if d.Whole[i] = site.fractional <= 0.05*site.values; !d.Whole[i] {
			lead--
		} else if site.values > site.zero {
			lead++
		}
	}
	d.Signed = d.Signed || all.negative > min(max(2, 0.02*all.values), 0.1*all.values)
	mostlyWhole := lead > 0 || all.zero == all.values
	for i, site := range sites {
		// A few values, or only zeros, can be whole by chance.
		d.Whole[i] = d.Whole[i] && (mostlyWhole || site.values-site.zero > 10)
		if !d.Whole[i] && !d.Signed && site.zero > max(2, 0.02*site.values) {
			d.Trace[i] = site.sum / site.values / 10
		}
	}
	d.Counts, d.Zeros = mostlyWhole && !d.Signed, all.zero/max(all.values, 1)
	return d
}

// Floor returns the least quantile that a site can have. That of a count rounds to 0.
func (d Domain) Floor(site int) float64 {
	switch {
	case d.Signed:
		return math.Inf(-1)
	case d.Whole[site]:
		return -0.499
	}
	return 0
}

// Jitter returns the reach of the uniform noise in a site's quantiles, which is ½ if its values are whole.
func (d Domain) Jitter(site int) float64 {
	if d.Whole[site] {
		return 0.5
	}
	return 0
}

// Loss returns that of a site's quantiles, once they are rounded if its values are whole.
func (d Domain) Loss(q *fan.Quantiles, y float64, site int) float64 {
	if !d.Whole[site] {
		return q.Loss(y)
	}
	var rounded fan.Quantiles
	for k, v := range q {
		rounded[k] = math.Floor(v + 0.5)
	}
	return rounded.Loss(y)
}

// String names the kind of number.
func (d Domain) String() string {
	switch {
	case d.Signed:
		return "real values"
	case d.Counts:
		return "counts"
	case d.Zeros > 0:
		return "values from zero up"
	}
	return "positive values"
}
