//go:build !linux

package kernel

// Make returns n zeros.
func Make(n int) []float64 { return make([]float64, n) }
