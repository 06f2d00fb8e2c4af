package covariance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
)

// gaps holds what turns sums over the cells that are present into covariances.
//
// Each covariance is a weighted sum of products of two cells. It is estimated by
// the weighted mean of the products that are present, times the total weight
// that complete data would have. At lag 0, the products of a cell with itself are
// more often present than the others, so they get a mean of their own.
type gaps struct {
	present  source
	complete Gamma      // the weights of the products of one time
	own      []products // by pair of orders
}

// newGaps takes the two parts that [Split] returns.
func (r Request) newGaps(ctx context.Context, values, present series.Data) (g *gaps, err error) {
	for h, w := range r.W {
		if slices.ContainsFunc(w.Compressed().Values, func(v float64) bool { return v < 0 }) {
			return nil, fmt.Errorf("%w: gaps cannot be passed over when order %d has negative weights", spacetime.ErrInvalid, h)
		}
	}
	g = &gaps{present: r.newSource(present)}
	squares, counts := columnSquares(values), columnSquares(present)
	for _, a := range r.W {
		for _, b := range r.W {
			g.own = append(g.own, ownProducts(a, b, squares, counts))
		}
	}
	g.complete, err = Complete(ctx, r.W)
	return g, err
}

// Complete returns the sums over one time at which every cell is 1.
func Complete(ctx context.Context, w orders.Set) (Gamma, error) {
	ones := series.Data{Times: 1, Sites: w.Sites(), Values: slices.Repeat([]float64{1}, w.Sites())}
	return Request{W: w, Full: true}.Sums(ctx, ones)
}

// scale turns the sums of the values into covariances, given the sums of the cells present.
func (g *gaps) scale(sums, weight Gamma) {
	for i, sum := range sums.Values {
		pair := i % len(g.own)
		all := products{sum, weight.Values[i], g.complete.Values[pair]}
		total := all.scaled()
		if own := g.own[pair]; i < len(g.own) {
			total = own.scaled() + products{all.sum - own.sum, all.weight - own.weight, all.complete - own.complete}.scaled()
		}
		sums.Values[i] = total / float64(g.present.Sites)
	}
}

// effectivePairs returns, by time lag and order, how many pairs of complete data
// would give an autocorrelation of white noise the variance that it has with
// these gaps. That variance is proportional to Σw²/(Σw)² over the links present.
func (r Request) effectivePairs(ctx context.Context, present series.Data, weight, complete Gamma) (*mat.Dense, error) {
	squared := Request{MaxLag: r.MaxLag}
	for _, w := range r.W {
		squared.W = append(squared.W, w.Squared())
	}
	presentSquares, err := squared.Sums(ctx, present)
	if err != nil {
		return nil, err
	}
	pairs := mat.NewDense(r.MaxLag+1, len(r.W), nil)
	for h, w := range r.W {
		allSquares := 0.0
		eachShared(w, w, func(_ int32, square float64) { allSquares += square })
		for s := 1; s <= r.MaxLag && w.Links() > 0; s++ {
			if presentSquares.At(s, h, 0) == 0 {
				return nil, fmt.Errorf("%w: no two values are %d times and %d spatial orders apart", spacetime.ErrTooFew, s, h)
			}
			share := weight.At(s, h, 0) / complete.At(0, h, 0)
			pairs.Set(s, h, float64(present.Sites)*share*share*allSquares/presentSquares.At(s, h, 0))
		}
	}
	return pairs, nil
}

// products is a weighted sum of products, the weight of those present, and the
// weight of all those of one time.
type products struct{ sum, weight, complete float64 }

func (p products) scaled() float64 {
	if p.complete <= 0 || p.weight <= 1e-9*p.complete {
		return 0
	}
	return p.sum / p.weight * p.complete
}

// Split returns z, centred and with 0 in its gaps, and 1 for each cell present.
func Split(z series.Data, center []float64) (values, present series.Data) {
	values, present = z, z
	values.Values, present.Values = make([]float64, len(z.Values)), make([]float64, len(z.Values))
	for cell, v := range z.Values {
		if math.IsNaN(v) {
			continue
		}
		if center != nil {
			v -= center[cell%z.Sites]
		}
		values.Values[cell], present.Values[cell] = v, 1
	}
	return values, present
}

func columnSquares(z series.Data) []float64 {
	sums := make([]float64, z.Sites)
	for t := range z.Times {
		for i, v := range z.Row(t) {
			sums[i] += v * v
		}
	}
	return sums
}

// ownProducts returns the part of Σₜ (a·z(t))·(b·z(t)) in which a cell meets itself.
func ownProducts(a, b *sparse.Matrix, squares, counts []float64) (own products) {
	eachShared(a, b, func(j int32, w float64) {
		own = products{own.sum + w*squares[j], own.weight + w*counts[j], own.complete + w}
	})
	return own
}
