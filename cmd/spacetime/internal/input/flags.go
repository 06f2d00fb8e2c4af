package input

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// Flags holds what the command line says about the table and the map.
type Flags struct {
	table      workbook.Options
	cumulative bool
	sumTimes   panel.Interval
	incomplete int
	siteOrder  []string
	preferCDC  bool

	geo          geo.Options
	idsFile      string
	exactIDs     bool
	rook         bool
	snap, within float64
	nearest      int

	periods    []float64
	bounds     *forecast.Range
	related    []string
	exposure   string
	covariates []string

	names, groups string
	// labelled says that the command shows the names of sites.
	labelled bool
}

// TableFlags returns the flags that say how to read a table.
func (f *Flags) TableFlags() *pflag.FlagSet {
	s, o := pflag.NewFlagSet("Table", pflag.ContinueOnError), &f.table
	s.StringSliceVar(&o.Values, "value", nil,
		"the `column` to model in a long table; in other layouts, the columns to read")
	s.StringSliceVar(&o.TimeColumns, "time", nil, "the `column` of times, or several, coarsest first: year,week")
	s.StringSliceVar(&o.SiteColumns, "site", nil, "the `column` of site ids, or several: county,state")
	choice(s, &o.Layout, "layout", "the layout, where it is not detected",
		map[string]panel.Layout{"long": panel.Long, "sites-in-rows": panel.SitesInRows})
	s.StringVar(&o.Sheet, "sheet", "", "the `name` of the sheet of a workbook")
	s.Func("where", "keep only the rows with `column=value`, or leave them out with column!=value; may be repeated",
		f.addWhere)
	choice(s, &o.Repeats, "repeats", "what to do with rows of the same site and time",
		map[string]panel.Repeats{"refuse": panel.RefuseRepeats, "sum": panel.SumRows, "count": panel.CountRows})
	s.BoolVar(&o.SkipBlankIDs, "skip-blank-ids", false, "leave out the rows that have no id")
	s.BoolVar(&o.AbsentAsZero, "absent-as-zero", false, "read blanks, dashes and absent rows as 0")
	s.BoolVar(&o.StripFlags, "strip-flags", false, `read "5.2 b" and "7*" as 5.2 and 7`)
	s.StringArrayVar(&o.Missing, "missing", nil, "a `mark` of a missing value, such as -999; may be repeated")
	s.Func("separator", "the `character` between cells, or tab or space", f.setSeparator)
	s.Func("decimal", "the decimal `mark`, a point or a comma", f.setDecimal)
	codePage(s, &o.Encoding, "encoding")
	choice(s, &o.DateOrder, "date-order", "how to read 03/04/05",
		map[string]panel.DateOrder{"dmy": panel.DayFirst, "mdy": panel.MonthFirst, "ymd": panel.YearFirst})
	choice(s, &o.Calendar, "calendar", "how weeks are numbered",
		map[string]panel.Calendar{"iso": panel.ISOWeeks, "cdc": panel.CDCWeeks})
	s.BoolVar(&o.FillGaps, "fill-gaps", false, "insert the times that a regular series lacks")
	s.BoolVar(&o.KeepOrder, "keep-order", false, "take time labels as text, in the order of the file")
	s.BoolVar(&f.cumulative, "cumulative", false, "turn running totals into new counts")
	choice(s, &f.sumTimes, "sum-times", "add up the times within each interval", map[string]panel.Interval{
		"day": panel.Days, "week": panel.Weeks, "month": panel.Months, "quarter": panel.Quarters, "year": panel.Years,
	})
	s.Func("incomplete", "the `number` of newest times that are not yet fully reported, and are left out",
		f.setIncomplete)
	return s
}

// LabelFlags returns the flags that give sites their names and groups.
func (f *Flags) LabelFlags() *pflag.FlagSet {
	const from = ": a `column` of the table, a field of the map, FILE or FILE:COLUMN"
	s := pflag.NewFlagSet("Name and group", pflag.ContinueOnError)
	s.StringVar(&f.groups, "groups", "", "the region of each site, for totals"+from)
	s.StringVar(&f.names, "names", "", "the name of each site, for the report"+from)
	f.labelled = true
	return s
}

// MapFlags returns the flags that say how to read a map, and which sites are neighbours.
func (f *Flags) MapFlags() *pflag.FlagSet {
	s, o := pflag.NewFlagSet("Map", pflag.ContinueOnError), &f.geo
	s.StringVar(&o.ID, "map-id", "", "the `field` that holds the ids, if it is not found from the table's")
	s.StringVar(&f.idsFile, "map-ids", "", "a `file` with an id on each line, for a map that only numbers its sites")
	s.StringVar(&o.Layer, "map-layer", "", "the `name` of the map in an archive, a folder or a TopoJSON file")
	choice(s, &o.Repeats, "map-repeats", "what to do with features that share an id",
		map[string]geo.Repeats{"refuse": geo.RefuseRepeats, "merge": geo.MergeRepeats, "skip": geo.SkipRepeats})
	s.BoolVar(&o.SkipBlankIDs, "map-skip-blank-ids", false, "leave out the features that have no id")
	codePage(s, &o.Encoding, "map-encoding")
	s.StringVar(&o.X, "map-x", "", "the `column` of longitudes or eastings in a table of points")
	s.StringVar(&o.Y, "map-y", "", "the `column` of latitudes or northings")
	choice(s, &o.GWTColumn, "gwt-column", "what the third column of a GWT file holds", map[string]weights.GWTColumn{
		"weight": weights.GWTWeight, "distance": weights.GWTDistance, "binary": weights.GWTBinary,
	})
	s.BoolVar(&f.exactIDs, "exact-ids", false, "do not match 1001 to 01001, or GYOR to Győr")
	s.BoolVar(&f.rook, "rook", false, "neighbours must share a stretch of border, and not just a corner")
	s.Float64Var(&f.snap, "snap", 0, "borders within this `distance`, in the map's units, touch")
	s.IntVar(&f.nearest, "nearest", 0, "the neighbours are the `k` nearest sites")
	s.Float64Var(&f.within, "within", 0, "the neighbours are the sites within this `distance`; km for a map in degrees")
	return s
}

