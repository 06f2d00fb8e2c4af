package report

import "strings"

// Within returns err with the place where it arose, such as an origin or a member, in
// front. It leaves out the prefix of package forecast, whose outermost call adds it again.
func Within(place string, err error) error { return &placedError{place, err} }

type placedError struct {
	place string
	err   error
}

func (e *placedError) Error() string {
	return e.place + ": " + strings.TrimPrefix(e.err.Error(), "forecast: ")
}

func (e *placedError) Unwrap() error { return e.err }
