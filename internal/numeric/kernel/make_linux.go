package kernel

import (
	"syscall"
	"unsafe"
)

// Make returns n zeros. For a large n it asks Linux for huge pages, since the
// faults and address lookups of small ones can cost more than the arithmetic.
func Make(n int) []float64 {
	const hugePage = 2 << 20
	values := make([]float64, n)
	if n >= 2*hugePage/8 {
		bytes := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 8*n)
		aligned := bytes[-uintptr(unsafe.Pointer(&bytes[0]))%hugePage:]
		_ = syscall.Madvise(aligned[:len(aligned)/hugePage*hugePage], syscall.MADV_HUGEPAGE) // only advice
	}
	return values
}
