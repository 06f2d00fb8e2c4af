package panel

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"golang.org/x/exp/constraints"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// A Panel is one variable measured at several sites over time. It is a
// [mat.Matrix] whose rows are times and whose columns are sites. A missing cell
// is NaN. A Panel never changes, and the zero value is empty.
type Panel struct {
	held
	data     series.Data
	warnings []spacetime.Warning
	source   Source
}

// held lets the models reach the data and their calendar.
type held = series.Held

// newPanel returns the panel that owns d, and settles its calendar unless d has one.
func newPanel(d series.Data, source Source, warnings []spacetime.Warning) *Panel {
	p := &Panel{data: d.Settle(timeline.WeekRule(source.Calendar)), source: source, warnings: warnings}
	p.held = series.Hold(&p.data)
	return p
}

var (
	_ mat.Matrix      = (*Panel)(nil)
	_ mat.RawMatrixer = (*Panel)(nil)
)

// New returns a copy of z with ids for its sites and labels for its times. Where
// sites or times is nil, the panel takes those of z, if z has any. Ids and
// labels must be distinct and not empty, and they keep their order and spelling.
// A cell may be NaN but not infinite.
//
// The oldest time must be first. If the labels are times that are out of order, unevenly
// spaced or have gaps, the panel and its forecasts carry a [spacetime.TimeGap] warning.
func New(z mat.Matrix, sites, times []string) (p *Panel, err error) {
	defer report.Wrap("panel", &err)
	d, err := series.View("the series", z)
	if err != nil {
		return nil, err
	}
	d.Values = slices.Clone(d.Values)
	if _, isPanel := z.(*Panel); !isPanel && times == nil {
		d = d.WithTimes(slices.Clone(d.Labels), d.Timeline())
	}
	return labeled(d, sites, times)
}

// FromRows is [New] for a slice of counts or measurements per time.
func FromRows[Number constraints.Integer | constraints.Float](rows [][]Number, sites, times []string) (p *Panel, err error) {
	defer report.Wrap("panel", &err)
	if len(rows) == 0 || len(rows[0]) == 0 {
		return nil, fmt.Errorf("%w: the series is empty", spacetime.ErrInvalid)
	}
	d := series.Data{Times: len(rows), Sites: len(rows[0])}
	if err := series.CheckSize(d.Times, d.Sites); err != nil {
		return nil, err
	}
	if t := slices.IndexFunc(rows, func(row []Number) bool { return len(row) != d.Sites }); t >= 0 {
		return nil, fmt.Errorf("%w: row %d has %d values and row 0 has %d", spacetime.ErrShape, t, len(rows[t]), d.Sites)
	}
	d.Values = make([]float64, 0, d.Times*d.Sites)
	for _, row := range rows {
		for _, v := range row {
			d.Values = append(d.Values, float64(v))
		}
	}
	return labeled(d, sites, times)
}

// labeled returns a checked panel that owns the values of d.
func labeled(d series.Data, sites, times []string) (_ *Panel, err error) {
	if d.IDs, err = names("site ids", sites, d.IDs, d.Sites); err != nil {
		return nil, err
	}
	if times != nil {
		if d.Labels, err = names("time labels", times, nil, d.Times); err != nil {
			return nil, err
		}
	}
	if err := series.CheckIDs(d.IDs); err != nil {
		return nil, err
	}
	if err := checkLabels(d.Labels); err != nil {
		return nil, err
	}
	if err := checkNoInf("the series", d); err != nil {
		return nil, err
	}
	d = d.Settle(0)
	return newPanel(d, Source{}, d.Timeline().Warnings()), nil
}

// names returns a copy of given, which must have n elements, or of fallback if given is nil.
func names(what string, given, fallback []string, n int) ([]string, error) {
	if given == nil {
		return slices.Clone(fallback), nil
	}
	if len(given) != n {
		return nil, fmt.Errorf("%w: there are %d %s and the series needs %d", spacetime.ErrShape, len(given), what, n)
	}
	return slices.Clone(given), nil
}

func checkLabels(labels []string) error {
	seen := make(map[string]bool, len(labels))
	for t, label := range labels {
		if label == "" || seen[label] {
			return fmt.Errorf("%w: time label %q, at position %d, is empty or repeated", spacetime.ErrInvalid, label, t)
		}
		seen[label] = true
	}
	return nil
}

