package boost

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
)

// A Table holds examples: a row of X for each target in Y, of which there is at least one. X may hold NaN.
type Table struct {
	Features int
	X, Y     []float32
	// Group numbers each row's group, from 0. The rows of a group share their errors, so a tree sees all or none.
	Group []int32
}

// Options says how to grow a forest. None has a default.
type Options struct {
	// Levels are the rising probabilities of the quantiles.
	Levels       [Quantiles]float64
	Trees, Depth int
	// MinLeaf is the fewest rows in a leaf, of those that the tree sees.
	MinLeaf int
	// Rate is the share of each tree's correction that is applied.
	Rate float64
	// FeatureShare and GroupShare are the shares of the features and of the groups that each tree sees.
	// The other groups set its leaves.
	FeatureShare, GroupShare float64
	Seed                     uint64
}

// A grower holds the work of one fit.
type grower struct {
	Options
	criterion
	forest  *Forest
	columns []*column
	// residuals holds each row's target less its quantiles so far, and class counts the positive ones.
	residuals []Prediction
	class     []uint8
	// group is that of each row, and gradients is scratch space for each group.
	group     []int32
	gradients [][Quantiles]float64
	rng       *rand.Rand
	// features are those that the current tree may split on, and first is its place in the forest.
	features []int
	first    int
	// histograms holds a set for each depth, with one for each of features.
	histograms [][]histogram
	spare      []int32
	classes    []uint8
	values     []float64
}

// Fit grows a forest. Its only error is the context's.
func Fit(ctx context.Context, t Table, opts Options) (*Forest, error) {
	g, err := newGrower(ctx, t, opts)
	if err != nil {
		return nil, err
	}
	rows := make([]int32, len(t.Y))
	for r := range rows {
		rows[r] = int32(r)
	}
	g.forest.Base = g.quantiles(rows, 16*leafSample)
	g.apply(rows, &g.forest.Base)
	seen := make([]uint8, len(g.gradients))
	for tree := range opts.Trees {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for group := range seen {
			seen[group] = uint8(oneIf(g.rng.Float64() < opts.GroupShare))
		}
		in, out := 0, 0
		for r, group := range t.Group {
			rows[in], g.spare[out] = int32(r), int32(r)
			in, out = in+int(seen[group]), out+1-int(seen[group])
		}
		copy(rows[in:], g.spare[:out])
		g.first, g.features = tree<<opts.Depth, g.rng.Perm(t.Features)[:len(g.histograms[0])]
		g.count(g.histograms[0], rows[:in])
		g.grow(1, 0, g.histograms[0], rows[:in], rows[in:])
	}
	return g.forest, nil
}

func newGrower(ctx context.Context, t Table, opts Options) (*grower, error) {
	rows, nodes := len(t.Y), opts.Trees<<opts.Depth
	g := &grower{
		Options: opts, columns: make([]*column, t.Features), rng: rand.New(rand.NewPCG(opts.Seed, 0)),
		residuals: make([]Prediction, rows), class: make([]uint8, rows),
		gradients: make([][Quantiles]float64, slices.Max(t.Group)+1),
		group:     t.Group,
		spare:     make([]int32, rows), classes: make([]uint8, rows),
		forest: &Forest{
			Depth: opts.Depth, Feature: make([]uint16, nodes), Sign: make([]float32, nodes),
			Threshold: make([]float32, nodes), Leaves: make([]float32, nodes*Quantiles), Gain: make([]float64, t.Features),
		},
	}
	g.minLeaf = int32(opts.MinLeaf)
	for k, p := range opts.Levels {
		// A gradient is worth more where the density is lower, which is about in proportion to this.
		g.weight[k] = math.Pow(p*(1-p), -0.75)
	}
	for r, y := range t.Y {
		for k := range Quantiles {
			g.residuals[r][k] = y
		}
	}
	for range opts.Depth {
		g.histograms = append(g.histograms, make([]histogram, int(math.Ceil(opts.FeatureShare*float64(t.Features)))))
	}
	if opts.Trees == 0 {
		return g, nil
	}
	return g, parallel.For(ctx, parallel.Workers(t.Features), t.Features, func(_, f int) error {
		g.columns[f] = newColumn(t.X, t.Features, f)
		return nil
	})
}

// count fills a histogram of the rows for each of the tree's features.
func (g *grower) count(histograms []histogram, rows []int32) {
	const worthSharing = 200_000
	for k, r := range rows {
		g.classes[k] = g.class[r]
	}
	workers := min(parallel.Workers(len(g.features)), 1+len(rows)*len(g.features)/worthSharing)
	_ = parallel.For(context.Background(), workers, len(g.features), func(_, f int) error { // no job fails
		histograms[f].fill(g.columns[g.features[f]], rows, g.classes)
		return nil
	})
}

