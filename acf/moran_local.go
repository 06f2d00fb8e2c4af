package acf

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
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/weights"
)

// A LocalMoranResult holds each site's share of the spatial correlation at one time.
type LocalMoranResult struct {
	// Sites is in column order, without the sites that were missing.
	Sites    []LocalMoranSite
	Warnings []spacetime.Warning
}

// A LocalMoranSite is the local Moran statistic of one site.
type LocalMoranSite struct {
	// Site is the column of the series, and ID its id, or its number if it has none.
	Site int
	ID   string
	// I is the statistic. Expected and Variance are its moments when the site keeps
	// its value and the other values are rearranged.
	I, Expected, Variance float64
	Quadrant              Quadrant
	// Randomization refers (I − Expected)/√Variance to the standard normal, and
	// Permutation, which needs the option Permutations, draws such rearrangements.
	// Both are nil when Variance is 0, as it is for an island.
	Randomization, Permutation *spacetime.Test
}

// LocalMoran splits Moran's I for row time of z among the sites. With d the row's
// deviations from its mean,
//
//	Iᵢ = dᵢ (Wd)ᵢ / (dᵀd/n)
//
// and Σ Iᵢ is the global I times the sum of the weights. The p-values are not
// adjusted for the number of sites tested. See [Moran] for the rules on W.
func LocalMoran(ctx context.Context, z mat.Matrix, w *weights.Matrix, time int, opts *MoranOptions) (found *LocalMoranResult, err error) {
	defer report.Wrap("acf", &err)
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	o := series.OrZero(opts)
	input, s, err := oneSection(z, w, time, o)
	if err != nil {
		return nil, err
	}
	n := len(s.scores)
	result := &LocalMoranResult{Sites: make([]LocalMoranSite, n), Warnings: omissionWarnings(input.data.Sites - n)}
	lags := s.lags()
	jobs := min(n, permutationJobs)
	streams := random.Streams(random.OrFixed(o.Source), jobs)
	advance := report.Counter(o.Progress, n)
	err = parallel.For(ctx, parallel.Workers(jobs), jobs, func(_, job int) error {
		var pool []float64
		if o.Permutations > 0 {
			pool = slices.Clone(s.scores)
		}
		for i := job; i < n && ctx.Err() == nil; i += jobs {
			site := LocalMoranSite{Site: s.sites[i], ID: input.siteName(s.sites[i]), I: s.scores[i] * lags[i], Quadrant: s.quadrant(i, lags[i])}
			site.Expected, site.Variance = s.localMoments(i)
			if site.Variance > 0 {
				test := o.Alternative.normalTest(site.I, site.Expected, site.Variance)
				site.Randomization = &test
				if pool != nil {
					site.Permutation = s.permuteOthers(ctx, i, site, pool, o.Permutations, streams[job]).test(site.I, o)
				}
			}
			result.Sites[i] = site
			advance(1)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// localMoments returns the mean and variance of Iᵢ when the neighbours' scores are
// drawn, without replacement, from those of the other sites.
func (s *crossSection) localMoments(i int) (mean, variance float64) {
	_, row := s.w.Row(i)
	own, others := s.scores[i], float64(len(s.scores)-1)
	sum, squares := floats.Sum(row), kernel.Dot(row, row)
	mean = -own * own * sum / others
	weightSpread, otherSpread := squares-sum*sum/others, 1-own*own/others
	if math.Abs(own) <= moranTolerance || weightSpread <= moranTolerance*squares || otherSpread <= moranTolerance {
		return mean, 0
	}
	return mean, own * own * weightSpread * otherSpread * (others + 1) / (others - 1)
}

// permuteOthers counts the draws of site i's neighbours that fall on each side of
// its statistic. pool is a copy of the scores, and is left as it was found.
func (s *crossSection) permuteOthers(ctx context.Context, i int, site LocalMoranSite, pool []float64, draws int, rng *rand.Rand) tailCounts {
	const drawsPerCheck = 1024
	_, row := s.w.Row(i)
	last := len(pool) - 1
	own, tolerance := pool[i], moranTolerance*math.Sqrt(site.Variance)
	pool[i] = pool[last]
	picks := make([]int, len(row))
	var tails tailCounts
	for draw := range draws {
		if draw%drawsPerCheck == 0 && ctx.Err() != nil {
			break
		}
		lag := 0.0
		for k, weight := range row {
			picks[k] = k + rng.IntN(last-k)
			pool[k], pool[picks[k]] = pool[picks[k]], pool[k]
			lag += weight * pool[k]
		}
		for k, pick := range slices.Backward(picks) {
			pool[k], pool[pick] = pool[pick], pool[k]
		}
		tails.add(own*lag-site.I, tolerance)
	}
	pool[i] = own
	return tails
}

// String returns a table of the ten sites with the largest |I|. Its p is that of
// the permutation test, if it was run.
func (r *LocalMoranResult) String() string {
	const shown = 10
	if r == nil || len(r.Sites) == 0 {
		return report.Empty
	}
	sites := slices.Clone(r.Sites)
	slices.SortStableFunc(sites, func(a, b LocalMoranSite) int { return cmp.Compare(math.Abs(b.I), math.Abs(a.I)) })
	t := table.New("site", "I", "quadrant", "z", "p")
	for _, s := range sites[:min(shown, len(sites))] {
		row := []string{s.ID, table.Number(s.I), s.Quadrant.String()}
		if s.Randomization != nil {
			row = append(row, table.Number(s.Randomization.Statistic), table.P(cmp.Or(s.Permutation, s.Randomization).P))
		}
		t.Add(row...)
	}
	text := t.String()
	if len(sites) > shown {
		text += fmt.Sprintf("(%d more sites)\n", len(sites)-shown)
	}
	return text + report.Warnings(r.Warnings)
}
