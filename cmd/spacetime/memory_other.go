//go:build !linux

package main

// usableMemory returns the bytes that the heap may take.
func usableMemory() int64 { return assumedMemory }
