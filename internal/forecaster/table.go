package forecaster

import (
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime/internal/series"
)

// A Table holds a covariate, or the exposure if it has no Name, from the row numbered First on.
// An exposure with one row holds from then on.
type Table struct {
	Name  string
	First int
	series.Data
	// A table with a Period has no Data, and gives the harmonic with the index Wave at any row.
	Period float64
	Wave   int
}

// Title names the table in messages.
func (t Table) Title() string {
	if t.Name == "" {
		return "Exposure"
	}
	return fmt.Sprintf("covariate %q", t.Name)
}

// End returns the number of the first row past the table.
func (t Table) End() int {
	if t.Name == "" && t.Times == 1 {
		return math.MaxInt
	}
	return t.First + t.Times
}
