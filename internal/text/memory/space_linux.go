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

// installed returns the bytes that the machine has.
func installed() int64 {
	var machine syscall.Sysinfo_t
	if syscall.Sysinfo(&machine) != nil {
		return assumedMemory
	}
	return int64(machine.Totalram) * int64(machine.Unit)
}
