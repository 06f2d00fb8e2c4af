package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// A headline is the forecast of all sites together.
type headline struct {
	Title string
	Card  dealt
	// Lacking and LeftOut are sentences on the sites that the latest value and the total do not cover, and
	// Medians one on why the cards do not add up. Each is empty if there is nothing to say.
	Lacking, LeftOut, Medians string
	// FarApart says that the cards miss the headline by enough to be noticed.
	FarApart bool
	// Whole draws the entire past, and Partial says that some of it lacks some sites.
	Whole   fan
	Partial bool
}

func (v *view) headline(total *series, sites []*series) headline {
	const longest = 10_000
	members := v.Totals.Members[0]
	h := headline{Title: v.totalName(len(members)), Partial: total.partial}
	h.Card = dealt{v, v.newCard(v.frameFor(1, largeFanHeight), total)}
	h.Whole = newFan(newFrame(v.times[max(0, len(v.times)-longest):], nil, nil, largeFanHeight), total)
	switch len(members) {
	case 1:
		h.Title = v.label(members[0]).String()
	case len(sites):
		h.Title = fmt.Sprintf("%s of all %s", v.totalKind(), wording.Count(len(members), "site"))
	}
	if total.latest >= 0 && total.lacking != nil {
		h.Lacking = v.whatTheLatestLacks(total)
	}
	if ids := v.Totals.Aggregates; len(ids) > 0 {
		h.LeftOut = fmt.Sprintf("Not counted, as %s of other sites: %s. ",
			plural(len(ids), "a sum", "sums"), v.list(ids))
	}
	if ids := v.Totals.Closed; len(ids) > 0 {
		h.LeftOut += fmt.Sprintf("Not counted, as no longer reporting: %s.", v.list(ids))
	}
	h.Medians, h.FarApart = v.whyMediansDiffer(total, sites)
	return h
}

// whatTheLatestLacks counts the closed sites too, as a reader of the table would.
func (v *view) whatTheLatestLacks(total *series) string {
	silent, closed := len(total.lacking), len(v.Totals.Closed)
	which := v.list(total.lacking)
	if closed > 0 {
		which = fmt.Sprintf("%d no longer reporting, and %s", closed, which)
	}
	return fmt.Sprintf("It lacks %s: %s. For the %s that it covers, the forecast is %s.",
		wording.Count(silent+closed, "site"), which, wording.Count(len(v.Totals.Members[0])-silent, "site"),
		total.format(total.comparable[v.Next().Index]))
}

// whyMediansDiffer is empty if the sites' cards add up to the headline.
func (v *view) whyMediansDiffer(total *series, sites []*series) (why string, farApart bool) {
	step, members, sum := v.Next(), map[string]bool{}, 0.0
	for _, id := range v.Totals.Members[0] {
		members[id] = true
	}
	for _, s := range sites {
		if members[s.ID] {
			sum += s.shownMedian(step.Index)
		}
	}
	verb, median := "add up to", total.median[step.Index]
	if v.Totals.Averaged {
		verb, sum = "average", sum/float64(len(members))
	}
	if total.format(sum) == total.format(median) {
		return "", false
	}
	farApart = math.Abs(sum-median) > 0.05*math.Abs(median)
	reason := ""
	if v.Counted && farApart && sum < median {
		reason = ": any one site will probably be low, yet a few of them will be high"
	}
	return fmt.Sprintf("The sites' own forecasts for %s %s %s, not %s. Each is a median, and medians do not add%s.",
		step.Time, verb, total.format(sum), total.format(median), reason), farApart
}

// likelyPercent is the chance from which the page calls a rise likely. It lies clear of an even chance,
// which simulation alone would put on either side.
const likelyPercent = 60

func isLikely(chance float64) bool { return math.Round(100*chance) >= likelyPercent }

// rises names the sites that are most likely to rise by the next step.
type rises struct {
	Likely int
	Top    []dealt
}

// Rises ranks the sites by their chance, as it is shown, and then by their change.
func (v *view) Rises() (r rises) {
	const most = 5
	h := v.Next().Index
	percent := func(c *card) float64 { return min(math.Round(100*c.series.chance[h]), 99) }
	ranked := slices.DeleteFunc(slices.Clone(v.Sites.Cards), func(c *card) bool { return c.Apart || !(percent(c) > 0) })
	slices.SortStableFunc(ranked, func(a, b *card) int { return cmp.Compare(percent(b), percent(a)) })
	for _, c := range ranked {
		if isLikely(c.series.chance[h]) {
			r.Likely++
		}
		if len(r.Top) < most {
			r.Top = append(r.Top, dealt{v, c})
		}
	}
	return r
}

// alarmList is the alarms in words.
type alarmList struct {
	Count int
	// Period labels the times that were checked, and Level is the probability of the thresholds.
	Period, Level string
	// First holds the most unusual, and Rest a bounded number of the others.
	First, Rest []alarmLine
	Unlisted    int
}

type alarmLine struct {
	label
	Text string
}

// AlarmList is nil if nothing was checked.
func (v *view) AlarmList() *alarmList {
	const first, most = 4, 50
	a := v.Alarms
	if a == nil || len(a.Times) == 0 {
		return nil
	}
	list := &alarmList{Count: len(a.Raised), Period: plainTimes(a.Times[0]), Level: fmt.Sprintf("%.4g%%", 100*a.Level)}
	if len(a.Times) > 1 {
		list.Period += " to " + plainTimes(a.Times[len(a.Times)-1])
	}
	for k, alarm := range a.Raised {
		line := alarmLine{v.label(alarm.Site), v.alarmText(alarm)}
		switch {
		case k < first:
			list.First = append(list.First, line)
		case k < most:
			list.Rest = append(list.Rest, line)
		default:
			list.Unlisted++
		}
	}
	return list
}

func (v *view) alarmText(a Alarm) string {
	expected := wording.Number(a.Expected)
	if v.Counted {
		expected = wording.Fixed(a.Expected, min(1, wording.Decimals(a.Expected, 2)))
	}
	return fmt.Sprintf("%s for %s, where about %s was expected",
		wording.Number(a.Observed), plainTimes(a.Time), expected)
}

func plural(n int, one, many string) string {
	if n == 1 {
		return one
	}
	return many
}