// grow builds the subtree at a node. The rows that the tree sees choose its splits, and the unseen ones set its leaves,
// so a split that fits only noise changes little. It uses up the histograms.
func (g *grower) grow(node, depth int, histograms []histogram, seen, unseen []int32) {
	var best split
	if depth < g.Depth && len(seen) >= 2*g.MinLeaf {
		for f, feature := range g.features {
			if s := g.best(&histograms[f], g.columns[feature].used); s.gain > best.gain {
				best, best.feature = s, feature
			}
		}
	}
	if best.gain == 0 {
		// A node with a Sign of 0 sends all rows to its first child.
		leaf := (*Prediction)(g.forest.Leaves[(g.first+node<<(g.Depth-depth)-1<<g.Depth)*Quantiles:])
		*leaf = g.leafValue(unseen)
		g.apply(seen, leaf)
		g.apply(unseen, leaf)
		return
	}
	g.record(node, best)
	children, others := g.partition(seen, best), g.partition(unseen, best)
	small := int(oneIf(len(children[1]) < len(children[0])))
	var smaller []histogram
	if depth+1 < g.Depth && len(children[1-small]) >= 2*g.MinLeaf {
		// The larger child's histograms are the parent's less the smaller child's.
		smaller = g.histograms[depth+1]
		g.count(smaller, children[small])
		for f, feature := range g.features {
			for b := range g.columns[feature].used {
				histograms[f][b].subtract(&smaller[f][b])
			}
		}
	}
	g.grow(2*node+small, depth+1, smaller, children[small], others[small])
	g.grow(2*node+1-small, depth+1, histograms, children[1-small], others[1-small])
}

// record writes a split into the forest, in the units of its feature.
func (g *grower) record(node int, s split) {
	f, at, edge := g.forest, g.first+node, g.columns[s.feature].edges[s.last-1]
	f.Gain[s.feature] += s.gain
	f.Feature[at], f.Sign[at], f.Threshold[at] = uint16(s.feature), 1, edge
	if s.missingHigh {
		f.Sign[at], f.Threshold[at] = -1, math.Nextafter32(-edge, float32(math.Inf(-1)))
		f.Threshold[at] = max(f.Threshold[at], -math.MaxFloat32)
	}
}

// partition reorders the rows into those of the two children, each in its old order.
func (g *grower) partition(rows []int32, s split) [2][]int32 {
	second, bin, spare := s.goesSecond(), g.columns[s.feature].bin, g.spare
	stay, moved := 0, 0
	for _, r := range rows {
		moves := int(second[bin[r]%bins])
		rows[stay], spare[moved] = r, r
		stay, moved = stay+1-moves, moved+moves
	}
	copy(rows[stay:], spare[:moved])
	return [2][]int32{rows[:stay], rows[stay:]}
}

// leafSample is the most rows that set a leaf's value. Later trees correct the noise that this leaves.
const leafSample = 400

// leafValue returns the quantiles of the rows' residuals, times the rate and their agreement.
func (g *grower) leafValue(rows []int32) Prediction {
	if len(rows) < g.MinLeaf/2 {
		return Prediction{}
	}
	value, agreement := g.quantiles(rows, leafSample), g.agreement(rows)
	for k := range value {
		value[k] *= float32(g.Rate * agreement[k])
	}
	return value
}

// agreement returns, for each level, the share of the rows' squared gradient that is not owed to single groups:
//
//	1 − Σ gᵢ² / (Σ gᵢ)²,   or 0 if that is negative
//
// where gᵢ sums the gradients of group i. That is James and Stein's factor with a clustered variance. It is 0 for a
// leaf that holds one group, so one episode teaches nothing.
func (g *grower) agreement(rows []int32) (shares [Quantiles]float64) {
	var sums, squares [Quantiles]float64
	for from, to := 0, 0; from < len(rows); from = to {
		// The rows of a group may be apart, so each is counted when its run ends, and its square is then renewed.
		group, counts := g.group[rows[from]], tally{}
		for ; to < len(rows) && g.group[rows[to]] == group; to++ {
			counts[g.class[rows[to]]%(Quantiles+1)]++
		}
		below, own := int32(0), &g.gradients[group]
		for k, level := range g.Levels {
			below += counts[k]
			gradient := float64(below) - level*float64(to-from)
			sums[k], squares[k] = sums[k]+gradient, squares[k]+gradient*(gradient+2*own[k])
			own[k] += gradient
		}
	}
	clear(g.gradients)
	for k, sum := range sums {
		if sum != 0 {
			shares[k] = max(0, 1-squares[k]/(sum*sum))
		}
	}
	return shares
}

// quantiles returns each level's quantile of its own residuals, from an even sample of the rows.
func (g *grower) quantiles(rows []int32, most int) (q Prediction) {
	n := min(len(rows), most)
	g.values = slices.Grow(g.values[:0], n*Quantiles)[:n*Quantiles]
	stride, offset := float64(len(rows))/float64(n), g.rng.Float64()*0.999
	for j := range n {
		for k, v := range &g.residuals[rows[int((float64(j)+offset)*stride)]] {
			g.values[k*n+j] = float64(v)
		}
	}
	for k, level := range g.Levels {
		// At rank level·(n + 1), a new value falls below with that probability.
		p := min(max((level*float64(n+1)-1)/float64(max(n-1, 1)), 0), 1)
		values := g.values[k*n:][:n]
		sample.Select(values, p)
		q[k] = float32(sample.Quantile(values, p))
	}
	return q
}

// apply adds a value to the rows' quantiles.
func (g *grower) apply(rows []int32, value *Prediction) {
	v := *value
	for _, r := range rows {
		e := &g.residuals[r]
		e0, e1, e2, e3, e4, e5, e6 := e[0]-v[0], e[1]-v[1], e[2]-v[2], e[3]-v[3], e[4]-v[4], e[5]-v[5], e[6]-v[6]
		e[0], e[1], e[2], e[3], e[4], e[5], e[6] = e0, e1, e2, e3, e4, e5, e6
		g.class[r] = uint8(oneIf(e0 > 0) + oneIf(e1 > 0) + oneIf(e2 > 0) + oneIf(e3 > 0) +
			oneIf(e4 > 0) + oneIf(e5 > 0) + oneIf(e6 > 0))
	}
}
