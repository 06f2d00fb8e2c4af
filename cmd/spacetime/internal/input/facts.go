package input

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/panel"
)

// A Fact is one line of the account of what was read.
type Fact struct{ Name, Text string }

// Facts says how the table and the map were read.
func (d *Data) Facts() []Fact {
	source, times, sites := d.Series.Source(), d.Series.Times(), d.Series.Sites()
	layout := map[panel.Layout]string{
		panel.Wide: "a row per time", panel.Long: "a row per site and time", panel.SitesInRows: "a row per site",
	}[source.Layout]
	calendar := map[panel.Calendar]string{
		panel.ISOWeeks: " (ISO weeks)", panel.CDCWeeks: " (CDC weeks)",
	}[source.Calendar]
	facts := []Fact{
		{"Table", fmt.Sprintf("%s, with %s", filepath.Base(d.TablePath), layout)},
		{"Sites", fmt.Sprintf("%s, from %s: %s",
			wording.Number(float64(len(sites))), place(source.Site), siteids.Quote(sites, 3))},
		{"Times", fmt.Sprintf("%s, from %s: %s to %s%s",
			wording.Number(float64(len(times))), place(source.Time), times[0], times[len(times)-1], calendar)},
	}
	if len(d.variables) > 1 {
		facts = append(facts, Fact{"Variables", siteids.Quote(slices.Sorted(maps.Keys(d.variables)), 20)})
	}
	facts = append(facts, Fact{"Values", d.describeValues()}, Fact{"Season", d.describeSeason()})
	if ids := aggregatesOf(d.Series); ids != nil {
		facts = append(facts, Fact{"Totals", "of other sites: " + siteids.Quote(ids, 12)})
	}
	if d.Incomplete != nil {
		facts = append(facts, Fact{"Incomplete", "left out: " + siteids.Quote(d.Incomplete.Times(), 5)})
	}
	if d.Groups != nil {
		groups := slices.Compact(slices.Sorted(maps.Values(d.Groups)))
		facts = append(facts, Fact{"Groups", fmt.Sprintf("%d: %s", len(groups), siteids.Quote(groups, 5))})
	}
	if d.Related != nil {
		facts = append(facts, Fact{"Related", siteids.Quote(slices.Sorted(maps.Keys(d.Related)), 20)})
	}
	if d.Exposure != nil {
		facts = append(facts, Fact{"Exposure", filepath.Base(d.flags.exposure)})
	}
	if len(d.Covariates) > 0 {
		names := siteids.List(len(d.Covariates), 20, func(k int) string { return d.Covariates[k].Name })
		facts = append(facts, Fact{"Covariates", names})
	}
	if d.MapPath == "" {
		return append(facts, Fact{"Map", "none, so each site has its own past and the mean over sites"})
	}
	if d.Map == nil {
		return facts
	}
	read, linked := fields(d.WholeMap), fields(d.neighbors)
	return append(facts,
		Fact{"Map", fmt.Sprintf("%s holds %s; %s",
			filepath.Base(d.MapPath), read["holds"], wording.Say(read["source"], "Options.IDs"))},
		Fact{"Neighbours", fmt.Sprintf("each site has %s; the links number %s", linked["neighbours"], linked["links"])},
		Fact{"Matched", fmt.Sprintf("%s; %d only in the table, and %d only in the map",
			wording.Count(len(d.Map.IDs()), "site"), len(d.TableOnly), len(d.MapOnly))})
}

func place(columns []string) string {
	switch {
	case columns == nil:
		return "the header"
	case len(columns) > 1:
		return "columns " + siteids.Quote(columns, len(columns))
	case columns[0] == "":
		return "the column with no name"
	}
	return fmt.Sprintf("column %q", columns[0])
}

// fields returns the lines of a printed map or matrix, by their first words.
func fields(s fmt.Stringer) map[string]string {
	found := map[string]string{}
	for line := range strings.Lines(s.String()) {
		name, value, _ := strings.Cut(line, " ")
		found[name] = strings.TrimSpace(value)
	}
	return found
}

func (d *Data) describeValues() string {
	cells := d.Series.RawMatrix().Data
	present := slices.DeleteFunc(slices.Clone(cells), math.IsNaN)
	if len(present) == 0 {
		return "all missing"
	}
	kind, from := "numbers", ""
	if d.AreCounts() {
		kind = "counts"
	}
	if d.Value != "" {
		from = fmt.Sprintf(" in %q", d.Value)
	}
	return fmt.Sprintf("%s%s from %s to %s, with a sum of %s; %s of %s missing", kind, from,
		wording.Number(slices.Min(present)), wording.Number(slices.Max(present)), wording.Number(floats.Sum(present)),
		wording.Number(float64(len(cells)-len(present))), wording.Number(float64(len(cells))))
}

func (d *Data) describeSeason() string {
	var lengths []string
	for _, period := range d.Periods {
		lengths = append(lengths, fmt.Sprintf("%.5g", period))
	}
	switch given := d.flags.periods != nil; {
	case given && lengths == nil:
		return "none, as --period says"
	case given:
		return strings.Join(lengths, " and ") + " times, as --period says"
	case lengths == nil:
		return "none follows from the time labels; --period can give one"
	}
	return strings.Join(lengths, " and ") + " times, from the time labels"
}
