package innovation

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// neighborMeans returns the matrix that averages over the neighbours of order 1, by the
// sizes of their weights. A site that has none is its own neighbour.
func neighborMeans(w orders.Set) *sparse.Matrix {
	if len(w) == 1 {
		return w[0]
	}
	size := w[1].Links() + w.Sites()
	start, cols, values := make([]int32, 1, w.Sites()+1), make([]int32, 0, size), make([]float64, 0, size)
	for i := range w.Sites() {
		rowCols, rowValues := w[1].Row(i)
		if len(rowCols) == 0 {
			rowCols, rowValues = w[0].Row(i)
		}
		total := floats.Norm(rowValues, 1)
		for _, v := range rowValues {
			values = append(values, math.Abs(v)/total)
		}
		cols = append(cols, rowCols...)
		start = append(start, int32(len(cols)))
	}
	return sparse.New(nil, start, cols, values)
}

// squares holds what drives the variance: r² at each site, and its mean over all.
type squares struct {
	values, zeros []float64
	mean          float64
}

func newSquares(sites int) squares {
	return squares{values: make([]float64, sites), zeros: make([]float64, sites)}
}

// set takes r to be e times scales, or e if they are nil. A gap takes the mean over the
// sites that are present, or 1 if none is.
func (s *squares) set(e, scales []float64) {
	if scales != nil {
		kernel.AddProduct(s.values, s.zeros, e, scales)
		e = s.values
	}
	s.mean = kernel.Dot(e, e) / float64(len(e))
	kernel.AddProduct(s.values, s.zeros, e, e)
	if !math.IsNaN(s.mean) {
		return
	}
	var present int
	if s.mean, present = presentMean(s.values); present == 0 {
		s.mean = 1
	}
	for i, v := range s.values {
		if math.IsNaN(v) {
			s.values[i] = s.mean
		}
	}
}

// A moving runs the recursion for h, from ones. It serves one goroutine.
type moving struct {
	Params
	neighbors *sparse.Matrix
	// h is the relative variance at the next time.
	h       []float64
	squares squares
	nearby  []float64
}

func newMoving(p Params, neighbors *sparse.Matrix) *moving {
	n := neighbors.Len()
	return &moving{p, neighbors, slices.Repeat([]float64{1}, n), newSquares(n), make([]float64, n)}
}

func (m *moving) clone() *moving {
	c := newMoving(m.Params, m.neighbors)
	copy(c.h, m.h)
	return c
}

// observe advances h past a row of innovations, which is as in [squares.set].
func (m *moving) observe(e, scales []float64) {
	m.squares.set(e, scales)
	base := 1 - (m.Own + m.Neighbors + m.Mean + m.Persistence)
	kernel.Affine(m.h, base+m.Mean*m.squares.mean, m.Persistence, m.h)
	kernel.AddScaled(m.h, m.h, m.Own, m.squares.values)
	if m.Neighbors != 0 {
		m.neighbors.MulVec(m.nearby, m.squares.values)
		kernel.AddScaled(m.h, m.h, m.Neighbors, m.nearby)
	}
}
