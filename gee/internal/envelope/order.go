package envelope

import (
	"slices"

	"github.com/spacetime-go/spacetime/internal/numeric/graph"
)

// Order lists the nodes of an undirected graph so that neighbors are close
// together, by breadth-first search from the edge of each component, in the
// manner of Cuthill and McKee.
func Order(neighbors [][]int32) []int32 {
	order := make([]int32, 0, len(neighbors))
	placed, search := make([]bool, len(neighbors)), graph.NewSearch(len(neighbors))
	byDegree := func(a, b int32) int { return len(neighbors[a]) - len(neighbors[b]) }
	for node := range int32(len(neighbors)) {
		if placed[node] {
			continue
		}
		// Each search starts from the node that the one before it reached last.
		for root, searches := node, 0; searches < 3; searches++ {
			for search.Start(root); search.Pending() > 0; {
				root = search.Next()
				slices.SortStableFunc(search.Reach(neighbors[root]...), byDegree)
			}
		}
		for _, member := range search.Reached() {
			order, placed[member] = append(order, member), true
		}
	}
	return order
}
