package kernel

import "slices"

// Lanes is the number of rows in a group of a [Sparse] matrix.
const Lanes = 4

// Sparse is a square matrix packed for vector products. Rows are taken four at
// a time, and each group is a list of steps that multiply four weights by four
// elements of x. In a run step those elements are adjacent, as on a grid, and
// one load fetches them; in a gather step each has its own index. Unused lanes
// have weight zero, so x must be finite. Every product adds a row's steps in the
// same order, so it does not matter how rows and vectors are shared out.
type Sparse struct {
	n         int
	groups    []group
	indices   []int32   // one per run step, four per gather step
	weights   []float64 // four per step
	irregular bool
}

type group struct {
	runs, gathers int32
	index, weight int // where the group's steps start
}

// NewSparse packs the n×n matrix whose row i has the ascending columns
// cols[start[i]:start[i+1]] and the matching values.
func NewSparse(start, cols []int32, values []float64) *Sparse {
	s := pack(start, cols, values, false)
	runs := 0
	for _, g := range s.groups {
		runs += int(g.runs)
	}
	if steps := len(s.weights) / Lanes; 4*runs < steps {
		return pack(start, cols, values, true)
	}
	return s
}

// IsIrregular reports whether so few steps could be runs that all are gathers, as on a
// real map. A product with several vectors then costs little more than one with two.
func (s *Sparse) IsIrregular() bool { return s.irregular }

func pack(start, cols []int32, values []float64, irregular bool) *Sparse {
	n := len(start) - 1
	s := &Sparse{n: n, irregular: irregular, groups: make([]group, 0, (n+Lanes-1)/Lanes)}
	s.weights = make([]float64, 0, len(values)+len(values)/4)
	var loose [Lanes][]int32 // entries that no run step covers
	for first := 0; first < n; first += Lanes {
		g := group{index: len(s.indices), weight: len(s.weights)}
		var at, end [Lanes]int32
		for lane := range Lanes {
			loose[lane] = loose[lane][:0]
			if first+lane < n {
				at[lane], end[lane] = start[first+lane], start[first+lane+1]
			}
		}
		// Merge the four rows by the column that lane 0 of a run would read.
		for at != end {
			base := int32(n)
			for lane := range int32(Lanes) {
				if at[lane] < end[lane] {
					base = min(base, cols[at[lane]]-lane)
				}
			}
			var step [Lanes]float64
			hits := make([]int32, 0, Lanes)
			for lane := range int32(Lanes) {
				if at[lane] < end[lane] && cols[at[lane]]-lane == base {
					step[lane] = values[at[lane]]
					hits = append(hits, lane)
				}
			}
			isRun := !irregular && len(hits) >= Lanes-1 && base >= 0 && int(base)+Lanes <= n
			if isRun {
				g.runs++
				s.indices = append(s.indices, base)
				s.weights = append(s.weights, step[:]...)
			}
			for _, lane := range hits {
				if !isRun {
					loose[lane] = append(loose[lane], at[lane])
				}
				at[lane]++
			}
		}
		for ; slices.ContainsFunc(loose[:], func(l []int32) bool { return len(l) > int(g.gathers) }); g.gathers++ {
			for _, entries := range loose {
				col, value := int32(first), 0.0
				if int(g.gathers) < len(entries) {
					col, value = cols[entries[g.gathers]], values[entries[g.gathers]]
				}
				s.indices = append(s.indices, col)
				s.weights = append(s.weights, value)
			}
		}
		s.groups = append(s.groups, g)
	}
	return s
}

// Mul stores rows first to first+len(dst)−1 of the product with x in dst.
// first must be a multiple of [Lanes], and dst must not overlap x.
func (s *Sparse) Mul(dst, x []float64, first int) {
	if len(dst) > 0 {
		groups, indices, weights := s.from(Rows{first, len(dst)})
		sparseMul(dst, x[:s.n], groups, indices, weights)
	}
}

// from returns the steps from the first of the rows on.
func (s *Sparse) from(rows Rows) ([]group, []int32, []float64) {
	if rows.First%Lanes != 0 || rows.First+rows.Count > s.n {
		panic("kernel: rows out of range")
	}
	groups := s.groups[rows.First/Lanes:]
	return groups, s.indices[groups[0].index:], s.weights[groups[0].weight:]
}

func sparseMulGo(dst, x []float64, groups []group, indices []int32, weights []float64) {
	for _, g := range groups[:(len(dst)+Lanes-1)/Lanes] {
		var s0, s1, s2, s3 float64
		for _, base := range indices[:g.runs] {
			w, v := (*[Lanes]float64)(weights), (*[Lanes]float64)(x[base:])
			s0, s1, s2, s3 = s0+w[0]*v[0], s1+w[1]*v[1], s2+w[2]*v[2], s3+w[3]*v[3]
			weights = weights[Lanes:]
		}
		indices = indices[g.runs:]
		for range g.gathers {
			w, c := (*[Lanes]float64)(weights), (*[Lanes]int32)(indices)
			s0, s1, s2, s3 = s0+w[0]*x[c[0]], s1+w[1]*x[c[1]], s2+w[2]*x[c[2]], s3+w[3]*x[c[3]]
			weights, indices = weights[Lanes:], indices[Lanes:]
		}
		if len(dst) < Lanes {
			copy(dst, []float64{s0, s1, s2})
			return
		}
		dst[0], dst[1], dst[2], dst[3] = s0, s1, s2, s3
		dst = dst[Lanes:]
	}
}

// Split cuts n rows into the fewest parts of about the same width, at most
// widest, that start where [Sparse.Mul] can. widest is a multiple of [Lanes].
func Split(n, widest int) (parts, width int) {
	parts = (n + widest - 1) / widest
	width = min(n, (n+parts*Lanes-1)/(parts*Lanes)*Lanes)
	return (n + width - 1) / width, width
}
