// Package page writes the report of a forecast as one self-contained HTML page.
//
// Its figures are SVG shapes with HTML text beside them, so that they fit any screen while the text keeps its size.
package page

import (
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
)

//go:embed report.html report.css report.js
var files embed.FS

var layout = template.Must(template.New("report.html").Funcs(template.FuncMap{
	"percent": wording.Percent,
	"count":   wording.Count,
	"css":     func() template.CSS { return template.CSS(asset("report.css")) },
	"js":      func() template.JS { return template.JS(asset("report.js")) },
}).ParseFS(files, "report.html"))

func asset(name string) []byte {
	content, _ := files.ReadFile(name) // The compiler has checked that it is there.
	return content
}

// view is a Report in the form that the template reads.
type view struct {
	*Report
	Title string
	// LastStep labels the end of the forecast, unless it has only one step.
	LastStep string
	// Level is the probability of the ranges, as a percentage.
	Level    string
	Overall  overall
	Verdict  Verdict
	Notices  []notice
	Map      *choropleth
	Sites    []card
	Shown    []card
	Evidence *evidence
	Members  []member
	// Counted says that the values are counts.
	Counted bool

	// times labels the past, and steps the forecast.
	times, steps []string
}

// Write writes the page.
func (r *Report) Write(w io.Writer) (err error) {
	const shownSites = 12
	d, times, steps := r.Data, r.Data.Series.Times(), stepLabels(r.Forecast)
	v := &view{
		Report: r, Level: fmt.Sprintf("%.4g%%", 100*r.Forecast.Level), Verdict: r.Verdict(), Notices: notices(r.Warnings),
		Evidence: r.evidence(), Members: members(r.Choice), Counted: d.AreCounts(), times: times, steps: steps,
	}
	name := filepath.Base(d.TablePath)
	v.Title = cmp.Or(r.Title, "Forecast of "+cmp.Or(d.Value, strings.TrimSuffix(name, filepath.Ext(name))))
	if len(steps) > 1 {
		v.LastStep = steps[len(steps)-1]
	}
	if v.Overall, err = v.overall(); err != nil {
		return err
	}
	order := largestFirst(r.Forecast)
	if v.Sites, err = v.siteCards(order); err != nil {
		return err
	}
	v.Shown, v.Map = v.Sites[:min(len(v.Sites), shownSites)], v.choropleth(order)
	return layout.Execute(w, v)
}

// stepLabels returns the times of a forecast or, if it has none, the numbers of its steps.
func stepLabels(f *spacetime.Forecast) []string {
	if f.Times != nil {
		return f.Times
	}
	labels := make([]string, f.Median.RawMatrix().Rows)
	for h := range labels {
		labels[h] = fmt.Sprintf("step %d", h+1)
	}
	return labels
}
