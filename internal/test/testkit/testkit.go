// Package testkit holds the assertions that the tests of all packages share.
package testkit

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
)

// Must returns value, and panics on an error. It is for a test's set-up.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Err returns the error of a call with two results.
func Err[T any](_ T, err error) error { return err }

// Near fails the test unless got is within tolerance of want. NaN is near nothing.
func Near(t testing.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.12g, want %.12g ± %g", name, got, want, tolerance)
	}
}

// AllNear is [Near] for each element, and reports the first that fails.
func AllNear(t testing.TB, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s has %d values, want %d", name, len(got), len(want))
		return
	}
	for i := range got {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s[%d] = %.12g, want %.12g ± %g", name, i, got[i], want[i], tolerance)
			return
		}
	}
}

// Fails fails the test unless err wraps target and its message holds every phrase.
func Fails(t testing.TB, err, target error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, target) {
		t.Errorf("error = %v, want %q", err, target)
		return
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("error %q does not mention %q", err, phrase)
		}
	}
}

// Warns reports whether warnings has one of the given kind.
func Warns(warnings []spacetime.Warning, kind spacetime.WarningKind) bool {
	return slices.ContainsFunc(warnings, func(w spacetime.Warning) bool { return w.Kind == kind })
}

// Columns returns the estimates and the standard errors of coefs.
func Columns(coefs []spacetime.Coef) (estimates, stdErrs []float64) {
	for _, c := range coefs {
		estimates, stdErrs = append(estimates, c.Estimate), append(stdErrs, c.StdErr)
	}
	return estimates, stdErrs
}

// Between fails the test unless low ≤ got ≤ high, and logs the figure.
func Between(t testing.TB, name string, got, low, high float64) {
	t.Helper()
	if t.Logf("%s = %.4f", name, got); !(low <= got && got <= high) {
		t.Errorf("%s = %.4f, want %g to %g", name, got, low, high)
	}
}
