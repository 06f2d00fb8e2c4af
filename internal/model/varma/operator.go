package varma

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
)

// A lagMatrix is the sum of the terms at one time lag: a sparse matrix, and a multiple of
// the mean over all sites.
type lagMatrix struct {
	time   int
	matrix *sparse.Matrix
	mean   float64
}

// subtractRows takes from dst some rows of the matrix, each times its value.
func (l lagMatrix) subtractRows(dst []float64, rows []int32, values []float64) {
	for k, i := range rows {
		cols, weights := l.matrix.Row(int(i))
		for link, j := range cols {
			dst[j] -= values[k] * weights[link]
		}
	}
	if l.mean != 0 {
		kernel.Affine(dst, -l.mean*floats.Sum(values)/float64(len(dst)), 1, dst)
	}
}

// subtractProducts takes from each element of dst the product of x with a row of the matrix.
func (l lagMatrix) subtractProducts(dst []float64, rows []int32, x []float64) {
	shared := 0.0
	if l.mean != 0 {
		shared = l.mean * floats.Sum(x) / float64(len(x))
	}
	for k, i := range rows {
		cols, weights := l.matrix.Row(int(i))
		sum := shared
		for link, j := range cols {
			sum += weights[link] * x[j]
		}
		dst[k] -= sum
	}
}

// A polynomial is the AR or the MA side of a system, for products whose cost is linear in the links.
type polynomial []lagMatrix

// newPolynomial sums the terms by time lag. With few sites, their mean is written out as a matrix.
func newPolynomial(terms []Term, sites int) (p polynomial) {
	for time := 1; time <= depth(terms); time++ {
		lag, found := lagMatrix{time: time}, false
		var matrices []Term
		for _, term := range terms {
			switch found = found || term.Time == time; {
			case term.Time != time:
			case term.W == nil && sites > MaxSites:
				lag.mean += term.Coef
			default:
				matrices = append(matrices, term)
			}
		}
		if found {
			lag.matrix = sparse.FromRows(sites, func(i int, add func(int32, float64)) {
				for _, term := range matrices {
					term.eachWeight(i, sites, func(col int, weight float64) { add(int32(col), term.coef(i)*weight) })
				}
			})
			p = append(p, lag)
		}
	}
	return p
}

func (p polynomial) transposed() polynomial {
	t := slices.Clone(p)
	for k := range t {
		t[k].matrix = t[k].matrix.Transpose()
	}
	return t
}

// add adds sign·Σⱼ Pⱼ·row(j) to dst. row may return nil for zeros, and scratch has the length of dst.
func (p polynomial) add(dst []float64, sign float64, row func(lag int) []float64, scratch []float64) {
	for _, lag := range p {
		x := row(lag.time)
		if x == nil {
			continue
		}
		lag.matrix.MulVec(scratch, x)
		kernel.AddScaled(dst, dst, sign, scratch)
		if lag.mean != 0 {
			kernel.Affine(dst, sign*lag.mean*floats.Sum(x)/float64(len(x)), 1, dst)
		}
	}
}

// A recurrence runs a system a row at a time, keeping only the rows that its lags reach.
type recurrence struct {
	ar, ma polynomial
	// zs and es are rings, in which now indexes the row in progress.
	zs, es  [][]float64
	now     int
	scratch []float64
}

func (s System) newRecurrence() *recurrence {
	r := recurrence{ar: newPolynomial(s.AR, s.sites()), ma: newPolynomial(s.MA, s.sites())}
	r.zs, r.es, r.scratch = make([][]float64, depth(s.AR)+1), make([][]float64, depth(s.MA)+1), make([]float64, s.sites())
	return r.fork()
}

// fork returns a recurrence of the same system, at rest, with its own memory.
func (r recurrence) fork() *recurrence {
	sites := len(r.scratch)
	rows := func(n int) [][]float64 { return slices.Collect(slices.Chunk(make([]float64, n*sites), sites)) }
	r.zs, r.es, r.scratch = rows(len(r.zs)), rows(len(r.es)), make([]float64, sites)
	return &r
}

// reset makes the past of z equal to level, or to zero if that is nil, and the past of e zero.
func (r *recurrence) reset(level []float64) {
	for _, row := range slices.Concat(r.zs, r.es) {
		clear(row)
	}
	for _, row := range r.zs {
		copy(row, level)
	}
}

// advance moves on by a time, and returns its rows of z and e for the caller to fill.
func (r *recurrence) advance() (z, e []float64) {
	r.now++
	return r.lagged(r.zs, 0), r.lagged(r.es, 0)
}

func (r *recurrence) lagged(ring [][]float64, lag int) []float64 {
	return ring[(r.now+len(ring)-lag)%len(ring)]
}

// addPrediction adds sign times the terms in the past to dst.
func (r *recurrence) addPrediction(dst []float64, sign float64) {
	r.ar.add(dst, sign, func(lag int) []float64 { return r.lagged(r.zs, lag) }, r.scratch)
	r.addMovingAverage(dst, sign)
}

func (r *recurrence) addMovingAverage(dst []float64, sign float64) {
	r.ma.add(dst, sign, func(lag int) []float64 { return r.lagged(r.es, lag) }, r.scratch)
}

// simulate advances with the given innovations, or with none if they are nil, and returns z.
func (r *recurrence) simulate(shocks []float64) []float64 {
	z, e := r.advance()
	clear(e)
	copy(e, shocks)
	copy(z, e)
	r.addPrediction(z, 1)
	return z
}
