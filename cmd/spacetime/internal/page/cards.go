package page

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

// A card shows the forecast of one series, as a fan and as numbers.
type card struct {
	label
	fan
	// Latest is the value that a rise is measured from, if there is one. Since is its time, unless that is the last.
	Latest string `json:"latest"`
	Since  string `json:"since,omitempty"`
	// Rows has one for each listed step: the median, the range, the chance of a rise and any rate.
	Rows [][]string `json:"rows"`
	// Note says what is special about the series, and Alarm what raised its most unusual alarm.
	Note  string `json:"note,omitempty"`
	Alarm string `json:"alarm,omitempty"`
	// Groups names those that a site belongs to.
	Groups []string `json:"groups,omitempty"`
	// Classes has, for each layer of the map, a digit for each listed step.
	Classes []string `json:"classes,omitempty"`
	// Apart says that the card is not ranked among the others.
	Apart bool `json:"apart,omitempty"`

	series *series
}

// Fan returns the card's chart.
func (c *card) Fan() fan { return c.fan }

func (v *view) newCard(f frame, s *series) *card {
	c := &card{label: s.label, fan: newFan(f, s), series: s}
	if s.latest >= 0 {
		c.Latest = s.format(s.latestValue())
	}
	if s.latest >= 0 && s.latest < len(v.times)-1 {
		c.Since = v.times[s.latest]
	}
	for _, step := range v.Steps {
		h := step.Index
		interval := s.format(s.lower[h]) + " to " + s.format(s.upper[h])
		row := []string{s.format(s.median[h]), interval, chanceText(s.chance[h])}
		if v.Data.Exposure != nil {
			row = append(row, wording.Number(v.rateBase*s.rate(h)))
		}
		c.Rows = append(c.Rows, row)
	}
	return c
}

// siteCards returns the cards of the sites, from the largest rise to the largest fall.
func (v *view) siteCards(sites []*series) []*card {
	f, cards, byID := v.frameFor(len(sites), cardFanHeight), make([]*card, len(sites)), map[string]*card{}
	for i, s := range sites {
		cards[i] = v.newCard(f, s)
		byID[s.ID] = cards[i]
		if s.latest < 0 {
			cards[i].Note = "It has no values, so its forecast rests on the other sites."
		}
	}
	for _, id := range v.Totals.Aggregates {
		byID[id].Apart, byID[id].Note = true, "It is the sum of other sites, so it is left out of totals."
	}
	for _, id := range v.Totals.Closed {
		byID[id].Apart, byID[id].Note = true, "It no longer reports, so it is left out of totals."
	}
	for k, group := range v.Totals.Forecast.Sites[1:] {
		for _, id := range v.Totals.Members[1+k] {
			byID[id].Groups = append(byID[id].Groups, group)
		}
	}
	if v.Alarms != nil {
		for _, a := range slices.Backward(v.Alarms.Raised) {
			if c := byID[a.Site]; c != nil {
				c.Alarm = v.alarmText(a)
			}
		}
	}
	v.sortByChange(cards)
	return cards
}

func (v *view) groupCards(groups []*series) (cards []*card) {
	f := v.frameFor(max(1, len(groups)), cardFanHeight)
	for k, s := range groups {
		c, members := v.newCard(f, s), len(v.Totals.Members[1+k])
		c.Note = v.totalName(members) + "."
		if s.latest >= 0 && s.lacking != nil {
			c.Note += fmt.Sprintf(" The latest value lacks %d, and the chance of a rise is for the rest.",
				len(s.lacking))
		}
		cards = append(cards, c)
	}
	v.sortByChange(cards)
	return cards
}

// totalKind says how sites are put together.
func (v *view) totalKind() string {
	if v.Totals.Averaged {
		return "Average"
	}
	return "Total"
}

func (v *view) totalName(sites int) string {
	return v.totalKind() + " of " + wording.Count(sites, "site")
}

func (v *view) sortByChange(cards []*card) {
	h := v.Next().Index
	change := func(c *card) float64 {
		if c.Apart {
			return math.NaN() // This sorts below every number.
		}
		return c.series.shownMedian(h) - c.series.latestValue()
	}
	slices.SortStableFunc(cards, func(a, b *card) int {
		return cmp.Or(cmp.Compare(change(b), change(a)), cmp.Compare(b.series.chance[h], a.series.chance[h]))
	})
}

// A deck is a list of cards, of which the page holds the first few and its script makes the rest.
type deck struct {
	Page *view
	// Noun is what a card shows.
	Noun  string
	Cards []*card
}

// Shown returns the cards that need no script.
func (d deck) Shown() []dealt {
	const most = 12
	shown := make([]dealt, min(most, len(d.Cards)))
	for k := range shown {
		shown[k] = dealt{d.Page, d.Cards[k]}
	}
	return shown
}

// A dealt card has what the template needs of the page round it.
type dealt struct {
	Page *view
	*card
}

// Next returns the row of the step that the page opens with.
func (d dealt) Next() []string { return d.Rows[d.Page.NextRow] }

// Likely reports whether the series is likely to rise by that step.
func (d dealt) Likely() bool { return isLikely(d.series.chance[d.Page.Next().Index]) }
