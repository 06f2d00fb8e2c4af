package kernel

import "sync"

var scratchSpace = sync.Pool{New: func() any { return new([]float64) }}

// Borrow returns n values of scratch space, which hold anything, until [Return] takes them back.
func Borrow(n int) *[]float64 {
	buffer := scratchSpace.Get().(*[]float64)
	if cap(*buffer) < n {
		*buffer = Make(n)
	}
	*buffer = (*buffer)[:n]
	return buffer
}

// Return keeps scratch space for a later [Borrow].
func Return(buffer *[]float64) { scratchSpace.Put(buffer) }
