package geo

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/weights/internal/format"
	"github.com/spacetime-go/spacetime/weights/internal/sphere"
)

const titleRows = 100 // how many rows may come before the header

// The words that mark the columns of coordinates.
var (
	degreeAxes = [2]axis{
		newAxis(`lon|long|lng|\pL*longitude?|(geo)?l(ä|ae)nge(ngrad)?`), newAxis(`lat|\pL*latitude?|(geo)?breite(ngrad)?`),
	}
	planeAxes = [2]axis{newAxis(`x|xcoord|easting`), newAxis(`y|ycoord|northing`)}
)

// An axis finds the column of a coordinate.
type axis struct{ whole, word *regexp.Regexp }

func newAxis(words string) axis {
	return axis{
		whole: regexp.MustCompile(`(?i)^\PL*(` + words + `)\PL*$`),
		word:  regexp.MustCompile(`(?i)(^|\PL)(` + words + `)(\PL|$)`),
	}
}

// columns returns the cells of a header that are one of the axis's words, or else those that contain one.
func (a axis) columns(header []string) []int {
	if found := matching(header, a.whole.MatchString); found != nil {
		return found
	}
	return matching(header, a.word.MatchString)
}

func matching(cells []string, matches func(string) bool) (found []int) {
	for j, cell := range cells {
		if matches(cell) {
			found = append(found, j)
		}
	}
	return found
}

// A stationTable is delimited text with a row for each point.
type stationTable struct {
	header sheet.Row
	rows   []sheet.Row
	axes   []int    // the columns of x and y
	notes  []string // the lines of plain text among the rows, such as a footer
}

// stationLayer reads a table of points. guessed says that the encoding of content was a guess.
func stationLayer(content string, guessed bool, opts Options) (*layer, error) {
	budget := memory.NewBudget()
	t, separator, err := newStationTable(content, opts, budget)
	if err != nil {
		return nil, format.Explain(content, err)
	}
	x, y := t.header.Cells[t.axes[0]], t.header.Cells[t.axes[1]]
	if degreeAxes[1].word.MatchString(x) && degreeAxes[0].word.MatchString(y) {
		return nil, option.Errorf("%w: {Options.X} is the longitude and {Options.Y} the latitude, not %q and %q",
			spacetime.ErrInvalid, x, y)
	}
	inDegrees := degreeAxes[0].word.MatchString(x)
	numbers := sheet.Format{Separator: separator}
	if inDegrees { // No angle has a thousands separator.
		numbers.Decimal = '.'
		if slices.ContainsFunc(t.rows, func(row sheet.Row) bool { return strings.Contains(row.Cell(t.axes[0]), ",") }) {
			numbers.Decimal = ','
		}
	}
	values, err := numbers.Values(t.header, t.rows, t.axes)
	if err != nil {
		// Only the cause is kept, since the advice after it names options of package panel.
		_, cause, _ := strings.Cut(err.Error(), ": ")
		cause, _, _ = strings.Cut(cause, "; ")
		return nil, fmt.Errorf("%w: %s; write coordinates as plain decimal numbers", spacetime.ErrFormat, cause)
	}
	l := &layer{
		format: fmt.Sprintf("table of points at %.40q and %.40q", x, y),
		unit:   "line", fieldUnit: "column", budget: budget,
		projected: !inDegrees && planeAxes[0].word.MatchString(x),
		column:    func(name string) (column, error) { return t.column(name, guessed) },
		geometry:  func(i int) (shape, kind, error) { return stationShape(point(values[2*i:]), inDegrees) },
	}
	for j, name := range t.header.Cells {
		if name != "" && !slices.Contains(t.axes, j) {
			l.fields = append(l.fields, name)
		}
	}
	if t.notes != nil {
		l.warnings = append(l.warnings, report.Warningf(spacetime.Skipped,
			"lines with a single cell were left out: %s", siteids.Quote(t.notes, idsShown)))
	}
	couldBeDegrees := true
	for i, row := range t.rows {
		l.numbers = append(l.numbers, row.Line)
		couldBeDegrees = couldBeDegrees && !(math.Abs(values[2*i]) > 180 || math.Abs(values[2*i+1]) > 90)
	}
	if l.projected && couldBeDegrees {
		l.warnings = append(l.warnings, report.Warningf(spacetime.Unreliable,
			"%.40q and %.40q were taken to be in a plane; if they are degrees, call the columns lon and lat", x, y))
	}
	return l, nil
}

