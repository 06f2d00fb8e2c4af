package boost

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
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
	columns []column
	// residuals holds each row's target less its quantiles so far, and class counts the positive ones.
	residuals []Prediction
	class     []uint8
	// group is that of each row, and gradients is scratch space for each group.
	group     []int32
	gradients [][Quantiles]float64
	// leaf is each row's leaf in the current tree.
	leaf []uint16
	rng  *rand.Rand
	// features are those that the current tree may split on, and first is its place in the forest.
	features []int
	first    int
	// histograms holds a set for each depth, with one for each of features, padded to a multiple of together.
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
	g.apply(g.forest.Base[:])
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
		g.first, g.features = tree<<opts.Depth, g.rng.Perm(t.Features)[:g.featuresPerTree()]
		g.count(g.histograms[0], rows[:in])
		g.grow(1, 0, g.histograms[0], rows[:in], rows[in:])
		g.apply(g.forest.Leaves[g.first*Quantiles:])
	}
	return g.forest, nil
}

func newGrower(ctx context.Context, t Table, opts Options) (*grower, error) {
	rows, nodes := len(t.Y), opts.Trees<<opts.Depth
	g := &grower{
		Options: opts, rng: rand.New(rand.NewPCG(opts.Seed, 0)),
		residuals: make([]Prediction, rows), class: make([]uint8, rows), leaf: make([]uint16, rows),
		group: t.Group, gradients: make([][Quantiles]float64, slices.Max(t.Group)+1),
		spare: make([]int32, rows), classes: make([]uint8, rows),
		forest: &Forest{
			Depth: opts.Depth, Feature: make([]uint16, nodes), Sign: make([]float32, nodes),
			Threshold: make([]float32, nodes), Leaves: make([]float32, nodes*Quantiles),
			Gain: make([]float64, t.Features),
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
	if opts.Trees == 0 {
		return g, nil
	}
	var err error
	g.columns, err = newColumns(ctx, t)
	for range opts.Depth {
		g.histograms = append(g.histograms, make([]histogram, (g.featuresPerTree()+together-1)/together*together))
	}
	return g, err
}

func (g *grower) featuresPerTree() int {
	return int(math.Ceil(g.FeatureShare * float64(len(g.columns))))
}

// share runs n jobs, on all cores if their work, in additions, repays starting them.
func share(work, n int, job func(int)) {
	const worthSharing = 200_000
	workers := min(parallel.Workers(n), 1+work/worthSharing)
	_ = parallel.For(context.Background(), workers, n, func(_, i int) error { // no job fails
		job(i)
		return nil
	})
}

// count fills a histogram of the rows for each of the tree's features.
func (g *grower) count(histograms []histogram, rows []int32) {
	class, classes := g.class, g.classes[:len(rows)]
	for k, r := range rows {
		classes[k] = class[r]
	}
	share(len(rows)*len(g.features), len(histograms)/together, func(pass int) {
		var columns [together][]uint8
		for k := range columns {
			columns[k] = g.columns[g.features[min(pass*together+k, len(g.features)-1)]].bin
		}
		fill((*[together]histogram)(histograms[pass*together:]), &columns, rows, classes)
	})
}

// grow builds the subtree at a node. The rows that the tree sees choose its splits, and the unseen ones set its leaves,
// so a split that fits only noise changes little. It uses up the histograms.
func (g *grower) grow(node, depth int, histograms []histogram, seen, unseen []int32) {
	var best split
	if depth < g.Depth && len(seen) >= 2*g.MinLeaf {
		total := histograms[0].total()
		for f, feature := range g.features {
			if s := g.best(&histograms[f], g.columns[feature].used, &total); s.gain > best.gain {
				best, best.feature = s, feature
			}
		}
	}
	if best.gain == 0 {
		// A node with a Sign of 0 sends all rows to its first child.
		leaf := node<<(g.Depth-depth) - 1<<g.Depth
		*(*Prediction)(g.forest.Leaves[(g.first+leaf)*Quantiles:]) = g.leafValue(unseen)
		assign(g.leaf, seen, uint16(leaf))
		assign(g.leaf, unseen, uint16(leaf))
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
