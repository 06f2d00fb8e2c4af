// Package interrupt stops a computation from deep inside its loops when a context
// is done. As in encoding/json, a private panic unwinds the stack to the entry
// point, so the arithmetic between needs no error results and never goes on with
// half-computed values.
package interrupt

import (
	"context"

	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
)

type signal struct{ err error }

// Check unwinds to the nearest deferred [Recover] if ctx is done.
func Check(ctx context.Context) {
	if err := ctx.Err(); err != nil {
		panic(signal{err})
	}
}

// Recover must be deferred directly. It stores the context's error in *err if
// [Check] interrupted the function, and lets any other panic go on.
func Recover(err *error) {
	switch v := recover().(type) {
	case nil:
	case signal:
		*err = v.err
	default:
		panic(v)
	}
}

// For is [parallel.For] for jobs that cannot fail but may be interrupted. If ctx is
// done it waits for those in progress, and then unwinds as [Check] does.
func For(ctx context.Context, workers, n int, job func(worker, i int)) {
	_ = parallel.For(ctx, workers, n, func(worker, i int) (err error) {
		defer Recover(&err)
		job(worker, i)
		return nil
	})
	Check(ctx) // The only error is the context's.
}
