package forecast

import (
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/panel"
)

// A cutter gives a method the part of a series that lies before an origin.
type cutter struct {
	target  *panel.Panel
	related map[string]*panel.Panel
	// rows holds the result of matchTimes for each related series.
	rows map[string][]int
}

// newCutter takes a z that readHistory has passed, and copies it unless it is a panel.
func newCutter(z mat.Matrix, data series.Data) (c cutter, err error) {
	target, related := split(z)
	c.related, c.rows = related, map[string][]int{}
	if c.target, _ = target.(*panel.Panel); c.target == nil {
		c.target, err = panel.New(target, nil, nil)
	}
	for name, p := range related {
		d, _ := series.View(name, p)
		c.rows[name], _ = matchTimes(d, data)
	}
	return c, err
}

// upToEnd returns z, whose rows are data, with no related series running past its end.
func upToEnd(z mat.Matrix, data series.Data) (mat.Matrix, error) {
	if _, related := split(z); related == nil {
		return z, nil
	}
	c, err := newCutter(z, data)
	if err != nil {
		return nil, err
	}
	return c.cut(0, data.Times)
}

// cut returns the rows from, from+1, …, to−1, and all that related series have before the row to.
func (c cutter) cut(from, to int) (mat.Matrix, error) {
	target, err := c.target.Slice(from, to)
	if err != nil || c.related == nil {
		return target, err
	}
	h := History{target, map[string]*panel.Panel{}}
	for name, rows := range c.rows {
		end := 0
		for t := 0; t < len(rows) && rows[t] < to; t++ {
			if rows[t] != unmatched {
				end = t + 1
			}
		}
		if end > 0 {
			h.Related[name], _ = c.related[name].Slice(0, end)
		}
	}
	return h, nil
}
