// Package memory keeps readers and simulations within a stated amount of memory. Each counts what it will need
// before it allocates it, since a Go program cannot recover from running out.
package memory

import (
	"fmt"
	"math"
	"runtime/debug"

	"github.com/spacetime-go/spacetime"
)

const (
	usualLimit = 4 << 30
	// assumedMemory is taken where the system does not say how much the machine has.
	assumedMemory = 16 << 30
	// runtimeReserve is the address space that a Go program takes before it allocates anything.
	runtimeReserve = 2 << 30
)

// Limit returns the most bytes that reading one file may take: GOMEMLIMIT if that is set, and otherwise 4 GiB.
// It is lower where the address space of the process leaves less.
func Limit() int64 {
	limit := debug.SetMemoryLimit(-1)
	if limit == math.MaxInt64 {
		limit = usualLimit
	}
	return min(limit, usableSpace())
}

// Available returns the most bytes that a computation may hold: GOMEMLIMIT if that is set, and otherwise half of what
// the machine and the address space leave, because the garbage collector then lets the heap grow to twice that.
func Available() int64 {
	if debug.SetMemoryLimit(-1) != math.MaxInt64 {
		return Limit()
	}
	return min(installed(), usableSpace()) / 2
}

// Ceiling returns the most that a program should let its heap grow to: three quarters of the machine's memory, or what
// the address space leaves.
func Ceiling() int64 { return min(installed()/4*3, usableSpace()) }

func usableSpace() int64 {
	space := min(addressSpace(), math.MaxInt)
	return int64(max(space/4, space-min(space, runtimeReserve)))
}

// A Budget counts the bytes that a reader holds. It allows half of [Limit], because the garbage
// collector lets the heap grow to twice what is in use.
type Budget struct{ left int64 }

// NewBudget returns the budget for one file.
func NewBudget() *Budget { return &Budget{Limit() / 2} }

// Spend takes n items of a size in bytes from the budget, or returns an ErrTooLarge.
func (b *Budget) Spend(n, size int) error {
	if n < 0 || size < 0 || (size > 0 && int64(n) > b.left/int64(size)) {
		return Exceeded()
	}
	b.left -= int64(n) * int64(size)
	return nil
}

// Exceeded returns the error for a file that needs more than [Limit].
func Exceeded() error {
	return fmt.Errorf("%w: reading the file would take more than %d MiB of memory; make it smaller or, "+
		"if the process may have more, say how much in the environment, as in GOMEMLIMIT=16GiB",
		spacetime.ErrTooLarge, Limit()>>20)
}