func stationShape(p point, inDegrees bool) (s shape, k kind, err error) {
	switch {
	case math.IsNaN(p[0]) || math.IsNaN(p[1]):
	case inDegrees && !sphere.InRange(p[0], p[1]):
		err = fmt.Errorf("%w: %v is not a longitude and a latitude in degrees", spacetime.ErrFormat, p)
	default:
		s, err = s.addPoint(p)
	}
	return s, pointMap, err
}

// newStationTable takes the first row that names both coordinates for the header.
func newStationTable(content string, opts Options, budget *memory.Budget) (t *stationTable, separator rune, err error) {
	rows, separator, err := sheet.Split(content, 0, budget)
	if err != nil {
		return nil, 0, err
	}
	if len(rows) == 0 {
		return nil, 0, fmt.Errorf("%w: the file is empty", spacetime.ErrFormat)
	}
	for i, row := range rows[:min(len(rows), titleRows)] {
		xs, ys := coordinateColumns(row.Cells, opts)
		if xs == nil || ys == nil || slices.Equal(xs, ys) {
			continue
		}
		if len(xs) > 1 || len(ys) > 1 {
			return nil, 0, option.Errorf("%w: several of the columns %s may be coordinates; "+
				"set {Options.X} and {Options.Y}",
				spacetime.ErrAmbiguous, siteids.Quote(row.Cells, namesShown))
		}
		t = &stationTable{header: row, axes: []int{xs[0], ys[0]}}
		return t, separator, t.setRows(rows[i+1:])
	}
	names := siteids.List(len(rows[0].Cells), idsShown,
		func(k int) string { return fmt.Sprintf("%.40q", rows[0].Cells[k]) })
	return nil, 0, option.Errorf("%w: the file is neither a map nor a file of weights; if it is a table of points, "+
		"set {Options.X} and {Options.Y} to two of its columns; line %d has %s",
		spacetime.ErrFormat, rows[0].Line, names)
}

// coordinateColumns returns the cells of a header that may be x and y. Degrees are preferred.
func coordinateColumns(header []string, opts Options) (xs, ys []int) {
	if opts.X != "" {
		named := func(name string) []int {
			if j, err := findField("column", name, header); err == nil {
				return []int{j}
			}
			return nil
		}
		return named(opts.X), named(opts.Y)
	}
	if xs, ys = degreeAxes[0].columns(header), degreeAxes[1].columns(header); xs != nil && ys != nil {
		return xs, ys
	}
	return planeAxes[0].columns(header), planeAxes[1].columns(header)
}

// setRows keeps the rows after the header that hold a station, and checks that they line up with it.
func (t *stationTable) setRows(rows []sheet.Row) error {
	t.rows = slices.DeleteFunc(rows, func(row sheet.Row) bool {
		if len(row.Cells) == 1 {
			t.notes = append(t.notes, row.Cells[0])
			return true
		}
		return row.IsComment() && !sheet.IsNumber(row.Cell(t.axes[1])) || slices.Equal(row.Cells, t.header.Cells)
	})
	width := len(t.header.Cells)
	isLonger := func(row sheet.Row) bool { return len(row.Cells) > width && row.Cells[width] != "" }
	if k := slices.IndexFunc(t.rows, isLonger); k >= 0 {
		return fmt.Errorf("%w: line %d has more cells than the header, which must name every column",
			spacetime.ErrFormat, t.rows[k].Line)
	}
	return checkSiteCount(int64(len(t.rows)))
}

func (t *stationTable) column(name string, guessed bool) (c column, err error) {
	j, err := findField("column", name, t.header.Cells)
	if err != nil {
		return c, err
	}
	c.origin = "column " + strconv.Quote(t.header.Cells[j])
	for _, row := range t.rows {
		c.ids = append(c.ids, row.Cell(j))
	}
	if guessed {
		err = siteids.CheckASCII(c.ids)
	}
	return c, err
}
