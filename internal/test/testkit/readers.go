package testkit

import (
	"errors"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime"
)

// LimitMemory sets GOMEMLIMIT until the test ends, so that small files reach the readers' limit.
// The test must not be parallel.
func LimitMemory(t testing.TB, mebibytes int64) {
	before := debug.SetMemoryLimit(mebibytes << 20)
	t.Cleanup(func() { debug.SetMemoryLimit(before) })
}

// ReadOrRefused fails the test unless err is nil or one of the errors that a bad table may give.
func ReadOrRefused(t testing.TB, err error) {
	t.Helper()
	known := []error{
		spacetime.ErrFormat, spacetime.ErrAmbiguous, spacetime.ErrIDs, spacetime.ErrTooLarge, spacetime.ErrNotFinite,
	}
	if err != nil && !slices.ContainsFunc(known, func(target error) bool { return errors.Is(err, target) }) {
		t.Errorf("the error is of no known kind: %v", err)
	}
}
