package acf

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Table holds correlations by time lag and spatial order.
type Table struct {
	// Values has time lag s in row s−1 and spatial order h in column h.
	Values *mat.Dense
	// Bands has the same shape. Under white noise a value lies within ± its band
	// with probability Level. A model's theoretical table has no bands.
	Bands *mat.Dense
	Level float64
	// Partial marks a PACF, and Squared a table of squared values.
	Partial, Squared bool
	Warnings         []spacetime.Warning
}

// At returns the correlation at a time lag, from 1, and a spatial order, from 0.
// It is NaN outside the table.
func (t *Table) At(timeLag, spatialOrder int) float64 {
	if t == nil {
		return math.NaN()
	}
	return cell(t.Values, timeLag, spatialOrder)
}

// Significant reports whether a correlation lies outside its band.
func (t *Table) Significant(timeLag, spatialOrder int) bool {
	return t != nil && math.Abs(t.At(timeLag, spatialOrder)) > cell(t.Bands, timeLag, spatialOrder)
}

func cell(m *mat.Dense, timeLag, order int) float64 {
	if m == nil || timeLag < 1 || timeLag > m.RawMatrix().Rows || order < 0 || order >= m.RawMatrix().Cols {
		return math.NaN()
	}
	return m.At(timeLag-1, order)
}

// String returns the table as Billard and Dai print theirs, with a row per time
// lag and a column per spatial order. A star marks a value outside its band.
func (t *Table) String() string {
	if t == nil || t.Values == nil {
		return report.Empty
	}
	title := "Space-time ACF"
	if t.Partial {
		title = "Space-time PACF"
	}
	if t.Squared {
		title += " of squares"
	}
	if t.Bands != nil {
		title += fmt.Sprintf(" (* outside the %.4g%% band)", 100*t.Level)
	}
	lags, orders := t.Values.Dims()
	header := []string{"lag"}
	for h := range orders {
		header = append(header, fmt.Sprintf("h=%d ", h))
	}
	printed := table.New(header...)
	for s := 1; s <= lags; s++ {
		row := []string{strconv.Itoa(s)}
		for h := range orders {
			mark := " "
			if t.Significant(s, h) {
				mark = "*"
			}
			// Adding 0 turns a rounded −0 into 0.
			row = append(row, fmt.Sprintf("%.3f%s", math.Round(1000*t.At(s, h))/1000+0, mark))
		}
		printed.Add(row...)
	}
	return title + "\n" + printed.String() + report.Warnings(t.Warnings)
}
