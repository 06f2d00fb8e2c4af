package graph

import (
	"slices"
	"testing"
)

func TestSearchFollowsOneWayLinksNearestFirst(t *testing.T) {
	neighbors := [][]int32{{2, 1}, {3}, {0, 3}, {}, {0}}
	s := NewSearch(len(neighbors))
	for root, want := range [][]int32{{0, 2, 1, 3}, {1, 3}, {2, 0, 3, 1}, {3}, {4, 0, 2, 1, 3}} {
		for s.Start(int32(root)); s.Pending() > 0; {
			s.Reach(neighbors[s.Next()]...)
		}
		if !slices.Equal(s.Reached(), want) {
			t.Errorf("from %d it reaches %v, want %v", root, s.Reached(), want)
		}
	}
}
