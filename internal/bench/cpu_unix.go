//go:build unix

package main

import (
	"syscall"
	"time"
)

// cpuTime returns the time that all threads have run so far.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	must(0, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
