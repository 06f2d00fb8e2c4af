package methods

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A randomWalk continues a history by its own past changes over one period.
type randomWalk struct {
	// changes holds z(t) − z(t − period). spare holds, for each site with a gap, the changes
	// that may stand in for a missing one.
	changes series.Data
	spare   [][]float64
	// last and stale are as in the state, but a mean stands in for NaN.
	last  []float64
	stale []int
	// floor is 0 if no value is negative, and otherwise −Inf.
	floor    float64
	warnings []spacetime.Warning
}

func (s *lastValueState) newRandomWalk() (*randomWalk, error) {
	z, period := series.Data{Times: s.Recent.Len(), Sites: s.Recent.Width, Values: s.Recent.Values()}, s.Of.Period
	w := &randomWalk{changes: z.Slice(period, z.Times), last: s.Last.Values(), stale: s.Stale.Values()}
	earlier := z.Slice(0, z.Times-period).Values
	w.changes.Values = floats.SubTo(make([]float64, len(earlier)), w.changes.Values, earlier)
	if s.HasNegative {
		w.floor = math.Inf(-1)
	}
	_, missing, err := w.changes.Scan(fmt.Sprintf("the change in z at lag %d", period), series.Gaps{Allow: true})
	if errors.Is(err, spacetime.ErrMissing) {
		err = fmt.Errorf("%w: no site has values at two times %d apart, so nothing shows how much they change",
			spacetime.ErrMissing, period)
	}
	if err != nil || missing == 0 {
		return w, err
	}
	w.collectSpare()
	if unseen := slices.IndexFunc(w.last, math.IsNaN); unseen >= 0 {
		w.warnings = append(w.warnings, report.Warningf(spacetime.MissingCells,
			"there is no value to repeat at some sites, such as %q; "+
				"the site's mean stands in, or else that of all sites",
			s.Of.Sites.Name(unseen%z.Sites)))
		mean, _, _ := z.Scan("z", series.Gaps{Allow: true})
		means := z.SiteMeans(mean)
		for k, v := range w.last {
			if math.IsNaN(v) {
				w.last[k] = means[k%z.Sites]
			}
		}
	}
	return w, nil
}

// collectSpare gives each site its own changes that are present, or those of all sites if it has none.
func (w *randomWalk) collectSpare() {
	all := slices.DeleteFunc(slices.Clone(w.changes.Values), math.IsNaN)
	w.spare = make([][]float64, w.changes.Sites)
	for i := range w.spare {
		if w.spare[i] = slices.DeleteFunc(mat.Col(nil, i, w.changes.Dense()), math.IsNaN); len(w.spare[i]) == 0 {
			w.spare[i] = all
		}
	}
}

// sample is a [paths.Sampler]. Signs alternate between paths, which balances them.
func (w *randomWalk) sample(path int, rng *rand.Rand, dst []float64) error {
	sites, sign := w.changes.Sites, float64(1-2*(path%2))
	horizon := len(dst) / sites
	run := min(horizon, (w.changes.Times+1)/2)
	var past int
	for h := range horizon {
		if h%run == 0 {
			past = rng.IntN(w.changes.Times - run + 1)
			if h > 0 {
				sign = float64(1 - 2*rng.IntN(2))
			}
		}
		for i, change := range w.changes.Row(past + h%run) {
			if math.IsNaN(change) {
				change = w.spareChange(i, rng)
			}
			k := h*sites + i
			if dst[k] = sign * change; k >= len(w.last) {
				dst[k] += dst[k-len(w.last)]
				continue
			}
			dst[k] += w.last[k]
			for range w.stale[k] {
				dst[k] += w.spareChange(i, rng)
			}
		}
	}
	for k, v := range dst {
		dst[k] = max(v, w.floor)
	}
	return nil
}

// spareChange draws a change for a site, with a random sign.
func (w *randomWalk) spareChange(site int, rng *rand.Rand) float64 {
	return float64(1-2*rng.IntN(2)) * w.spare[site][rng.IntN(len(w.spare[site]))]
}
