package panel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// NewCountsOptions control [Panel.NewCounts].
type NewCountsOptions struct {
	// FromZero takes the totals before the first time to be 0, and so keeps that time.
	FromZero bool
	// NoNegatives holds a total that falls at its highest value so far. The fall is then
	// taken off the counts that follow it, and no count depends on a later time.
	NoNegatives bool
}

// NewCounts turns cumulative totals x into the counts x(t) − x(t−1) of each time. The first time
// is dropped, as its total may hold a backlog. A count is missing if either total is.
//
// Totals fall when an agency corrects them. That gives negative counts, unless the option
// NoNegatives is set, and in both cases a warning.
func (p *Panel) NewCounts(opts *NewCountsOptions) (counts *Panel, err error) {
	defer report.Wrap("panel", &err)
	d, o := p.view(), series.OrZero(opts)
	dropped := 1
	if o.FromZero {
		dropped = 0
	}
	if d.Times <= dropped {
		return nil, fmt.Errorf("%w: the panel has %d times", spacetime.ErrTooFew, d.Times)
	}
	out := d
	out.Values = make([]float64, len(d.Values))
	falls, largest, largestAt := 0, 0.0, 0
	for i := range d.Sites {
		previous, highest := 0.0, 0.0
		for k := i; k < len(d.Values); k += d.Sites {
			total := d.Values[k]
			if out.Values[k] = total - previous; total < previous {
				if falls++; previous-total > largest {
					largest, largestAt = previous-total, k
				}
			}
			if o.NoNegatives && !math.IsNaN(out.Values[k]) {
				out.Values[k] = max(0, total-highest)
			}
			if previous = total; total > highest {
				highest = total
			}
		}
	}
	var warnings []spacetime.Warning
	if falls > 0 {
		kind, outcome := spacetime.Unreliable, option.Text("those counts are negative; "+
			"set {NoNegatives} to take them off later counts")
		if o.NoNegatives {
			kind, outcome = spacetime.Repaired, "the falls were taken off later counts"
		}
		warnings = append(warnings, report.Warningf(kind, "totals fall in %d of %d cells, by as much as %g at %s; %s",
			falls, len(d.Values), largest, cellAt(d, largestAt), outcome))
	}
	return p.deriveFinite(out.Slice(dropped, d.Times), warnings)
}

// deriveFinite is [Panel.derive] for values that may have overflowed.
func (p *Panel) deriveFinite(d series.Data, warnings []spacetime.Warning) (*Panel, error) {
	if err := checkNoInf("the result", d); err != nil {
		return nil, err
	}
	return p.derive(d, warnings...), nil
}

// An Interval is a stretch of the calendar.
type Interval int

// The intervals.
const (
	Days Interval = iota + 1
	Weeks
	Months
	Quarters
	Years
)

// SumTimes adds up the times within each interval. The labels must be regular instants, dates, weeks,
// months or quarters. calendar is that of [Weeks], where 0 means the panel's own or else [ISOWeeks].
//
// A sum is missing if one of its terms is missing or absent. An interval at either end that the panel covers
// only in part is left out, with a warning. A week is never split: it goes with its fourth day if it
// is numbered, and otherwise with its date.
func (p *Panel) SumTimes(interval Interval, calendar Calendar) (sums *Panel, err error) {
	defer report.Wrap("panel", &err)
	if interval < Days || interval > Years || calendar < 0 || calendar > CDCWeeks {
		return nil, fmt.Errorf("%w: there is no Interval %d or no Calendar %d", spacetime.ErrInvalid, interval, calendar)
	}
	d, own := p.view(), p.Source().Calendar
	if calendar == 0 {
		calendar = max(own, ISOWeeks)
	}
	groups, straddles, err := d.Timeline().Groups(timeline.Interval(interval), timeline.WeekRule(calendar))
	if err != nil {
		return nil, err
	}
	var warnings []spacetime.Warning
	if straddles {
		warnings = append(warnings, report.Warningf(spacetime.Unreliable,
			"weeks cross the borders of the intervals and were not split, so the sums cover unequal numbers of days"))
	}
	var partial, holed []string
	if last := groups[len(groups)-1]; !last.Complete {
		groups, partial = groups[:len(groups)-1], []string{last.Label}
	}
	if len(groups) > 0 && !groups[0].Complete {
		groups, partial = groups[1:], append([]string{groups[0].Label}, partial...)
	}
	if len(groups) == 0 {
		return nil, fmt.Errorf("%w: the times cover only part of %s", spacetime.ErrTooFew, quoted(partial))
	}
	if err := series.CheckSize(len(groups), d.Sites); err != nil {
		return nil, err
	}
	out := series.Data{Times: len(groups), Sites: d.Sites, IDs: d.IDs, Labels: make([]string, len(groups))}
	out.Values = make([]float64, out.Times*out.Sites)
	for k, g := range groups {
		for t := g.From; t < g.To; t++ {
			floats.Add(out.Row(k), d.Row(t))
		}
		if out.Labels[k] = g.Label; !g.Complete {
			setMissing(out.Row(k))
			holed = append(holed, g.Label)
		}
	}
	if partial != nil {
		warnings = append(warnings, report.Warningf(spacetime.Skipped, "incomplete intervals at the ends were left out: %s",
			quoted(partial)))
	}
	if holed != nil {
		warnings = append(warnings, report.Warningf(spacetime.MissingCells,
			"the sums for %s are missing, as some of their times are absent; "+
				"if those count 0, read the table with {FillGaps} and {AbsentAsZero}", quoted(holed)))
	}
	if sums, err = p.deriveFinite(out.Settle(timeline.WeekRule(calendar)), warnings); err != nil {
		return nil, err
	}
	if sums.source.Calendar = 0; interval == Weeks {
		sums.source.Calendar = calendar
	}
	return sums, nil
}

// SumSites adds up the sites within larger regions, which come in the order of their first sites.
// region returns the id of the region that holds a site, or "" to leave the site out with a warning.
// A sum is missing if one of its terms is.
func (p *Panel) SumSites(region func(site string) string) (sums *Panel, err error) {
	defer report.Wrap("panel", &err)
	d := p.view()
	if d.IDs == nil || region == nil {
		return nil, fmt.Errorf("%w: the panel has no site ids, or the function is nil", spacetime.ErrInvalid)
	}
	var regions, outside []string
	position := make(map[string]int)
	columns := slices.Repeat([]int{-1}, d.Sites)
	for i, site := range d.IDs {
		id := region(site)
		if id == "" {
			outside = append(outside, site)
			continue
		}
		if _, found := position[id]; !found {
			position[id], regions = len(regions), append(regions, id)
		}
		columns[i] = position[id]
	}
	if regions == nil {
		return nil, fmt.Errorf("%w: none of the sites has a region: %s", spacetime.ErrIDs, quoted(outside))
	}
	out := newData(d, regions)
	for t := range d.Times {
		for i, value := range d.Row(t) {
			if columns[i] >= 0 {
				out.Row(t)[columns[i]] += value
			}
		}
	}
	var warnings []spacetime.Warning
	if outside != nil {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"%d of %d sites have no region and were left out: %s", len(outside), d.Sites, quoted(outside)))
	}
	return p.deriveFinite(out, warnings)
}
