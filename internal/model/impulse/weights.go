package impulse

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Weights returns Ψₖ for each step, or an error if they have more than most entries in all.
func (s *System) Weights(most int) ([]kernel.Compressed, error) {
	tooLarge := fmt.Errorf("%w: the weights up to lag %d pass %d entries", spacetime.ErrTooLarge, s.steps-1, most)
	if s.steps-1 > most/s.sites || (s.IsDense() && s.sites > most/s.sites) {
		return nil, tooLarge
	}
	weights, sites := make([]kernel.Compressed, s.steps), make([]int32, s.sites)
	for k := range weights {
		weights[k].Start = []int32{0}
	}
	for i := range sites {
		sites[i] = int32(i)
	}
	f, entries := s.newFollower(0), 0
	for group := range slices.Chunk(sites, width) {
		var ascending []int32
		psi := f.start(group)
		for k := range weights {
			var err error
			if k > 0 {
				if psi, err = f.next(); err != nil {
					return nil, err
				}
			}
			if slices.ContainsFunc(psi, func(v float64) bool { return !series.IsFinite(v) }) {
				return nil, fmt.Errorf("%w: the model is explosive, and its weights overflow at lag %d",
					spacetime.ErrDiverged, k)
			}
			if len(ascending) < len(f.reached) {
				ascending = slices.Sorted(slices.Values(f.reached))
			}
			if entries += f.appendRows(&weights[k], psi, len(group), ascending); entries > most {
				return nil, tooLarge
			}
		}
	}
	return weights, nil
}

// appendRows appends the first rows of psi to m, and returns how many entries they have.
// ascending lists the reached sites.
func (f *follower) appendRows(m *kernel.Compressed, psi block, rows int, ascending []int32) (entries int) {
	before := len(m.Cols)
	for lane := range rows {
		for _, site := range ascending {
			if at := int(f.lines[site])*width + lane; at < len(psi) && psi[at] != 0 {
				m.Cols, m.Values = append(m.Cols, site), append(m.Values, psi[at])
			}
		}
		m.Start = append(m.Start, int32(len(m.Cols)))
	}
	return len(m.Cols) - before
}
