package spacetime

import (
	"errors"
	"fmt"
)

// Every error that input can cause wraps one of these, for use with [errors.Is].
// The full message names the site, time, line or column at fault.
var (
	// ErrInvalid reports an argument outside its domain, such as a nil matrix or a negative lag.
	ErrInvalid = errors.New("invalid argument")
	// ErrShape reports sizes that do not agree.
	ErrShape = errors.New("sizes do not agree")
	// ErrIDs reports site ids that are unknown, repeated or in another order.
	ErrIDs = errors.New("site ids do not agree")
	// ErrMissing reports a missing (NaN) cell where gaps were not asked for.
	ErrMissing = errors.New("missing value")
	// ErrNotFinite reports an infinite value, or a NaN where it cannot mean a gap.
	ErrNotFinite = errors.New("value is not finite")
	// ErrConstant reports data with no variation.
	ErrConstant = errors.New("data do not vary")
	// ErrTooFew reports too few times, sites or degrees of freedom.
	ErrTooFew = errors.New("too few observations")
	// ErrCollinear reports terms that the data cannot tell apart.
	ErrCollinear = errors.New("collinear terms")
	// ErrDiverged reports a recursion that overflows or an iteration with no usable answer.
	ErrDiverged = errors.New("computation diverged")
	// ErrFormat reports a malformed, damaged or unsupported file.
	ErrFormat = errors.New("bad file format")
	// ErrAmbiguous reports input with several readings. The message names the option that settles it.
	ErrAmbiguous = errors.New("ambiguous input")
	// ErrTooLarge reports input past a stated size limit.
	ErrTooLarge = errors.New("size limit exceeded")
)

// prefix puts the name of this package before *err, if there is one.
func prefix(err *error) {
	if *err != nil {
		*err = fmt.Errorf("spacetime: %w", *err)
	}
}
