//go:build !unix

package main

import "time"

var launch = time.Now()

// cpuTime returns the time on the clock, which stands in for CPU time here.
func cpuTime() time.Duration { return time.Since(launch) }
