package input

import (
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

	geo          geo.Options
	idsFile      string
	exactIDs     bool
	rook         bool
	snap, within float64
	nearest      int

	period     *float64
	exposure   string
	covariates []string
}

// TableFlags returns the flags that say how to read a table.
func (f *Flags) TableFlags() *pflag.FlagSet {
	s, o := pflag.NewFlagSet("Table", pflag.ContinueOnError), &f.table
	s.StringSliceVar(&o.Values, "value", nil, "the `column` to model in a long table; in other layouts, the columns to read")
	s.StringSliceVar(&o.TimeColumns, "time", nil, "the `column` of times, or several, coarsest first: year,week")
	s.StringSliceVar(&o.SiteColumns, "site", nil, "the `column` of site ids, or several: county,state")
	choice(s, &o.Layout, "layout", "the layout, where it is not detected",
		map[string]panel.Layout{"long": panel.Long, "sites-in-rows": panel.SitesInRows})
	s.StringVar(&o.Sheet, "sheet", "", "the `name` of the sheet of a workbook")
	s.Func("where", "keep only the rows with `column=value`; may be repeated", f.addWhere)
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
	s.Func("period", "the `number` of times in a season, or 0 for none (default from the time labels)", f.setPeriod)
	s.StringVar(&f.exposure, "exposure", "", "the `column` or file with the population at risk of counts")
	s.StringArrayVar(&f.covariates, "covariate", nil, "a `column` or file whose values are known in advance; may be repeated")
	s.StringArrayVar(&f.table.Factors, "factor", nil, "a `column` of categories to use as a covariate; may be repeated")
	return s
}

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
	if !ok {
		return errors.New("it must have the form column=value")
	}
	if f.table.Where == nil {
		f.table.Where = map[string][]string{}
	}
	f.table.Where[column] = append(f.table.Where[column], value)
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

func (f *Flags) setPeriod(word string) error {
	period, err := strconv.ParseFloat(word, 64)
	if err != nil || !(period >= 0 && period < math.MaxInt32) {
		return errors.New("it must be a number of times, such as 52, or 0 for no season")
	}
	f.period = &period
	return nil
}
