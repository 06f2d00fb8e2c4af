package page

import (
	"cmp"
	"regexp"

	"github.com/spacetime-go/spacetime"
)

// A notice is a warning under a heading in plain words.
type notice struct{ Heading, Message, Effect string }

// notices holds the heading and the usual effect of each kind of warning.
var notices = map[spacetime.WarningKind]notice{
	spacetime.NotConverged: {
		Heading: "A fit did not settle", Effect: "The forecast may be less accurate than the model allows.",
	},
	spacetime.NotStationary: {
		Heading: "A model grows without limit", Effect: "The later steps may be far off.",
	},
	spacetime.MissingCells: {
		Heading: "Some values are missing", Effect: "The forecast has less to go on where they are missing.",
	},
	spacetime.TimeGap: {
		Heading: "The times are uneven",
		Effect:  "The forecast takes the rows as evenly spaced, so its timing may be off.",
	},
	spacetime.FewClusters: {
		Heading: "There is little data", Effect: "The ranges may be too narrow.",
	},
	spacetime.ShortPanel: {
		Heading: "The history is short", Effect: "The forecast may return to each site's usual level too quickly.",
	},
	spacetime.Repaired: {
		Heading: "Something was adjusted", Effect: "The forecast is sound only if that adjustment is right.",
	},
	spacetime.Skipped: {
		Heading: "Something was left out", Effect: "The forecast takes no account of what was left out.",
	},
	spacetime.Boundary: {
		Heading: "The model is more than the data need", Effect: "A simpler one may forecast as well.",
	},
	spacetime.CorrelatedSites: {
		Heading: "The sites move together", Effect: "The ranges of totals may be too narrow.",
	},
	spacetime.UnequalSites: {
		Heading: "The sites vary unequally",
		Effect:  "The ranges may be too narrow at some sites, and too wide at others.",
	},
}

var otherNotice = notice{Heading: "Take care", Effect: "The forecast may be less sure than its ranges say."}

// statesEffect matches a message that says itself what it means for the forecast.
var statesEffect = regexp.MustCompile(`\bso\b.*\b(forecast|interval|range|trust)`)

// Notices returns the warnings as a reader needs them.
func (v *view) Notices() (list []notice) {
	for _, w := range v.Warnings {
		n := cmp.Or(notices[w.Kind], otherNotice)
		if statesEffect.MatchString(w.Message) {
			n.Effect = ""
		}
		n.Message = sentence(v.withNames(plainTimes(v.unit().inMessage(w.Message))))
		n.Effect = sentence(v.unit().inMessage(cmp.Or(w.Effect, n.Effect)))
		list = append(list, n)
	}
	return list
}

// An advice is what whoever ran the command can do about a warning.
type advice struct {
	// Warning is its number, from 1, or 0 for the missing backtest.
	Warning int
	// Parts divides the text after each flag, so that no flag is broken over lines.
	Parts []part
}

type part struct{ Text, Flag string }

var flagName = regexp.MustCompile(`--[a-z][a-z-]*`)

// Advice returns the advice of all warnings.
func (v *view) Advice() (list []advice) {
	for k, w := range append([]Warning{v.Untested}, v.Warnings...) {
		if w.Advice == "" {
			continue
		}
		a, text := advice{Warning: k}, sentence(w.Advice)
		flags := append(flagName.FindAllString(text, -1), "")
		for i, between := range flagName.Split(text, -1) {
			a.Parts = append(a.Parts, part{between, flags[i]})
		}
		list = append(list, a)
	}
	return list
}
