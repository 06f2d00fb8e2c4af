package page

import (
	"cmp"

	"github.com/spacetime-go/spacetime"
)

// A notice is a warning under a heading in plain words.
type notice struct{ Heading, Message string }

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

func notices(warnings []spacetime.Warning) (list []notice) {
	for _, w := range warnings {
		list = append(list, notice{cmp.Or(headings[w.Kind], "Take care"), w.Message})
	}
	return list
}
