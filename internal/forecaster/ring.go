package forecaster

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// A Ring holds the latest rows of a series, in storage of a fixed size.
type Ring[Cell any] struct {
	Cells []Cell
	// Width is the length of a row, and Seen counts the rows that were pushed.
	Width, Seen int
}

// NewRing returns an empty ring with room for one or more rows.
func NewRing[Cell any](rows, width int) Ring[Cell] {
	return Ring[Cell]{Cells: make([]Cell, rows*width), Width: width}
}

// Restore implements [archive.Restorer].
func (r *Ring[Cell]) Restore() error {
	if r.Seen < 0 || (len(r.Cells) > 0 && (r.Width < 1 || len(r.Cells)%r.Width != 0)) {
		return archive.ErrPartsDisagree
	}
	return nil
}

// Len returns the number of rows that are held.
func (r *Ring[Cell]) Len() int { return min(r.Seen, len(r.Cells)/max(1, r.Width)) }

// Push appends whole rows, and forgets the oldest.
func (r *Ring[Cell]) Push(cells []Cell) {
	if len(cells) == 0 {
		return
	}
	dropped := max(0, len(cells)-len(r.Cells))
	r.Seen += dropped / r.Width
	for row := range slices.Chunk(cells[dropped:], r.Width) {
		r.Seen++
		copy(r.Back(1), row)
	}
}

// Back returns the row that was pushed lag rows ago, from 1 to Len. It is the ring's own storage.
func (r *Ring[Cell]) Back(lag int) []Cell {
	return r.Cells[(r.Seen-lag)%(len(r.Cells)/r.Width)*r.Width:][:r.Width]
}

// Values returns a copy of the rows, with the oldest first.
func (r *Ring[Cell]) Values() []Cell {
	cells := make([]Cell, 0, r.Len()*r.Width)
	for lag := r.Len(); lag > 0; lag-- {
		cells = append(cells, r.Back(lag)...)
	}
	return cells
}

// Clone returns a ring with storage of its own.
func (r *Ring[Cell]) Clone() Ring[Cell] { return Ring[Cell]{slices.Clone(r.Cells), r.Width, r.Seen} }
