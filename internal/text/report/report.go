// Package report builds and prints the parts that all fitted results share.
package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// Coef returns a coefficient with the two-sided normal p-value of estimate/stdErr.
func Coef(name string, estimate, stdErr float64) spacetime.Coef {
	p := 1.0
	if estimate != 0 {
		p = math.Erfc(math.Abs(estimate/stdErr) / math.Sqrt2)
	}
	return spacetime.Coef{Name: name, Estimate: estimate, StdErr: stdErr, P: p}
}

// Coefs prints a table of coefficients.
func Coefs(coefs []spacetime.Coef) string {
	t := table.New("term", "estimate", "std err", "p")
	for _, c := range coefs {
		t.Add(c.Name, table.Number(c.Estimate), table.Number(c.StdErr), table.P(c.P))
	}
	return t.String()
}

// Warningf returns a warning with a formatted message. It carries the options that the format marks, as in
// [option.Errorf], and those of any error or warning among the arguments.
func Warningf(kind spacetime.WarningKind, format string, args ...any) spacetime.Warning {
	message := option.Errorf(format, args...)
	names := option.Names(message)
	for _, arg := range args {
		if w, ok := arg.(spacetime.Warning); ok {
			names = append(names, strings.Fields(w.Options)...)
		}
	}
	slices.Sort(names)
	return spacetime.Warning{Kind: kind, Message: message.Error(), Options: strings.Join(slices.Compact(names), " ")}
}

// Warnings prints a line per warning.
func Warnings(warnings []spacetime.Warning) string {
	var b strings.Builder
	for _, w := range warnings {
		b.WriteString("warning: " + w.Message + "\n")
	}
	return b.String()
}

// Counter returns a function, safe for concurrent use, that adds finished steps
// to a count and passes it to progress, which may be nil. Once progress has
// panicked it is not called again.
func Counter(progress spacetime.Progress, total int) func(steps int) {
	if progress == nil {
		return func(int) {}
	}
	var mu sync.Mutex
	done, panicked := 0, false
	return func(steps int) {
		mu.Lock()
		defer mu.Unlock()
		if panicked {
			return
		}
		done, panicked = min(done+steps, total), true
		progress(done, total)
		panicked = false
	}
}

// Wrap prefixes *err, if there is one, with the name of the public package that
// returns it. Entry points defer it.
func Wrap(pkg string, err *error) {
	if *err != nil {
		*err = fmt.Errorf("%s: %w", pkg, *err)
	}
}

// Empty is how a nil result prints.
const Empty = "no result\n"
