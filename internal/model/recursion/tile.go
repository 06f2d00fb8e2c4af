package recursion

import "github.com/spacetime-go/spacetime/internal/numeric/kernel"

const (
	// tileCells bounds a tile, so that a dozen vectors of its size fit the first-level cache.
	tileCells = 512
	// On a large map, whose rows outgrow the caches anyway, tiles are up to maxStretch
	// times as wide, since long runs are fetched from memory faster.
	maxStretch = 4
	// wideRow is the width from which a call per vector costs less than a sparse
	// product with the identity, which does four at once.
	wideRow = 64
	// checkCells is roughly how many cells pass between looks at the context.
	checkCells = 1 << 15
)

// A tile is a run of cells that are adjacent in memory: several whole rows, or
// part of one.
type tile struct {
	time, rows   int
	first, width int // of the sites
}

func (t tile) cells() int { return t.rows * t.width }

func (t tile) sites() kernel.Rows { return kernel.Rows{First: t.first, Count: t.width} }

// A tiling cuts a series into steps of a few rows, and each step into tiles. It
// depends on the number of sites alone, so sums have one order on any machine.
type tiling struct {
	sites        int
	rows         int // per step
	tiles, width int // per row
}

func newTiling(sites int, singleRows bool) tiling {
	g := tiling{sites: sites, rows: 1}
	g.tiles, g.width = kernel.Split(sites, min(max(sites/8/tileCells, 1), maxStretch)*tileCells)
	if !singleRows {
		g.rows = max(1, tileCells/sites)
	}
	return g
}

func (g tiling) tile(time, rows, index int) tile {
	first := index * g.width
	return tile{time, rows, first, min(g.width, g.sites-first)}
}

// span returns the sites of the tiles from, …, to−1.
func (g tiling) span(from, to int) kernel.Rows {
	return kernel.Rows{First: from * g.width, Count: min(to*g.width, g.sites) - from*g.width}
}

// stepsPerCheck returns how many steps hold about checkCells cells.
func (g tiling) stepsPerCheck() int { return max(1, checkCells/(g.rows*g.sites)) }

// A history holds the rows of one or more series that the recursion can still reach. With
// one row per step it is a ring. With more, it slides its last rows to the front
// when full, so that the rows of a tile stay adjacent.
type history struct {
	values      []float64
	sites, rows int
	depth       int
	base        int // the time of the first stored row
	// There are count series, stride values apart.
	count, stride int
	// whole says that the rows are those of a complete series, which do not change.
	whole bool
	// spatialLags maps a series to one that equals its spatial lag; see [Filter.pairDerivatives].
	spatialLags map[int]int
}

func newHistory(g tiling, depth, count int) *history {
	rows := depth + 1
	if g.rows > 1 {
		rows = depth + g.rows*(1+depth/g.rows)
	}
	// An odd number of cache lines between the series spreads them over the cache's sets.
	const line = 8
	stride := ((rows*g.sites+line-1)/line | 1) * line
	return &history{values: kernel.Make(count * stride), sites: g.sites, rows: rows, depth: depth, count: count, stride: stride}
}

// wholeHistory wraps a complete series, from time 0.
func wholeHistory(values []float64, sites int) *history {
	return &history{values: values, sites: sites, rows: len(values) / sites, count: 1, whole: true}
}

// reset makes past, the depth rows before time, the only content. Nil means zeros.
func (h *history) reset(time int, past []float64) {
	h.base = time - h.depth
	for i := range h.count {
		front := h.values[i*h.stride:][:h.depth*h.sites]
		clear(front[copy(front, past):])
	}
}

// advance makes room for a step of the given rows that starts at time.
func (h *history) advance(time, rows int) {
	switch {
	case h.rows == h.depth+1:
		if time-h.depth-h.base >= h.rows {
			h.base += h.rows
		}
	case time+rows-h.base > h.rows:
		for i := range h.count {
			copy(h.values[i*h.stride:], h.from(time - h.depth)[i*h.stride:][:h.depth*h.sites])
		}
		h.base = time - h.depth
	}
}

// from returns the storage from the start of the row at time.
func (h *history) from(time int) []float64 {
	row := time - h.base
	if row >= h.rows {
		row -= h.rows
	}
	return h.values[row*h.sites:]
}

// window returns the cells of a tile, lag times earlier.
func (h *history) window(t tile, lag int) []float64 {
	return h.from(t.time - lag)[t.first : t.first+t.cells()]
}

// column returns the cells of a tile in series i, lag times earlier.
func (h *history) column(t tile, i, lag int) []float64 {
	return h.from(t.time - lag)[i*h.stride+t.first:][:t.cells()]
}

// before returns a copy of the depth rows before time.
func (h *history) before(time, depth int) []float64 {
	past := make([]float64, 0, depth*h.sites)
	for t := time - depth; t < time; t++ {
		past = append(past, h.from(t)[:h.sites]...)
	}
	return past
}
