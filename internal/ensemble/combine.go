package ensemble

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/prediction"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Combine returns the forecast that averages the quantiles of members. The weights sum to 1, a member of weight 0 is
// not read, and the request has been checked.
func Combine(
	ctx context.Context, members []*spacetime.Forecast, weights []float64, request paths.Request,
) (*spacetime.Forecast, error) {
	if err := request.CheckDraws(); err != nil {
		return nil, err
	}
	c := &combination{whole: true, seed: random.OrFixed(request.Source).Uint64()}
	f := request.NewForecast()
	for m, member := range members {
		if weights[m] == 0 {
			continue
		}
		p, err := prediction.Read(member, request.Horizon, series.SiteList{Count: request.Sites}, nil)
		if err != nil {
			return nil, report.Within(fmt.Sprint("member ", m), err)
		}
		p.Level = cmp.Or(member.Level, request.Level)
		c.members, c.weights, c.whole = append(c.members, p), append(c.weights, weights[m]), c.whole && p.IsWhole()
		for _, w := range member.Warnings {
			f.Warnings = append(f.Warnings, report.Warningf(w.Kind, "member %d: %s", m, w))
		}
		if f.Sites == nil {
			f.Sites = slices.Clone(member.Sites)
		}
	}
	if c.chooseTemplates(request.Paths); c.templates == nil {
		f.Warnings = append(f.Warnings, report.Warningf(spacetime.Unreliable,
			"no member has paths, so sites and steps are taken as independent, "+
				"and sums have intervals that may be too narrow"))
	}
	drawn := make([]*mat.Dense, request.Paths)
	for k := range drawn {
		drawn[k] = mat.NewDense(request.Horizon, request.Sites, nil)
		c.paths = append(c.paths, drawn[k].RawMatrix().Data)
	}
	if err := prediction.ForCells(ctx, request.Horizon*request.Sites, c.newVisitor); err != nil {
		return nil, err
	}
	if request.KeepPaths {
		f.Paths = drawn
	}
	if err := paths.Summarize(ctx, f, drawn, 0); err != nil {
		return nil, err
	}
	return f, nil
}

// A combination writes the paths of an ensemble, cell by cell.
type combination struct {
	members []*prediction.Prediction
	weights []float64
	// whole says that all members draw whole numbers.
	whole bool
	// templates[m] is how many of member m's first paths lend their ranks to as many of the ensemble's.
	templates []int
	// seed, with the number of a cell, seeds the order of its tied draws.
	seed  uint64
	paths [][]float64
}

// chooseTemplates shares n paths among the members that have several, in proportion to their weights.
func (c *combination) chooseTemplates(n int) {
	shares := make([]float64, len(c.members))
	for m, member := range c.members {
		if len(member.Paths) > 1 {
			shares[m] = c.weights[m]
		}
	}
	floats.CumSum(shares, shares)
	total, taken := shares[len(shares)-1], 0
	if total == 0 {
		return
	}
	for _, share := range shares {
		upTo := int(math.Round(float64(n) * share / total))
		c.templates, taken = append(c.templates, upTo-taken), upTo
	}
}

// A rankedPath is a path of the ensemble, with the level in (0, 1) of its template in one cell.
type rankedPath struct {
	level float64
	path  int
}

func (c *combination) newVisitor() func(cell int) {
	n := len(c.paths)
	average, order := make([]float64, n), make([]rankedPath, 0, n)
	ranked, starts := make([]rankedPath, n), make([]int, n+2)
	var draws []float64
	var source rand.PCG
	rng := rand.New(&source)
	return func(cell int) {
		source.Seed(c.seed, uint64(cell))
		clear(average)
		order = order[:0]
		for m, member := range c.members {
			if member.Paths == nil {
				d := member.SplitNormal(cell)
				for k := range average {
					average[k] += c.weights[m] * d.Quantile((float64(k)+0.5)/float64(n))
				}
				continue
			}
			draws = member.Draws(draws, cell)
			sample.Sort(draws)
			addQuantiles(average, c.weights[m], draws)
			if c.templates == nil {
				continue
			}
			for k := range c.templates[m] {
				under, upTo := sample.Sorted(draws).Below(member.Paths[k%len(draws)][cell])
				order = append(order, rankedPath{under + rng.Float64()*(upTo-under), len(order)})
			}
		}
		for len(order) < n {
			order = append(order, rankedPath{rng.Float64(), len(order)})
		}
		if c.whole {
			roundSorted(average)
		}
		sortByLevel(ranked, order, starts)
		for k, r := range ranked {
			c.paths[r.path][cell] = average[k]
		}
	}
}

// addQuantiles adds to the k-th of n values a weight times the sorted draw at the level (k + ½)/n.
func addQuantiles(dst []float64, weight float64, draws []float64) {
	if len(draws) == len(dst) {
		for k, draw := range draws {
			dst[k] += weight * draw
		}
		return
	}
	for k := range dst {
		dst[k] += weight * draws[(2*int64(k)+1)*int64(len(draws))/int64(2*len(dst))]
	}
}

// sortByLevel writes n paths to dst in rising order. Their levels are spread evenly, so a bucket sort takes linear
// time. starts is scratch space for n+2 numbers.
func sortByLevel(dst, unsorted []rankedPath, starts []int) {
	n := float64(len(unsorted))
	clear(starts)
	for _, r := range unsorted {
		starts[int(r.level*n)+1]++
	}
	for bucket := 1; bucket < len(starts); bucket++ {
		starts[bucket] += starts[bucket-1]
	}
	for _, r := range unsorted {
		next := &starts[int(r.level*n)]
		dst[*next] = r
		*next++
	}
	for k, r := range dst {
		for ; k > 0 && r.level < dst[k-1].level; k-- {
			dst[k] = dst[k-1]
		}
		dst[k] = r
	}
}

// roundSorted rounds sorted draws to sorted whole numbers with nearly the same sum. Each carries its
// rounding error to the next, as plain rounding would turn a run of halves into all zeros or all ones.
func roundSorted(x []float64) {
	carry := 0.0
	for k, v := range x {
		x[k] = math.Floor(v + carry + 0.5)
		carry += v - x[k]
	}
	sample.Sort(x)
}
