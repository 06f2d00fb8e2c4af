// Package siteids finds, checks and lists site ids.
package siteids

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Positions maps each id to its position.
func Positions(ids []string) map[string]int32 {
	at := make(map[string]int32, len(ids))
	for i, id := range ids {
		at[id] = int32(i)
	}
	return at
}

// Without returns the ids that are not among the others.
func Without(ids, others []string) []string {
	known := Positions(others)
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
		_, found := known[id]
		return found
	})
}

// Locate returns the position among known of each of wanted, which must be
// distinct and not empty. owner says whose ids known are, for errors.
func Locate(wanted, known []string, owner string) ([]int32, error) {
	if len(wanted) == 0 {
		return nil, fmt.Errorf("%w: no ids were given", spacetime.ErrInvalid)
	}
	if len(known) == 0 {
		return nil, fmt.Errorf("%w: there are no ids in %s to select by", spacetime.ErrIDs, owner)
	}
	if err := series.CheckIDs(wanted); err != nil {
		return nil, err
	}
	at := Positions(known)
	found := make([]int32, len(wanted))
	var unknown []string
	for i, id := range wanted {
		var ok bool
		if found[i], ok = at[id]; !ok {
			unknown = append(unknown, id)
		}
	}
	if unknown != nil {
		return nil, fmt.Errorf("%w: cannot find %s in %s, whose ids are %s", spacetime.ErrIDs, Quote(unknown, 5), owner, Quote(known, 5))
	}
	return found, nil
}

// ErrCodePage is the ErrAmbiguous of [CheckASCII].
var ErrCodePage = fmt.Errorf("%w: the file is in an unknown code page", spacetime.ErrAmbiguous)

// CheckASCII returns an error for the first id that is not ASCII. It is for a file
// in an unknown code page, where the spelling of such an id is a guess.
func CheckASCII(ids []string) error {
	for _, id := range ids {
		if strings.ContainsFunc(id, func(r rune) bool { return r > unicode.MaxASCII }) {
			return fmt.Errorf("%w, so the id %q may be misspelled; save it as UTF-8", ErrCodePage, id)
		}
	}
	return nil
}

// List joins the first few of n names, and counts the rest.
func List(n, few int, name func(k int) string) string {
	if n == 0 {
		return "none"
	}
	names := make([]string, min(n, few))
	for k := range names {
		names[k] = name(k)
	}
	list := strings.Join(names, ", ")
	if n > few {
		list += fmt.Sprintf(" and %d more", n-few)
	}
	return list
}

// Quote is [List] for names that it puts in quotes.
func Quote(names []string, few int) string {
	return List(len(names), few, func(k int) string { return strconv.Quote(names[k]) })
}
