// Package graph searches the links between sites. Unlike gonum's traversal it
// reads compressed rows, and a new search costs nothing for the nodes it does not reach.
package graph

// A Search is a breadth-first search that its caller drives:
//
//	for s.Start(root); s.Pending() > 0; {
//		s.Reach(neighbors[s.Next()]...)
//	}
type Search struct {
	reachedIn []int // by node: the last round that reached it
	round     int
	queue     []int32
	head      int
}

// NewSearch returns a search over the given number of nodes that has reached none.
func NewSearch(nodes int) *Search { return &Search{reachedIn: make([]int, nodes), round: 1} }

// Start forgets every node that was reached, and begins again from root.
func (s *Search) Start(root int32) {
	s.round++
	s.queue, s.head = s.queue[:0], 0
	s.Reach(root)
}

// Reach queues the nodes that were not yet reached, and returns them. Sorting
// the result changes the order in which [Search.Next] gives them.
func (s *Search) Reach(nodes ...int32) []int32 {
	known := len(s.queue)
	for _, node := range nodes {
		if s.reachedIn[node] != s.round {
			s.reachedIn[node] = s.round
			s.queue = append(s.queue, node)
		}
	}
	return s.queue[known:]
}

// Pending returns how many reached nodes Next has yet to give.
func (s *Search) Pending() int { return len(s.queue) - s.head }

// Next takes the first pending node from the queue.
func (s *Search) Next() int32 {
	s.head++
	return s.queue[s.head-1]
}

// Reached returns the nodes in the order of their discovery. The slice is valid until the next Start.
func (s *Search) Reached() []int32 { return s.queue }
