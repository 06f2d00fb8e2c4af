package memory

import (
	"math"
	"syscall"
)

// addressSpace returns the bytes that ulimit -v allows.
func addressSpace() uint64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil {
		return math.MaxUint64
	}
	return limit.Cur
}
