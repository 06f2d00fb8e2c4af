package hub

import (
	"slices"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime/internal/text/option"
)

// The domains of a target, numbered as in package spacetime.
const (
	reals = iota + 1
	nonNegative
	counts
	proportions
)

// names reports whether a word of the target starts with one of the prefixes.
func names(target string, prefixes ...string) bool {
	words := strings.FieldsFunc(strings.ToLower(target), func(r rune) bool { return strings.ContainsRune(" _-", r) })
	return slices.ContainsFunc(words, func(word string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(word, prefix) })
	})
}

// DomainOf returns the domain that the words of a target imply, or 0.
func DomainOf(target string) int {
	switch {
	case names(target, "change", "log", "growth", "excess"):
		return reals
	case names(target, "prop"):
		return proportions
	case names(target, "rate", "per", "pct", "incidence"):
		return nonNegative
	case names(target, "hosp", "case", "death"):
		return counts
	}
	return 0
}

// CheckTarget returns an error if a target is weekly and the round is not.
func (r Round) CheckTarget(target string) error {
	if names(target, "wk") && !r.Weekly {
		return option.Errorf("the target %q is weekly, and the steps are not weeks; "+
			"add up days with {Panel.SumTimes}, or correct {Target}", target)
	}
	return nil
}

// Weekday returns the day of the reference date. It is not usual if the target is weekly and the day is no Saturday.
func (r Round) Weekday(target string) (day time.Weekday, usual bool) {
	date, _ := time.Parse(time.DateOnly, r.Reference)
	return date.Weekday(), !names(target, "wk") || date.Weekday() == time.Saturday
}
