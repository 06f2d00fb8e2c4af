package envelope

import "slices"

// Order lists the nodes of an undirected graph so that neighbors are close
// together, by breadth-first search from the edge of each component, in the
// manner of Cuthill and McKee.
func Order(neighbors [][]int32) []int32 {
	order := make([]int32, 0, len(neighbors))
	visited := make([]int, len(neighbors)) // the last search to reach each node
	searches := 0
	byDegree := func(a, b int32) int { return len(neighbors[a]) - len(neighbors[b]) }
	search := func(root int32) []int32 {
		searches++
		visited[root] = searches
		queue := order[len(order):] // the spare capacity, so the last search stays in place
		queue = append(queue, root)
		for head := 0; head < len(queue); head++ {
			known := len(queue)
			for _, next := range neighbors[queue[head]] {
				if visited[next] != searches {
					visited[next] = searches
					queue = append(queue, next)
				}
			}
			slices.SortStableFunc(queue[known:], byDegree)
		}
		return queue
	}
	for node := range int32(len(neighbors)) {
		if visited[node] != 0 {
			continue
		}
		component := search(node)
		for range 2 {
			component = search(component[len(component)-1])
		}
		order = order[:len(order)+len(component)]
	}
	return order
}