func checkNoInf(name string, d series.Data) error {
	if k := slices.IndexFunc(d.Values, isInf); k >= 0 {
		return fmt.Errorf("%w: %s is %v at %s", spacetime.ErrNotFinite, name, d.Values[k], cellAt(d, k))
	}
	return nil
}

// view returns the content of p, which may be nil.
func (p *Panel) view() series.Data {
	if p == nil {
		return series.Data{}
	}
	return p.data
}

// Dims returns the numbers of times and of sites.
func (p *Panel) Dims() (times, sites int) {
	d := p.view()
	return d.Times, d.Sites
}

// At returns the value at time t and site i, both counted from 0. Like any
// [mat.Matrix], it panics if either is out of range.
func (p *Panel) At(t, i int) float64 {
	d := p.view()
	if t < 0 || t >= d.Times {
		panic(mat.ErrRowAccess)
	}
	if i < 0 || i >= d.Sites {
		panic(mat.ErrColAccess)
	}
	return d.Values[t*d.Sites+i]
}

// T returns the transpose, which has no ids or labels.
func (p *Panel) T() mat.Matrix { return mat.Transpose{Matrix: p} }

// RawMatrix returns the panel's own storage, which the caller must not change.
func (p *Panel) RawMatrix() blas64.General {
	d := p.view()
	return blas64.General{Rows: d.Times, Cols: d.Sites, Stride: d.Sites, Data: slices.Clip(d.Values)}
}

// Sites returns a copy of the ids of the columns, or nil if they have none.
func (p *Panel) Sites() []string { return slices.Clone(p.view().IDs) }

// Times returns a copy of the labels of the rows, or nil if they have none.
func (p *Panel) Times() []string { return slices.Clone(p.view().Labels) }

// Warnings returns what was noticed while the panel, and those it derives from,
// were made: a gap in regular times, missing cells, rows or sites left out.
func (p *Panel) Warnings() []spacetime.Warning {
	if p == nil {
		return nil
	}
	return slices.Clone(p.warnings)
}

// Slice returns the times from, from+1, …, to−1. It copies no values.
func (p *Panel) Slice(from, to int) (part *Panel, err error) {
	defer report.Wrap("panel", &err)
	d := p.view()
	if from < 0 || from >= to || to > d.Times {
		return nil, fmt.Errorf("%w: cannot take times %d up to %d of %d", spacetime.ErrInvalid, from, to, d.Times)
	}
	return p.derive(d.Slice(from, to)), nil
}

// derive returns a panel of d that keeps the source and the warnings of p, and adds more.
func (p *Panel) derive(d series.Data, more ...spacetime.Warning) *Panel {
	return newPanel(d, p.Source(), slices.Concat(p.Warnings(), more))
}

// String returns the size, the columns of the table that gave the sites and times, the first
// and last times of the first sites, and the warnings.
func (p *Panel) String() string {
	const shownSites, shownAtEachEnd = 5, 3
	d := p.view()
	if d.Times == 0 {
		return "empty panel\n"
	}
	header := []string{"time"}
	for i := range min(d.Sites, shownSites) {
		header = append(header, nameAt(d.IDs, i))
	}
	tab := table.New(header...)
	for t := 0; t < d.Times; t++ {
		if t == shownAtEachEnd && d.Times > 2*shownAtEachEnd+1 {
			tab.Add("…")
			t = d.Times - shownAtEachEnd
		}
		row := []string{nameAt(d.Labels, t)}
		for _, v := range d.Row(t)[:len(header)-1] {
			row = append(row, table.Number(v))
		}
		tab.Add(row...)
	}
	return fmt.Sprintf("%d times × %d sites\n%s%s%s", d.Times, d.Sites, p.source.line(), tab, report.Warnings(p.warnings))
}

// nameAt returns names[i], or the position itself if there are no names.
func nameAt(names []string, i int) string {
	if names == nil {
		return strconv.Itoa(i)
	}
	return names[i]
}

// cellAt names the cell that holds d.Values[k].
func cellAt(d series.Data, k int) string { return d.Cell(k/d.Sites, k%d.Sites) }

func isInf(x float64) bool { return math.IsInf(x, 0) }
