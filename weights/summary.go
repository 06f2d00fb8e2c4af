package weights

import (
	"fmt"
	"strconv"

	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// String returns a summary of the weights that names the first few islands.
func (m *Matrix) String() string {
	if m.check() != nil {
		return "Spatial weights with no sites\n"
	}
	least, mean, most := m.neighborCounts()
	return fmt.Sprintf(`Spatial weights
sites       %d
links       %d, %s
neighbours  %s to %s, mean %s
weights     %s
components  %d
islands     %s
`, m.raw().Len(), m.raw().Links(), m.direction(), least, most, mean, m.scaling(), len(m.Components()), m.islandList())
}

// String returns a table with a line for each order.
func (s Set) String() string {
	t := table.New("order", "sites", "links", "least", "mean", "most", "islands")
	for order, m := range s {
		least, mean, most := m.neighborCounts()
		t.Add(strconv.Itoa(order), strconv.Itoa(m.raw().Len()), strconv.Itoa(m.raw().Links()),
			least, mean, most, strconv.Itoa(len(m.Islands())))
	}
	return "Spatial weights and neighbours per site\n" + t.String()
}

func (m *Matrix) neighborCounts() (least, mean, most string) {
	n := m.raw().Len()
	low, high := n, 0
	for i := range n {
		cols, _ := m.raw().Row(i)
		low, high = min(low, len(cols)), max(high, len(cols))
	}
	return strconv.Itoa(low), fmt.Sprintf("%.2f", float64(m.raw().Links())/float64(max(n, 1))), strconv.Itoa(high)
}

// count returns the number of links that satisfy a condition.
func (m *Matrix) count(holds func(i, j int, v float64) bool) int {
	count := 0
	m.DoNonZero(func(i, j int, v float64) {
		if holds(i, j, v) {
			count++
		}
	})
	return count
}

func (m *Matrix) isBinary() bool {
	return m.count(func(_, _ int, v float64) bool { return v != 1 }) == 0
}

func (m *Matrix) direction() string {
	text := "all two-way"
	if n := m.count(func(i, j int, _ float64) bool { return m.At(j, i) == 0 }); n > 0 {
		text = fmt.Sprintf("%d one-way", n)
	}
	if n := m.count(func(i, j int, _ float64) bool { return i == j }); n > 0 {
		text += fmt.Sprintf(", %d from a site to itself", n)
	}
	return text
}

func (m *Matrix) scaling() string {
	switch {
	case m.isBinary():
		return "binary"
	case m.isStandardized():
		return "row-standardised"
	}
	return "general"
}

func (m *Matrix) islandList() string {
	islands := m.Islands()
	return siteids.List(len(islands), 5, func(k int) string { return siteName(m.raw().IDs(), islands[k]) })
}
