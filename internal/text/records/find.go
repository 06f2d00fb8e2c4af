package records

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/jsonscan"
)

// listNames are the names that services give their records, beside other lists such as "fields" and "links".
var listNames = []string{"data", "records", "results", "result", "rows", "items", "value", "observations", "features"}

// A list is an array of objects, and the name of the member that holds it.
type list struct {
	name string
	raw  []byte
}

// findList returns the array of records in a document: the document itself, or the one that it wraps.
func findList(document []byte) ([]byte, error) {
	if document[0] == '[' {
		var firstItems [][]byte
		for item := range jsonscan.Items(document) {
			if firstItems = append(firstItems, item); len(firstItems) > 2 {
				break
			}
		}
		// The World Bank puts a description of the page before the records.
		if len(firstItems) == 2 && firstItems[0][0] == '{' && firstItems[1][0] == '[' {
			return firstItems[1], nil
		}
		return document, nil
	}
	lists := collectLists(nil, "", document, 0)
	isOther := func(l list) bool { return !slices.Contains(listNames, strings.ToLower(l.name)) }
	if usual := slices.DeleteFunc(slices.Clone(lists), isOther); len(usual) > 0 {
		lists = usual
	}
	switch len(lists) {
	case 0:
		return nil, fmt.Errorf(`%w: the JSON holds no list of records such as [{"date": "2024-01-31", "cases": 5}], `+
			"but starts %.80q", spacetime.ErrFormat, document)
	case 1:
		return lists[0].raw, nil
	}
	names := siteids.List(len(lists), 8, func(k int) string { return fmt.Sprintf("%.60q", lists[k].name) })
	return nil, fmt.Errorf("%w: the JSON holds the lists %s; save the one to read", spacetime.ErrAmbiguous, names)
}

func collectLists(lists []list, name string, value []byte, depth int) []list {
	const mostLists = 1000
	switch {
	case len(lists) == mostLists:
	case value[0] == '[' && bytes.TrimSpace(value[1:])[0] == '{':
		return append(lists, list{name, value})
	case value[0] == '{' && depth < maxDepth:
		for name, member := range jsonscan.Members(value) {
			lists = collectLists(lists, name, member, depth+1)
		}
	}
	return lists
}
