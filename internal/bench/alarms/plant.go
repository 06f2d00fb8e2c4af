package main

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// A shape is a kind of outbreak.
type shape struct {
	name string
	// sizes holds the mean of the extra cases in each week, in local standard deviations.
	sizes []float64
	// spread puts them at the site's neighbours too.
	spread bool
}

var shapes = []shape{
	{"sudden", []float64{3, 3, 3}, false},
	{"gradual", []float64{0.75, 1.5, 2.25, 3}, false},
	{"spread", []float64{1, 1, 1}, true},
}

// A cell is a row and a column of a panel.
type cell struct{ row, site int }

// An outbreak lists the cells that got extra cases, even if their number was 0.
type outbreak struct {
	shape int
	cells []cell
}

// plantCopies returns some results of plant side by side.
func plantCopies(z mat.Matrix, w *sparse.Matrix, first, each, copies int, rng *rand.Rand) (*mat.Dense, []outbreak) {
	times, sites := z.Dims()
	joined := mat.NewDense(times, copies*sites, nil)
	var all []outbreak
	for k := range copies {
		planted, outbreaks := plant(z, w, first, each, rng)
		joined.Slice(0, times, k*sites, (k+1)*sites).(*mat.Dense).Copy(planted)
		for _, o := range outbreaks {
			for j := range o.cells {
				o.cells[j].site += k * sites
			}
		}
		all = append(all, outbreaks...)
	}
	return joined, all
}

// plant returns a copy of z with the given number of outbreaks of each shape, from row first on. Those at one
// site start at least eight weeks apart.
func plant(z mat.Matrix, w *sparse.Matrix, first, each int, rng *rand.Rand) (*mat.Dense, []outbreak) {
	const apart = 8
	planted, taken := mat.DenseCopyOf(z), map[cell]bool{}
	times, sites := z.Dims()
	var outbreaks []outbreak
	for len(outbreaks) < each*len(shapes) {
		o := outbreak{shape: len(outbreaks) % len(shapes)}
		s := shapes[o.shape]
		start, members := first+rng.IntN(times-first-len(s.sizes)+1), []int32{rng.Int32N(int32(sites))}
		if neighbors, _ := w.Row(int(members[0])); s.spread {
			members = append(members, neighbors...)
		}
		if slices.ContainsFunc(members, func(site int32) bool { return taken[cell{start, int(site)}] }) {
			continue
		}
		for _, member := range members {
			site := int(member)
			for row := start - apart + 1; row < start+apart; row++ {
				taken[cell{row, site}] = true
			}
			sd := localStdDev(z, start, site)
			for week, size := range s.sizes {
				row := start + week
				planted.Set(row, site, planted.At(row, site)+distuv.Poisson{Lambda: size * sd, Src: rng}.Rand())
				o.cells = append(o.cells, cell{row, site})
			}
		}
		outbreaks = append(outbreaks, o)
	}
	return planted, outbreaks
}

// localStdDev returns the standard deviation of a site's nine weeks about a row, or 1 if that is more.
func localStdDev(z mat.Matrix, row, site int) float64 {
	column := mat.Col(nil, site, z)
	return max(1, stat.StdDev(column[max(0, row-4):min(len(column), row+5)], nil))
}
