package impulse

import (
	"fmt"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const width = kernel.BlockWidth

// A block holds up to sixteen rows of a matrix side by side, with a line for each site
// that has been reached. Line 0 is zero, and stands for every other site. So are the lines
// past the end.
type block []float64

// extend adds zeros up to the given length.
func (b *block) extend(length int) { *b = append(*b, make([]float64, length-len(*b))...) }

// add adds coef times x, which is at least as long.
func (b *block) add(coef float64, x block) {
	old := len(*b)
	*b = slices.Grow(*b, len(x)-old)[:len(x)]
	kernel.AddScaled((*b)[:old], *b, coef, x)
	kernel.Affine((*b)[old:], 0, coef, x[old:])
}

func (b block) line(i int32) []float64 { return b[int(i)*width:][:width] }

// A follower follows some sites' rows from one weight to the next. It serves one goroutine.
type follower struct {
	*System
	// cutoff is the size up to which an entry of U need not be passed on to further sites.
	cutoff float64
	// reached lists the sites of lines 1, 2, …, and lines is its inverse, with 0 for other sites.
	reached, lines []int32
	// frontier lists the reached sites whose neighbours may not have been.
	frontier, spare []int32
	// ar and ma are rings that hold the part so far of each future Uₖ and Ψₖ − Uₖ.
	ar, ma  []block
	product block
	ones    []float64
	step    int
}

func (s *System) newFollower(cutoff float64) *follower {
	f := &follower{System: s, cutoff: cutoff, lines: make([]int32, s.sites)}
	f.ar, f.ma = make([]block, s.arDepth+1), make([]block, s.maDepth+1)
	if s.IsDense() {
		f.ones = slices.Repeat([]float64{1}, s.sites)
	}
	return f
}

// start begins on the rows of at most sixteen sites, and returns them in Ψ₀.
func (f *follower) start(sites []int32) block {
	for _, site := range f.reached {
		f.lines[site] = 0
	}
	f.reached, f.frontier, f.step = f.reached[:0], f.frontier[:0], 0
	for _, ring := range [][]block{f.ar, f.ma} {
		for i := range ring {
			ring[i] = ring[i][:0]
		}
	}
	f.reach(sites)
	f.ar[0].extend(f.length())
	for lane, site := range sites {
		f.ar[0].line(f.lines[site])[lane] = 1
	}
	return f.ar[0]
}

// length returns that of a block with a line for every reached site.
func (f *follower) length() int { return (1 + len(f.reached)) * width }

func (f *follower) reach(sites []int32) {
	for _, site := range sites {
		if f.lines[site] == 0 {
			f.reached, f.frontier = append(f.reached, site), append(f.frontier, site)
			f.lines[site] = int32(len(f.reached))
		}
	}
}

// next returns the rows in the next weight. They are valid until it is called again.
func (f *follower) next() (block, error) {
	u := &f.ar[f.step%len(f.ar)]
	if f.matters(*u) {
		f.widen(u)
		if err := series.CheckSize(len(f.ar)+len(f.ma), f.length()); err != nil {
			return nil, fmt.Errorf("the lags reach too many sites for the MA(∞) weights to fit in memory: %w", err)
		}
		f.passOn(*u)
	}
	psi := &f.ma[f.step%len(f.ma)]
	*u, *psi = (*u)[:0], (*psi)[:0]
	f.step++
	u, psi = &f.ar[f.step%len(f.ar)], &f.ma[f.step%len(f.ma)]
	if len(*psi) == 0 {
		return *u, nil
	}
	psi.extend(max(len(*psi), len(*u)))
	kernel.AddScaled((*psi)[:len(*u)], *psi, 1, *u)
	return *psi, nil
}

// matters reports whether some value is above the cutoff, or NaN.
func (f *follower) matters(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return !(math.Abs(v) <= f.cutoff) })
}

// widen reaches the neighbours of the sites at which u matters, and gives u a line for each.
func (f *follower) widen(u *block) {
	u.extend(f.length())
	waiting := f.frontier
	f.frontier, f.spare = f.spare[:0], waiting
	for _, site := range waiting {
		if f.matters(u.line(f.lines[site])) {
			f.eachLinked(site, f.reach)
		} else {
			f.frontier = append(f.frontier, site)
		}
	}
	for site := int32(0); f.ones != nil && len(f.reached) < f.sites; site++ {
		f.reach([]int32{site})
	}
	u.extend(f.length())
}

// passOn adds to the future what each term makes of u.
func (f *follower) passOn(u block) {
	f.product = slices.Grow(f.product[:0], len(u))[:len(u)]
	for _, o := range f.operators {
		product := f.product
		switch {
		case o.identity:
			product = u
		case o.w != nil:
			o.transposed.MulBlock(product[width:], u, f.reached, f.lines)
		default:
			mean := f.combine(u, f.ones)
			kernel.Affine(mean[:], 0, 1/float64(f.sites), mean[:])
			for line := range slices.Chunk(product[width:], width) {
				copy(line, mean[:])
			}
		}
		for _, term := range o.terms {
			ring := f.ar
			if term.MovingAverage {
				ring = f.ma
			}
			if later := f.step + term.Lag; later < f.steps {
				ring[later%len(ring)].add(term.Coef, product)
			}
		}
	}
}

// combine returns the sum of the lines of b from 1 on, each times its weight.
func (f *follower) combine(b block, weights []float64) (sum [width]float64) {
	row := kernel.Compressed{Start: []int32{0, int32(len(b)/width - 1)}, Cols: f.reached, Values: weights}
	row.MulBlock(sum[:], b, []int32{0}, f.lines)
	return sum
}
