package impulse

import (
	"context"
	"slices"

	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/numeric/graph"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

// negligible is the size below which a forecast variance stops following a weight, which
// keeps the rows short at long horizons. Ψ₀ has weights of 1.
const negligible = 1e-10

// Variances sets row h of dst, which has a row for each step, to the diagonal of
// Σₖ₌₀ʰ Ψₖ G Ψₖᵀ.
func (s *System) Variances(ctx context.Context, g innovation.Covariance, dst []float64) error {
	groups := slices.Collect(slices.Chunk(s.clustered(), width))
	summers := make([]*summer, parallel.Workers(len(groups)))
	return parallel.For(ctx, len(summers), len(groups), func(worker, job int) error {
		if summers[worker] == nil {
			summers[worker] = &summer{
				follower: s.newFollower(negligible), g: g, factors: make([][]float64, len(g.Factors)),
			}
		}
		return summers[worker].run(ctx, groups[job], dst)
	})
}

// clustered returns the sites in an order in which each sixteen are near one another, so
// that their rows reach much the same sites.
func (s *System) clustered() []int32 {
	// searched bounds how many sites a search passes in looking for those not yet taken.
	const searched = 8 * width
	search := graph.NewSearch(s.sites)
	reach := func(linked []int32) { search.Reach(linked...) }
	for site := range int32(s.sites) {
		for search.Reach(site); search.Pending() > 0; {
			s.eachLinked(search.Next(), reach)
		}
	}
	order, taken := make([]int32, 0, s.sites), make([]bool, s.sites)
	for _, seed := range slices.Clone(search.Reached()) {
		if taken[seed] {
			continue
		}
		search.Start(seed)
		full := (len(order)/width + 1) * width
		for passed := 0; passed < searched && search.Pending() > 0 && len(order) < full; passed++ {
			site := search.Next()
			if !taken[site] {
				order, taken[site] = append(order, site), true
			}
			s.eachLinked(site, reach)
		}
	}
	return order
}

// A summer adds up the variances along the rows that it follows.
type summer struct {
	*follower
	g innovation.Covariance
	// specific and factors are those of g at the reached sites.
	specific []float64
	factors  [][]float64
	squares  []float64
}

// run fills the columns of dst for at most sixteen sites.
func (s *summer) run(ctx context.Context, sites []int32, dst []float64) (err error) {
	var totals [width]float64
	psi := s.start(sites)
	s.specific = s.specific[:0]
	for k := range s.factors {
		s.factors[k] = s.factors[k][:0]
	}
	for {
		if len(psi) > 0 {
			s.add(&totals, psi)
		}
		for lane, site := range sites {
			dst[s.step*s.sites+int(site)] = totals[lane]
		}
		if err := ctx.Err(); err != nil || s.step+1 == s.steps {
			return err
		}
		if psi, err = s.next(); err != nil {
			return err
		}
	}
}

// add adds r G rᵀ for each row r of psi.
func (s *summer) add(totals *[width]float64, psi block) {
	for _, site := range s.reached[len(s.specific):] {
		s.specific = append(s.specific, s.g.Specific[site])
		for k, factor := range s.g.Factors {
			s.factors[k] = append(s.factors[k], factor[site])
		}
	}
	s.squares = slices.Grow(s.squares[:0], len(psi))[:len(psi)]
	clear(s.squares)
	kernel.AddProduct(s.squares, s.squares, psi, psi)
	own := s.combine(s.squares, s.specific)
	kernel.AddScaled(totals[:], totals[:], 1, own[:])
	for _, factor := range s.factors {
		shared := s.combine(psi, factor)
		kernel.AddProduct(totals[:], totals[:], shared[:], shared[:])
	}
}
