package spacetime

import (
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Forecast is the predictive distribution of the times that follow a series.
// In each matrix, row h−1 is h steps ahead and the columns are sites.
type Forecast struct {
	Mean, Median *mat.Dense
	StdDev       *mat.Dense
	// Lower and Upper bound the central interval of probability Level.
	Lower, Upper *mat.Dense
	Level        float64
	// Sites holds the ids of the columns, or nil if they have none.
	Sites []string
	// Times holds the labels of the rows, which continue those of the series. It is nil
	// if the series has none, or none that can be continued.
	Times []string
	// Paths holds simulated futures, when the KeepPaths option asked for them.
	Paths    []*mat.Dense
	Warnings []Warning
}

// String returns a table of the first five sites, a row per site and step.
func (f *Forecast) String() string {
	const shown = 5
	if f == nil || f.Mean == nil {
		return "no result\n"
	}
	steps, sites := f.Mean.Dims()
	columns := []*mat.Dense{f.Mean, f.Lower, f.Upper}
	for _, m := range columns {
		if m == nil || m.RawMatrix().Rows != steps || m.RawMatrix().Cols != sites {
			return "incomplete forecast\n"
		}
	}
	percent := fmt.Sprintf(" %.4g%%", 100*f.Level)
	t := table.New("site", "step", "mean", "lower"+percent, "upper"+percent)
	for i := range min(sites, shown) {
		for h := range steps {
			row := []string{f.siteName(i), strconv.Itoa(h + 1)}
			for _, m := range columns {
				row = append(row, table.Number(m.At(h, i)))
			}
			t.Add(row...)
		}
	}
	text := t.String()
	if sites > shown {
		text += fmt.Sprintf("(%d more sites)\n", sites-shown)
	}
	for _, w := range f.Warnings {
		text += "warning: " + w.Message + "\n"
	}
	return text
}
