package gmrf

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/gee/internal/envelope"
	"github.com/spacetime-go/spacetime/gee/internal/interrupt"
)

// maxTerms is the number of terms in (I − ρ₂W₂)(I − ρ₁W₁): I, W₁, W₂ and W₂W₁.
// Bit f of a term's number says whether it includes weights f.
const maxTerms = 4

// maxEntries bounds the storage of a factor, at 256 MB.
const maxEntries = 1 << 25

// An entry is one position in a row or column of every term's matrix Mₖ.
type entry struct {
	index  int32
	values [maxTerms]float64
}

// A site lists the periods of its free cells, and their rows in the factor.
type site struct {
	periods, rows []int
	links         []link // the links to itself and to the sites of lower index
}

// A link holds (MₖᵀMₗ)[a, b] at k·terms+l, for a pair of sites a and b.
type link struct {
	to       int32
	products []float64
}

// arrange numbers the free cells and finds the envelope of their precision.
func (f *Field) arrange(free []bool, maxWork float64) error {
	f.sites = make([]site, f.n)
	for k := range f.periods * f.n {
		if free == nil || free[k] {
			f.sites[k%f.n].periods = append(f.sites[k%f.n].periods, k/f.n)
		}
	}
	tooLarge := fmt.Errorf("%w: the factor of the precision would take more than %.2g operations or %d MB",
		spacetime.ErrTooLarge, maxWork, maxEntries>>17)
	rows, cols, ok := f.termEntries(maxWork)
	if !ok {
		return tooLarge
	}
	neighbors := f.linkedSites(rows, cols)
	order := envelope.Order(neighbors)
	// By site the band of the factor spans all the periods of a strip of the map. By
	// period it spans the whole map for each period that Σ⁻¹ reaches back.
	f.number(order, false, neighbors)
	if bySite := envelope.Work(f.first); f.band < f.periods-1 && len(f.weights) > 0 {
		if f.number(order, true, neighbors); envelope.Work(f.first) >= bySite {
			f.number(order, false, neighbors)
		}
	}
	if envelope.Size(f.first) > maxEntries || envelope.Work(f.first) > maxWork {
		return tooLarge
	}
	f.multiplyTerms(rows, cols, neighbors)
	return nil
}

// number gives the free cells their rows, by site or by period with the sites in
// the given order, and finds the first column of each row.
func (f *Field) number(order []int32, byPeriod bool, neighbors [][]int32) {
	f.cells = f.cells[:0]
	for _, i := range order {
		f.sites[i].rows = f.sites[i].rows[:0]
		for _, t := range f.sites[i].periods {
			f.cells = append(f.cells, t*f.n+int(i))
		}
	}
	if byPeriod {
		slices.SortStableFunc(f.cells, func(a, b int) int { return a/f.n - b/f.n })
	}
	for row, cell := range f.cells {
		f.sites[cell%f.n].rows = append(f.sites[cell%f.n].rows, row)
	}
	f.first = make([]int, len(f.cells))
	lowest := len(f.cells)
	for row, cell := range slices.Backward(f.cells) {
		interrupt.Check(f.ctx)
		s := cell / f.n
		for _, neighbor := range neighbors[cell%f.n] {
			b := &f.sites[neighbor]
			if j, _ := slices.BinarySearch(b.periods, s-f.band); j < len(b.periods) && b.periods[j] <= s+f.band {
				lowest = min(lowest, b.rows[j])
			}
		}
		f.first[row] = lowest
	}
}

// termEntries returns the terms' matrices by rows and by columns, keeping the
// columns of sites with a free cell. It gives up if they are too dense.
func (f *Field) termEntries(maxWork float64) (rows, cols [][]entry, ok bool) {
	rows, cols = make([][]entry, f.n), make([][]entry, f.n)
	position := make([]int, f.n) // in the current row, from 1
	var row []entry
	var add func(j int32, value float64, term, below int)
	add = func(j int32, value float64, term, below int) {
		if len(f.sites[j].periods) > 0 {
			if position[j] == 0 {
				row = append(row, entry{index: j})
				position[j] = len(row)
			}
			row[position[j]-1].values[term] += value
		}
		for factor := range below {
			next, weights := f.weights[factor].Row(int(j))
			for k, to := range next {
				add(to, value*weights[k], term|1<<factor, factor)
			}
		}
	}
	work := 0.0
	for i := range int32(f.n) {
		interrupt.Check(f.ctx)
		row = row[:0]
		add(i, 1, 0, len(f.weights))
		if work += float64(len(row)) * float64(len(row)*f.terms*f.terms); work > maxWork {
			return nil, nil, false
		}
		rows[i] = slices.Clone(row)
		for _, e := range row {
			position[e.index] = 0
			cols[e.index] = append(cols[e.index], entry{i, e.values})
		}
	}
	return rows, cols, true
}

// linkedSites returns, for each site, the sites that share a row with it.
func (f *Field) linkedSites(rows, cols [][]entry) [][]int32 {
	neighbors := make([][]int32, len(cols))
	seenBy := slices.Repeat([]int{-1}, len(cols))
	for a, col := range cols {
		interrupt.Check(f.ctx)
		for _, i := range col {
			for _, b := range rows[i.index] {
				if seenBy[b.index] != a {
					seenBy[b.index] = a
					neighbors[a] = append(neighbors[a], b.index)
				}
			}
		}
	}
	return neighbors
}

func (f *Field) multiplyTerms(rows, cols [][]entry, neighbors [][]int32) {
	products := make([][]float64, f.n)
	for a := range f.sites {
		interrupt.Check(f.ctx)
		s := &f.sites[a]
		for _, b := range neighbors[a] {
			products[b] = nil
			if int(b) <= a {
				products[b] = make([]float64, f.terms*f.terms)
				s.links = append(s.links, link{b, products[b]})
			}
		}
		for _, left := range cols[a] {
			for _, right := range rows[left.index] {
				for kl := range products[right.index] {
					products[right.index][kl] += left.values[kl/f.terms] * right.values[kl%f.terms]
				}
			}
		}
	}
}
