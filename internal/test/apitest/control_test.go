package apitest

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/spacetime-go/spacetime"
)

// An expiring context is cancelled by the poll that has the number last, or never if
// that is 0. It stops a call midway without a clock.
type expiring struct {
	context.Context //nolint:containedctx // It is a context.
	cancel          context.CancelFunc
	last            int64
	polls           atomic.Int64
}

func newExpiring(t *testing.T, last int64) *expiring {
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	return &expiring{Context: ctx, cancel: cancel, last: last}
}

func (e *expiring) Err() error {
	if e.polls.Add(1) == e.last {
		e.cancel()
	}
	return e.Context.Err()
}

// withContext returns the good arguments with ctx as their context, or nil unless the call takes
// one and returns an error.
func (c call) withContext(ctx context.Context) []reflect.Value {
	args := c.goodArguments()
	i := slices.IndexFunc(args, func(v reflect.Value) bool { return v.Type() == reflect.TypeFor[context.Context]() })
	if t := reflect.TypeOf(c.function); i < 0 || t.NumOut() == 0 || t.Out(t.NumOut()-1) != reflect.TypeFor[error]() {
		return nil
	}
	args[i].Set(reflect.ValueOf(ctx))
	return args
}

// setProgress puts progress in each field of that type inside the arguments, on copies
// of what they point to, and reports whether there is one.
func setProgress(args []reflect.Value, progress spacetime.Progress) (found bool) {
	for _, v := range args {
		switch t := v.Type(); {
		case !v.CanSet():
		case t == reflect.TypeFor[spacetime.Progress]():
			v.Set(reflect.ValueOf(progress))
			found = true
		case t.Kind() == reflect.Struct:
			for _, field := range v.Fields() {
				found = setProgress([]reflect.Value{field}, progress) || found
			}
		case t.Kind() == reflect.Pointer && strings.HasSuffix(t.Elem().Name(), "Options"):
			options := reflect.New(t.Elem())
			if !v.IsNil() {
				options.Elem().Set(v.Elem())
			}
			if setProgress([]reflect.Value{options.Elem()}, progress) {
				v.Set(options)
				found = true
			}
		}
	}
	return found
}

// moments returns numbers from 1 to n: the first few, the last few, and some between.
func moments(n int64) []int64 {
	each := int64(12)
	if testing.Short() {
		each = 2
	}
	var picked []int64
	for i := range min(each, n) {
		picked = append(picked, 1+i, 1+i*n/min(each, n), n-i)
	}
	slices.Sort(picked)
	return slices.Compact(picked)
}

// eachWithContext runs a subtest for each call that takes a context.
func eachWithContext(t *testing.T, test func(t *testing.T, c call)) {
	for _, c := range calls(t.Context()) {
		if c.withContext(t.Context()) != nil {
			t.Run(c.name(), func(t *testing.T) { test(t, c) })
		}
	}
}

func TestACancelledCallReturnsTheErrorOfItsContext(t *testing.T) {
	eachWithContext(t, func(t *testing.T, c call) {
		whole := newExpiring(t, 0)
		if failure, err := c.invoke(c.withContext(whole)); failure != "" || err != nil {
			t.Fatalf("with good arguments: %s%v", failure, err)
		}
		polls := whole.polls.Load()
		whole.cancel()
		if failure, err := c.invoke(c.withContext(whole)); !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled before the call: %s%v", failure, err)
		}
		for _, poll := range moments(polls) {
			ctx := newExpiring(t, poll)
			// The number of polls may vary with the order in which parallel jobs end.
			if failure, err := c.invoke(c.withContext(ctx)); ctx.polls.Load() >= poll && !errors.Is(err, context.Canceled) {
				t.Fatalf("cancelled at poll %d of %d: %s%v", poll, polls, failure, err)
			}
		}
	})
}

func TestACallThatItsProgressCancelsReturnsTheError(t *testing.T) {
	eachWithContext(t, func(t *testing.T, c call) {
		ctx, reports, cancelled := newExpiring(t, 0), 0, false
		args := c.withContext(ctx)
		setProgress(args, func(done, total int) {
			if reports++; reports == 1 && done < total/2 {
				cancelled = true
				ctx.cancel()
			}
		})
		if failure, err := c.invoke(args); cancelled && !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled by the first of %d reports: %s%v", reports, failure, err)
		}
	})
}

func TestAPanicInProgressReachesTheCaller(t *testing.T) {
	tested := 0
	for _, c := range calls(t.Context()) {
		// run panics at the report with the number last, and returns how many there were.
		run := func(last int64) (reports int64, failure string) {
			if args := c.goodArguments(); setProgress(args, func(int, int) {
				if reports++; reports == last {
					panic("in Progress")
				}
			}) {
				failure, _ = c.invoke(args)
			}
			return reports, failure
		}
		reports, _ := run(0)
		for _, last := range moments(reports) {
			tested++
			if seen, failure := run(last); seen >= last && !strings.HasPrefix(failure, "panic: in Progress\n") {
				t.Errorf("%s: the panic at report %d of %d became %q", c.name(), last, reports, failure)
				break
			}
		}
	}
	if tested == 0 {
		t.Error("no call reported its progress")
	}
}
