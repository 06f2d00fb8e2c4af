// Package random derives repeatable streams from the caller's source.
package random

import (
	"fmt"
	"math/rand/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Require returns an error if a source passed as an argument is nil.
func Require(src rand.Source) error {
	if series.IsNil(src) {
		return fmt.Errorf("%w: the random source is nil; pass one such as rand.NewPCG(1, 2)", spacetime.ErrInvalid)
	}
	return nil
}

// OrFixed returns the source of an options struct, or a fixed seed if it is nil.
func OrFixed(src rand.Source) rand.Source {
	if series.IsNil(src) {
		return rand.NewPCG(1, 2)
	}
	return src
}

// Seeds returns the starting states of the n generators that [Streams] would give.
// A job that copies its own can be repeated.
func Seeds(src rand.Source, n int) []rand.PCG {
	seeds := make([]rand.PCG, n)
	for i := range seeds {
		seeds[i].Seed(src.Uint64(), src.Uint64())
	}
	return seeds
}

// Streams returns n generators seeded from src, one for each parallel job.
func Streams(src rand.Source, n int) []*rand.Rand {
	// The padding keeps generators that run on different cores off one cache line.
	states := make([]struct {
		rand.PCG
		_ [112]byte
	}, n)
	streams := make([]*rand.Rand, n)
	for i, seed := range Seeds(src, n) {
		states[i].PCG = seed
		streams[i] = rand.New(&states[i].PCG)
	}
	return streams
}
