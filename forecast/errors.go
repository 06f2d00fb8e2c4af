package forecast

import "strings"

// within returns err with the place where it arose, such as an origin or a member, in
// front. It leaves out this package's prefix, which the outermost call adds again.
func within(place string, err error) error { return &placedError{place, err} }

type placedError struct {
	place string
	err   error
}

func (e *placedError) Error() string {
	return e.place + ": " + strings.TrimPrefix(e.err.Error(), "forecast: ")
}

func (e *placedError) Unwrap() error { return e.err }
