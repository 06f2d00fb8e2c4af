// Package interrupt stops a computation from deep inside its loops when a context
// is done. As in encoding/json, a private panic unwinds the stack to the entry
// point, so the arithmetic between needs no error results and never goes on with
// half-computed values.
package interrupt

import "context"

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