// KnownFlags returns the flags for what is known in advance: the season, the exposure and the covariates.
func (f *Flags) KnownFlags() *pflag.FlagSet {
	s := pflag.NewFlagSet("Season and covariate", pflag.ContinueOnError)
	s.Func("period",
		"the `numbers` of time steps in seasons, such as 24,168, or 0 for none (default from the time labels)",
		f.setPeriods)
	s.StringVar(&f.exposure, "exposure", "", "the `column`, FILE or FILE:COLUMN with the population at risk of counts")
	s.StringArrayVar(&f.covariates, "covariate", nil,
		"a `column`, FILE or FILE:COLUMN whose values are known in advance, or a FILE of holidays; may be repeated")
	s.StringArrayVar(&f.table.Factors, "factor", nil, "a `column` of categories to use as a covariate; may be repeated")
	return s
}

// AutoFlags returns the flags for what auto can use beside the series.
func (f *Flags) AutoFlags() *pflag.FlagSet {
	s := pflag.NewFlagSet("Auto", pflag.ContinueOnError)
	s.Func("range", "the `bounds` that no value can pass, such as 0,100; leave one blank for none", f.setRange)
	s.StringArrayVar(&f.related, "related", nil,
		"a `file`, or FILE:COLUMN, with another series of the same sites to learn from; may be repeated")
	return s
}

// IncompleteTimes returns the number that --incomplete gave.
func (f *Flags) IncompleteTimes() int { return f.incomplete }

// choice adds a flag that takes one of a few words.
func choice[T any](s *pflag.FlagSet, target *T, name, usage string, values map[string]T) {
	words := slices.Sorted(maps.Keys(values))
	list := strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
	s.Func(name, fmt.Sprintf("%s, as a `word`: %s", usage, list), func(word string) error {
		value, ok := values[strings.ToLower(word)]
		if !ok {
			return fmt.Errorf("it must be %s", list)
		}
		*target = value
		return nil
	})
}

// codePage adds a flag that takes the name of an encoding.
func codePage(s *pflag.FlagSet, target *encoding.Encoding, name string) {
	s.Func(name, "the `name` of the file's code page, such as windows-1250", func(word string) (err error) {
		if *target, err = htmlindex.Get(word); err != nil {
			*target, _ = ianaindex.IANA.Encoding(word) // The web's list lacks the DOS code pages.
		}
		if *target == nil {
			return errors.New("it must name a code page, such as windows-1250, latin2 or shift_jis")
		}
		return nil
	})
}

func (f *Flags) addWhere(condition string) error {
	column, value, ok := strings.Cut(condition, "=")
	column, negated := strings.CutSuffix(column, "!")
	if !ok || strings.HasSuffix(column, "<") || strings.HasSuffix(column, ">") {
		return errors.New("it must have the form column=value or column!=value")
	}
	conditions := &f.table.Where
	if negated {
		conditions = &f.table.Except
	}
	if *conditions == nil {
		*conditions = map[string][]string{}
	}
	column = strings.TrimSpace(column)
	(*conditions)[column] = append((*conditions)[column], strings.TrimSpace(value))
	return nil
}

func (f *Flags) setIncomplete(word string) error {
	times, err := strconv.ParseUint(word, 10, 13)
	if err != nil {
		return errors.New("it must be a number of times, such as 1")
	}
	f.incomplete = int(times)
	return nil
}

func (f *Flags) setSeparator(word string) error {
	if named, ok := map[string]string{"tab": "\t", `\t`: "\t", "space": " "}[word]; ok {
		word = named
	}
	if utf8.RuneCountInString(word) != 1 {
		return errors.New("it must be one character, or tab or space")
	}
	f.table.Separator, _ = utf8.DecodeRuneInString(word)
	return nil
}

func (f *Flags) setDecimal(word string) error {
	if f.table.Decimal = map[string]rune{".": '.', "point": '.', ",": ',', "comma": ','}[word]; f.table.Decimal == 0 {
		return errors.New("it must be a point or a comma")
	}
	return nil
}

func (f *Flags) setPeriods(list string) error {
	f.periods = nil
	for word := range strings.SplitSeq(list, ",") {
		period, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil || !(period >= 0 && period < math.MaxInt32) || period == 0 && word != list {
			return errors.New("it must list numbers of time steps, such as 52 or 24,168, or be 0 for no season")
		}
		if !slices.Contains(f.periods, period) {
			f.periods = append(f.periods, period)
		}
	}
	return nil
}

func (f *Flags) setRange(list string) error {
	low, high, both := strings.Cut(list, ",")
	least, lowErr := strconv.ParseFloat(cmp.Or(strings.TrimSpace(low), "-Inf"), 64)
	most, highErr := strconv.ParseFloat(cmp.Or(strings.TrimSpace(high), "Inf"), 64)
	if !both || lowErr != nil || highErr != nil || !(least < most) {
		return errors.New("it must be the least and the greatest value, such as 0,100")
	}
	f.bounds = &forecast.Range{Min: least, Max: most}
	return nil
}
