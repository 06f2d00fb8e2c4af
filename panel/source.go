package panel

import (
	"slices"
	"time"
)

// A Calendar is a way to number the weeks of a year. In both calendars week 1 holds
// 4 January, but they give a week 53 to different years. As an option, the zero value detects it.
type Calendar int

// The calendars.
const (
	ISOWeeks Calendar = iota + 1 // Monday to Sunday, as in ISO 8601
	CDCWeeks                     // Sunday to Saturday, as in the CDC's Morbidity and Mortality Weekly Report (MMWR)
)

// A Source says how a table was read, whether the options stated it or the reader guessed it.
type Source struct {
	Layout Layout
	// Site and Time name the columns that gave the ids and the times. Site is nil in the Wide layout and
	// Time in the SitesInRows layout, where the header gives them. A column with no name is "".
	Site, Time []string
	// Calendar is that of the times if they are numbered weeks, and otherwise 0.
	Calendar Calendar
}

// Source returns how the table behind the panel was read. It is the zero value for data that came from memory.
func (p *Panel) Source() Source {
	if p == nil {
		return Source{}
	}
	s := p.source
	s.Site, s.Time = slices.Clone(s.Site), slices.Clone(s.Time)
	return s
}

// line describes the source on a line of its own, or returns "" if there is none.
func (s Source) line() string {
	if s.Site == nil && s.Time == nil {
		return ""
	}
	place := func(columns []string) string {
		switch {
		case columns == nil:
			return "the header"
		case len(columns) > 1:
			return "columns " + quoted(columns)
		case columns[0] == "":
			return "the column with no name"
		}
		return "column " + quoted(columns)
	}
	calendar := map[Calendar]string{ISOWeeks: ", in ISO weeks", CDCWeeks: ", in CDC weeks"}[s.Calendar]
	return "sites from " + place(s.Site) + "; times from " + place(s.Time) + calendar + "\n"
}

// NextTimes returns the labels of the n times after the last, spelt like the others. Weeks follow the
// panel's calendar. It returns nil if the labels are not regular times, or if n is not from 1 to 2²⁰.
func (p *Panel) NextTimes(n int) []string { return p.view().Next(n) }

// Time returns the time of row t, or the start of its week, month, quarter or year. If the times are regular, t may
// lie past the last row: with T rows, step h of a forecast, counted from 0, is at Time(T+h). The time is on the
// clock of the labels, or in UTC if they name none. The result is false if the labels do not give it.
func (p *Panel) Time(t int) (time.Time, bool) { return p.view().Timeline().Time(t) }

// Period returns the number of rows in a seasonal cycle, judged by the time labels: 52.18 for weeks, 12 for
// months, 4 for quarters, 365.25 for days, 5 for working days and 24 for hours. It is 0 for years, for
// labels that are not regular times, and where more than a tenth of the regular times are absent.
func (p *Panel) Period() float64 { return p.view().Calendar().Period() }

// Periods returns the numbers of rows in every season that the time labels suggest, shortest first: 24 and 168
// for hours, 7 and 365.25 for days, 5 for working days, 52.18 for weeks. It is nil where [Panel.Period] is 0.
func (p *Panel) Periods() []float64 { return p.view().Calendar().Periods() }
