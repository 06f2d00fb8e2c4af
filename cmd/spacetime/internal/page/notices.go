package page

import (
	"cmp"
	"regexp"

	"github.com/spacetime-go/spacetime"
)

// A notice is a warning under a heading in plain words.
type notice struct {
	Heading string
	// Parts divides the message after each flag that it names, so that no flag is broken over lines.
	Parts []part
}

type part struct{ Text, Flag string }

var flagName = regexp.MustCompile(`--[a-z][a-z-]*`)

var headings = map[spacetime.WarningKind]string{
	spacetime.NotConverged:    "A fit did not settle",
	spacetime.NotStationary:   "A model grows without limit",
	spacetime.MissingCells:    "Some values are missing",
	spacetime.TimeGap:         "The times are uneven",
	spacetime.FewClusters:     "There is little data",
	spacetime.ShortPanel:      "The history is short",
	spacetime.Repaired:        "Something was adjusted",
	spacetime.Skipped:         "Something was left out",
	spacetime.CorrelatedSites: "The sites move together",
	spacetime.UnequalSites:    "The sites vary unequally",
}

func notices(warnings []Warning) (list []notice) {
	for _, w := range warnings {
		n := notice{Heading: cmp.Or(headings[w.Kind], "Take care")}
		flags := append(flagName.FindAllString(w.Message, -1), "")
		for i, text := range flagName.Split(w.Message, -1) {
			n.Parts = append(n.Parts, part{text, flags[i]})
		}
		list = append(list, n)
	}
	return list
}
