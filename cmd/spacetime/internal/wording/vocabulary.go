package wording

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
)

// A Vocabulary rewrites the Go options and calls in a message as flags. Its rules apply in order.
type Vocabulary []rule

type rule struct {
	pattern     *regexp.Regexp
	replacement string
}

// vocabulary takes pairs of a regular expression and its replacement.
func vocabulary(pairs ...string) Vocabulary {
	var v Vocabulary
	for pair := range slices.Chunk(append(pairs, common...), 2) {
		v = append(v, rule{regexp.MustCompile(pair[0]), pair[1]})
	}
	return v
}

// common ends every vocabulary. It drops the names of packages and of the kinds of error.
var common = []string{
	`(^|: )((spacetime|panel|workbook|geo|weights|forecast|counts|starma): )+`, "$1",
	`(^|: )(invalid argument|sizes do not agree|site ids do not agree|ambiguous input|too few observations|` +
		`bad file format|value is not finite|size limit exceeded): `, "$1",
	`\bpanel\b`, "table",
	`\bstarma\.Load or stbl\.Load\b`, "the Go library",
}

// Table is the vocabulary of messages about a table.
var Table = vocabulary(
	`\bSite or SiteColumns\b|\bSite, SiteColumns\b`, "--site",
	`\bTime (or|and) TimeColumns\b`, "--time",
	`\bValues names\b`, "the command line names", // Values also holds the exposure and the covariates.
	`\bValues or Factors\b`, "--factor",
	`\bLayout to Long\b`, "--layout long",
	`\bLayout to SitesInRows\b`, "--layout sites-in-rows",
	`\bRepeats (set )?to CountRows\b`, "--repeats count",
	`\bLong( or| Layout)`, "long$1",
	`\bSitesInRows\b`, "sites-in-rows",
	`\bWide\b`, "wide",
	`\bLayout\b`, "--layout",
	`\bSite(Columns)?\b`, "--site",
	`\bTime(Columns)?\b`, "--time",
	`\bValues\b`, "--value",
	`\bFactors\b`, "--factor",
	`\bWhere\b`, "--where",
	`\bSkipBlankIDs\b`, "--skip-blank-ids",
	`\bRepeats\b`, "--repeats",
	`\bAbsentAsZero\b`, "--absent-as-zero",
	`\bStripFlags\b`, "--strip-flags",
	`\bSeparator\b`, "--separator",
	`\bDecimal\b`, "--decimal",
	`\bMissing\b`, "--missing",
	`\bEncoding\b`, "--encoding",
	`\bDateOrder\b`, "--date-order",
	`\bCalendar\b`, "--calendar",
	`\bFillGaps\b`, "--fill-gaps",
	`\bKeepOrder\b`, "--keep-order",
	`\bSheet\b`, "--sheet",
)

// Map is the vocabulary of messages about a map, and about joining it to a table.
var Map = vocabulary(
	`\bset JoinOptions\.Loose\b`, "leave out --exact-ids",
	`\bwith JoinOptions\.Loose, `, "",
	`\bcorrect the ids in the files\b`, "correct the ids in the files, or set --exact-ids",
	`\btake the ids of one from another column\b`,
	"choose other ids with --site or --map-id, or name a map's numbered sites with --map-ids",
	`\bShapefileOptions\.CPG or ShapefileOptions\.Encoding\b`, "--map-encoding",
	`\bOptions\.GWTColumn to GWTWeight, GWTDistance or GWTBinary\b`, "--gwt-column to weight, distance or binary",
	`\bMergeRepeats or SkipRepeats\b`, "merge or skip",
	`\bcall Map\.Neighbors, or pass Map\.Centroids to weights\.Nearest\b`, "use --nearest or --within",
	`; call Map\.Neighbors\b`, "",
	`\bleave it out with Map\.Subset\b`, "leave it out of the table, or drop --nearest and --within",
	`\bOptions\.IDs\b`, "--map-ids",
	`\bOptions\.ID\b`, "--map-id",
	`\bOptions\.Layer\b`, "--map-layer",
	`\bOptions\.Repeats\b`, "--map-repeats",
	`\bOptions\.SkipBlankIDs\b`, "--map-skip-blank-ids",
	`\bOptions\.Encoding\b`, "--map-encoding",
	`\bOptions\.GWTColumn\b`, "--gwt-column",
	`\bOptions\.X\b`, "--map-x",
	`\bOptions\.Y\b`, "--map-y",
)

// Model is the vocabulary of messages about fits, forecasts and backtests.
var Model = vocabulary(
	` or raise MaxIterations\b|; see Failures\b| in BySite or ByOrigin\b`, "",
	`\bmissing value: every cell of the change in z at lag (\d+) is NaN`,
	"no site has values at two times $1 apart, so nothing shows how much they change",
	` \(0 is allowed if Lambda[^)]*\)|, in step \d+ \(panel\.\w+\)`, "",
	`\bset (Clustered for the standard errors, and )?the order's Shock.*`,
	"leave out :poisson, as errors and intervals are too small",
	`\bset Clustered\b[^;]*`, "the standard errors may be too small",
	`\bno Cells\b`, "no score",
	`\buse package counts\b`, "try --model counts",
	`\buse the Poisson Family\b`, "add :poisson to --model",
	`\bforecast a panel with dates, or set Times\b`, "--hub needs a table whose times are evenly spaced",
	`\bstart earlier\b`, "more times, or more --origins, would help",
	`\b(an? |the )?Exposure\b`, "--exposure",
	`\bReferenceDate\b`, "--hub-reference-date",
	`\bFirstHorizon\b`, "--hub-first-horizon",
	`\bthe Levels\b`, "the --quantiles",
	`\bmethod \d+, `, "",
	`\bPeriod\b`, "--period",
	`\bPaths\b`, "--paths",
	`\bWindow\b`, "--window",
	`\bRefit\b`, "--refit",
	`\bClustered needs\b`, "the standard errors need",
	`\bShrunk\b`, "shrunk",
)

// quoted matches the user's own text in a message, which must stay as it is.
var quoted = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// Say rewrites a message, but for its quoted parts.
func (v Vocabulary) Say(message string) string {
	var b strings.Builder
	kept := append(quoted.FindAllString(message, -1), "")
	for i, part := range quoted.Split(message, -1) {
		for _, r := range v {
			part = r.pattern.ReplaceAllString(part, r.replacement)
		}
		b.WriteString(part + kept[i])
	}
	return b.String()
}

// Error rewrites an error, which may be nil.
func (v Vocabulary) Error(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(v.Say(Error(err).Error()))
}

// Warnings rewrites warnings.
func (v Vocabulary) Warnings(warnings []spacetime.Warning) []spacetime.Warning {
	said := Warnings(warnings)
	for i, w := range said {
		said[i].Message = v.Say(w.Message)
	}
	return said
}
