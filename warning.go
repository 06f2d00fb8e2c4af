package spacetime

import "fmt"

// A Warning is a reason to doubt a result that was nevertheless computed.
type Warning struct {
	Kind    WarningKind
	Message string
	// Options lists the options that Message names, with spaces between, for a program that shows them its own way.
	Options string `json:",omitempty"`
}

// String returns the message.
func (w Warning) String() string { return w.Message }

// A WarningKind lets a program act on a [Warning] without reading its message.
type WarningKind int

// The kinds of warning.
const (
	NotConverged    WarningKind = iota + 1 // an iteration stopped short of its tolerance
	NotStationary                          // the estimate is outside the stationary region
	NotInvertible                          // the innovations cannot be recovered from the data
	NoIntercept                            // the data are far from zero and the model has no intercept
	MissingCells                           // cells were missing, filled or dropped
	TimeGap                                // regular times have a gap
	FewClusters                            // too few sites or times for a sandwich covariance
	Repaired                               // an input or an estimate was adjusted to be usable
	Boundary                               // an estimate lies on the edge of its range
	PoorMixing                             // Markov chains disagree or move too slowly
	Unreliable                             // an approximation behind the result may not hold
	Skipped                                // part of the input or of the work was left out
	CorrelatedSites                        // residuals are correlated across sites, and the result assumes they are not
	UnequalSites                           // residuals differ in size between sites, and the result assumes they do not
	ShortPanel                             // terms that each site has for itself bias an estimate, for want of times
	AggregateSite                          // a site is the sum of others
	ClosedSite                             // a site no longer reports
	SuspectValues                          // the latest values may be slips, and the forecast allows both readings
)

var warningNames = [...]string{
	NotConverged:    "NotConverged",
	NotStationary:   "NotStationary",
	NotInvertible:   "NotInvertible",
	NoIntercept:     "NoIntercept",
	MissingCells:    "MissingCells",
	TimeGap:         "TimeGap",
	FewClusters:     "FewClusters",
	Repaired:        "Repaired",
	Boundary:        "Boundary",
	PoorMixing:      "PoorMixing",
	Unreliable:      "Unreliable",
	Skipped:         "Skipped",
	CorrelatedSites: "CorrelatedSites",
	UnequalSites:    "UnequalSites",
	ShortPanel:      "ShortPanel",
	AggregateSite:   "AggregateSite",
	ClosedSite:      "ClosedSite",
	SuspectValues:   "SuspectValues",
}

// String returns the name of the constant, such as "NotConverged".
func (k WarningKind) String() string {
	if k < 1 || int(k) >= len(warningNames) {
		return fmt.Sprintf("WarningKind(%d)", int(k))
	}
	return warningNames[k]
}
