// Package option lets a message carry the options that it names, so that the command can show its flags instead.
//
// Braces in a format mark a name, and are not printed:
//
//	option.Errorf("%w: date %q has two readings; set {DateOrder}", spacetime.ErrAmbiguous, label)
//
// Advice stands after a semicolon, as the command leaves out a clause whose option has no flag.
package option

import (
	"fmt"
	"slices"
	"strings"
)

// Text is constant text with names in braces. As an argument of a format it prints without them.
type Text string

func (t Text) String() string {
	plain, _ := parse(string(t))
	return plain
}

// parse returns marked text without its braces, and the names that were in them.
func parse(marked string) (plain string, names []string) {
	pieces := strings.Split(marked, "{")
	for i := 1; i < len(pieces); i++ {
		name, rest, closed := strings.Cut(pieces[i], "}")
		if closed && name != "" && !strings.ContainsAny(name, " %") {
			names, pieces[i] = append(names, name), name+rest
		} else {
			pieces[i] = "{" + pieces[i]
		}
	}
	return strings.Join(pieces, ""), names
}

// namedError is an error with the options that its message names.
type namedError struct {
	error
	names []string
}

func (e *namedError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for a message that names options, in its format or in arguments that are Text or errors.
func Errorf(format string, args ...any) error {
	if false {
		_ = fmt.Errorf(format, args...) // This has go vet check the callers' formats.
	}
	plain, names := parse(format)
	for _, arg := range args {
		switch arg := arg.(type) {
		case Text:
			_, more := parse(string(arg))
			names = append(names, more...)
		case error:
			names = append(names, Names(arg)...)
		}
	}
	return &namedError{fmt.Errorf(plain, args...), names}
}

// Names returns the options that err and the errors within it name, sorted and each once.
func Names(err error) (names []string) {
	switch err := err.(type) { //nolint:errorlint // This is the walk over the tree of errors.
	case *namedError:
		names = slices.Clone(err.names)
	case interface{ Unwrap() error }:
		names = Names(err.Unwrap())
	case interface{ Unwrap() []error }:
		for _, inner := range err.Unwrap() {
			names = append(names, Names(inner)...)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
