package parallel

import (
	"runtime"
	"runtime/debug"
	"sync/atomic"
)

// A panicRelay carries the first panic of some goroutines to the one that waits for
// them. It does the same for [runtime.Goexit], which a failed test calls.
type panicRelay struct {
	first atomic.Pointer[any] // holds nil for Goexit
}

// run calls job on a goroutine other than the waiting one, and keeps its panic.
func (r *panicRelay) run(job func()) {
	returned := false
	defer func() {
		if returned {
			return
		}
		value := recover()
		if err, ok := value.(runtime.Error); ok {
			value = tracedError{err, debug.Stack()}
		}
		r.first.CompareAndSwap(nil, &value)
	}()
	job()
	returned = true
}

// resume repeats the panic, if there was one, on the calling goroutine.
func (r *panicRelay) resume() {
	switch value := r.first.Load(); {
	case value == nil:
	case *value == nil:
		runtime.Goexit()
	default:
		panic(*value)
	}
}

// A tracedError is a [runtime.Error] with the stack on which it arose, without
// which a crash would not say where the fault is. Other panics keep their value.
type tracedError struct {
	cause runtime.Error
	stack []byte
}

func (e tracedError) Error() string { return e.cause.Error() + "\n\n" + string(e.stack) }
func (e tracedError) Unwrap() error { return e.cause }
func (tracedError) RuntimeError()   {}
