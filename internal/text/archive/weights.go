package archive

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// maxSites is the most sites in a file, which bounds what a short one can allocate.
const maxSites = 10_000_000

// A Map is a set of weights as it is saved. A model's body embeds it.
type Map struct {
	Sites   int      `json:"sites"`
	IDs     []string `json:"ids,omitempty"`
	Weights []matrix `json:"weights,omitempty"` // from order 1
}

// PackMap returns w as it is saved, or an error if a file cannot hold it.
func PackMap(w orders.Set) (Map, error) {
	b := Map{Sites: w.Sites(), IDs: w.IDs()}
	if b.Sites > maxSites {
		return b, fmt.Errorf("%w: the model has more than %d sites", spacetime.ErrTooLarge, maxSites)
	}
	for _, order := range w[1:] {
		b.Weights = append(b.Weights, pack(order))
	}
	return b, CheckText(b.IDs)
}

// A matrix is in compressed rows: row i has the columns and values from Start[i]
// up to Start[i+1].
type matrix struct {
	Start   []int32   `json:"start"`
	Columns []int32   `json:"columns"`
	Values  []float64 `json:"values"`
}

func pack(w *sparse.Matrix) matrix {
	m := matrix{Start: []int32{0}, Columns: []int32{}, Values: []float64{}}
	for i := range w.Len() {
		cols, values := w.Row(i)
		m.Columns, m.Values = append(m.Columns, cols...), append(m.Values, values...)
		m.Start = append(m.Start, int32(len(m.Columns)))
	}
	return m
}

// Unpack checks the map and returns its weights.
func (b Map) Unpack() (weights.Set, error) {
	if b.Sites < 1 || b.Sites > maxSites || (b.IDs != nil && len(b.IDs) != b.Sites) {
		return nil, fmt.Errorf("it claims %d sites and has %d ids", b.Sites, len(b.IDs))
	}
	if err := series.CheckIDs(b.IDs); err != nil {
		return nil, err
	}
	set := weights.Set{(*weights.Matrix)(sparse.Identity(b.Sites, b.IDs))}
	for i, m := range b.Weights {
		if !m.isValid(b.Sites) {
			return nil, fmt.Errorf("the weights of order %d are not %d compressed rows", i+1, b.Sites)
		}
		set = append(set, (*weights.Matrix)(sparse.New(b.IDs, m.Start, m.Columns, m.Values)))
	}
	return set, nil
}

func (m matrix) isValid(sites int) bool {
	if len(m.Start) != sites+1 || m.Start[0] != 0 || !slices.IsSorted(m.Start) ||
		int(m.Start[sites]) != len(m.Columns) || len(m.Values) != len(m.Columns) || slices.Contains(m.Values, 0) {
		return false
	}
	for i := range sites {
		previous := int32(-1)
		for _, j := range m.Columns[m.Start[i]:m.Start[i+1]] {
			if j <= previous || int(j) >= sites {
				return false
			}
			previous = j
		}
	}
	return true
}
