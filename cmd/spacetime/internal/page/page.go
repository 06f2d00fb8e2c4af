// Package page writes the report of a forecast as one self-contained HTML page. Fill in a [Report], and call
// [Report.Write].
//
// Its figures are SVG shapes with HTML text beside them, so that they fit any screen while the text keeps its size.
// Every number is written here. The page's script only chooses which to show, and sets them as text.
package page

import (
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

//go:embed assets
var assets embed.FS

var layout = template.Must(template.New("report.html").Funcs(template.FuncMap{
	"percent": wording.Percent,
	"count":   wording.Count,
	"plural":  plural,
	"css":     func() template.CSS { return template.CSS(joinAssets("report.css")) },
	"js":      func() template.JS { return template.JS(joinAssets("search.js", "cards.js", "map.js", "report.js")) },
}).ParseFS(assets, "assets/*.html"))

func joinAssets(names ...string) (content []byte) {
	for _, name := range names {
		part, _ := assets.ReadFile("assets/" + name) // The browser test fails if one is absent.
		content = append(content, part...)
	}
	return content
}

// view is a Report in the form that the templates read.
type view struct {
	*Report
	Title string
	// Level is the probability of the ranges, as a percentage.
	Level string
	// Counted says that the values are counts.
	Counted bool
	// RateUnit says what a rate is of, such as "per 100,000". It is empty without an exposure.
	RateUnit string
	// Steps are those that the page lists, and NextRow is the position among them of the first that lies ahead.
	Steps   []step
	NextRow int

	Headline      headline
	Verdict       Verdict
	Sites, Groups deck
	Map           *choropleth
	Evidence      *evidence
	Members       []member

	// times labels the past, and steps the whole forecast.
	times, steps []string
	rateBase     float64
}

// A step is one time of the forecast.
type step struct {
	// Index counts from 0.
	Index int    `json:"index"`
	Time  string `json:"time"`
	// Incomplete says that the time has passed, but is not yet fully reported.
	Incomplete bool `json:"-"`
}

// Write writes the page.
func (r *Report) Write(w io.Writer) error {
	v := &view{
		Report: r, Title: cmp.Or(r.Title, "Forecast of "+cmp.Or(r.Data.Value, stem(r.Data.TablePath))),
		Level: r.level(), Counted: r.Data.AreCounts(), Verdict: r.Verdict(), Members: members(r.Choice),
		times: plainLabels(r.Data.Series.Times()), steps: plainLabels(r.stepLabels()),
	}
	v.listSteps()
	sites, err := v.siteSeries()
	if err != nil {
		return err
	}
	totals, err := v.totalSeries(sites)
	if err != nil {
		return err
	}
	v.chooseRateBase(sites)
	v.Headline, v.Evidence = v.headline(totals[0], sites), v.evidence()
	v.Sites, v.Groups = deck{v, "site", v.siteCards(sites)}, deck{v, "group", v.groupCards(totals[1:])}
	v.Map = v.choropleth(v.Sites.Cards)
	return layout.Execute(w, v)
}

// stem returns the name of a file without its ending, or its two if it is packed.
func stem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// stepLabels returns the times of the forecast or, if it has none, the numbers of its steps.
func (r *Report) stepLabels() []string {
	if r.Forecast.Times != nil {
		return r.Forecast.Times
	}
	labels := make([]string, r.Forecast.Median.RawMatrix().Rows)
	for h := range labels {
		labels[h] = fmt.Sprintf("step %d", h+1)
	}
	return labels
}

func (r *Report) incompleteTimes() int {
	if r.Incomplete == nil {
		return 0
	}
	times, _ := r.Incomplete.Dims()
	return times
}

// mostSteps is the greatest number of steps that a table lists.
const mostSteps = 400

// listSteps lists every step, unless that would make the page too large.
func (v *view) listSteps() {
	const allCells, fewest = 160_000, 4
	next := min(v.incompleteTimes(), len(v.steps)-1)
	listed := append(spread(len(v.steps), min(max(allCells/len(v.Forecast.Sites), fewest), mostSteps)), next)
	slices.Sort(listed)
	listed = slices.Compact(listed)
	for _, h := range listed {
		v.Steps = append(v.Steps, step{h, v.steps[h], h < v.incompleteTimes()})
	}
	v.NextRow = slices.Index(listed, next)
}

// chooseRateBase gives rates per 100,000 or per 1,000 where a typical site's exposure is large enough for that.
func (v *view) chooseRateBase(sites []*series) {
	if v.Data.Exposure == nil {
		return
	}
	var exposures []float64
	for _, s := range sites {
		exposures = append(exposures, s.exposure[:min(1, len(s.exposure))]...)
	}
	exposures = append(slices.DeleteFunc(exposures, math.IsNaN), 0)
	slices.Sort(exposures)
	switch typical := sample.Quantile(exposures, 0.5); {
	case typical >= 10_000:
		v.rateBase, v.RateUnit = 100_000, "per 100,000"
	case typical >= 100:
		v.rateBase, v.RateUnit = 1000, "per 1,000"
	default:
		v.rateBase, v.RateUnit = 1, "per unit of exposure"
	}
}

// Next returns the step that the page opens with.
func (v *view) Next() step { return v.Steps[v.NextRow] }

// Last returns the last step.
func (v *view) Last() step { return v.Steps[len(v.Steps)-1] }

// Horizon returns the number of steps, listed or not.
func (v *view) Horizon() int { return len(v.steps) }

// End labels the last complete time.
func (v *view) End() string { return v.times[len(v.times)-1] }

// Span writes a number of rows in the data's own unit.
func (v *view) Span(rows int) string { return v.unit().count(rows) }

// IncompleteSpan is empty if every time is fully reported.
func (v *view) IncompleteSpan() string {
	if v.incompleteTimes() == 0 {
		return ""
	}
	return v.Span(v.incompleteTimes())
}

// Season returns how far apart the earlier seasons of a fan lie, or "" if it has none.
func (v *view) Season(f fan) string {
	if len(f.Frame.seasons) == 0 {
		return ""
	}
	return v.Span(f.Frame.seasons[0])
}

// Label returns what a site is called.
func (v *view) Label(id string) label { return v.label(id) }

// Facts returns the account of what was read, in the data's own unit.
func (v *view) Facts() []input.Fact {
	facts := v.Data.Facts()
	for k := range facts {
		facts[k].Text = plainTimes(v.unit().inMessage(facts[k].Text))
	}
	return facts
}

// mostPrinted is the number of cards that a deck prints.
const mostPrinted = 500

// scriptData is all that the page's script reads.
type scriptData struct {
	Sites       []*card    `json:"sites"`
	Groups      []*card    `json:"groups"`
	Absent      []absentee `json:"absent"`
	Steps       []step     `json:"steps"`
	End         string     `json:"end"`
	RateUnit    string     `json:"rateUnit"`
	Likely      int        `json:"likely"`
	MostPrinted int        `json:"mostPrinted"`
}

// Script returns the data of the page's script.
func (v *view) Script() scriptData {
	return scriptData{
		v.Sites.Cards, v.Groups.Cards, v.absentees(), v.Steps, v.End(), v.RateUnit, likelyPercent, mostPrinted,
	}
}
