package model

import "slices"

// A choice gives the highest spatial order, or −1, at each time lag of AR, MA,
// BilinearAR and BilinearMA in turn.
type choice []int

// size returns the number of choices, up to maxCandidates.
func (s *search) size() int {
	n := 1
	for _, top := range s.top {
		n = min(maxCandidates, n*(top+2))
	}
	return n
}

func (s *search) all() []choice {
	choices := []choice{s.top}
	for slot := range s.top {
		choices = append(choices, s.vary(choices, slot, MaxTerms)...)
	}
	return choices
}

// vary returns the choices that differ from the given ones in one slot, by at most stride.
func (s *search) vary(from []choice, slot, stride int) []choice {
	var varied []choice
	for _, c := range from {
		for order := max(-1, c[slot]-stride); order <= min(s.top[slot], c[slot]+stride); order++ {
			if order != c[slot] {
				next := slices.Clone(c)
				next[slot] = order
				varied = append(varied, next)
			}
		}
	}
	return varied
}

// moves returns the choices that differ from c in reach slots, which is 1 or 2.
func (s *search) moves(c choice, reach int) []choice {
	var moves []choice
	linear := s.order(c).BilinearAR == nil
	for slot := range c {
		// Pairs move by one order, except for a first bilinear term.
		stride := 1
		if reach == 1 || (linear && slot >= len(s.limit.AR)+len(s.limit.MA)) {
			stride = MaxTerms
		}
		changed := s.vary([]choice{c}, slot, stride)
		if reach == 1 {
			moves = append(moves, changed...)
		}
		for second := slot + 1; reach == 2 && second < len(c) && len(changed) > 0 && len(moves) < maxCandidates; second++ {
			moves = append(moves, s.vary(changed, second, stride)...)
		}
	}
	return moves
}

// order returns the order of a choice, with the limit's listed terms and intercept.
func (s *search) order(c choice) Order {
	o := s.limit.Clone()
	for _, part := range []*[]int{&o.AR, &o.MA, &o.BilinearAR, &o.BilinearMA} {
		highest := c[:len(*part)]
		c = c[len(*part):]
		for len(highest) > 0 && highest[len(highest)-1] < 0 {
			highest = highest[:len(highest)-1]
		}
		*part = append([]int(nil), highest...)
	}
	if o.BilinearAR == nil || o.BilinearMA == nil {
		o.BilinearAR, o.BilinearMA = nil, nil
	}
	return o
}

func key(o Order) string { return o.Title("", 4) }
