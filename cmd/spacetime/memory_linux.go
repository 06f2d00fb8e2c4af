package main

import (
	"strconv"
	"syscall"
)

// usableMemory returns the bytes that the heap may take: the machine's, or what a limit on the address space leaves.
func usableMemory() int64 {
	const reserved = 1300 << 20 // The Go runtime takes this much address space for itself.
	var machine syscall.Sysinfo_t
	var limit syscall.Rlimit
	if syscall.Sysinfo(&machine) != nil || syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil {
		return assumedMemory
	}
	allowed := int64(min(limit.Cur, 1<<(strconv.IntSize-1)-1))
	return min(int64(machine.Totalram)*int64(machine.Unit), max(allowed/4, allowed-reserved))
}
