package panel

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// filter keeps the rows of a table that the options Where and Except ask for.
func (o CSVOptions) filter(t *guess.Table) error {
	columns, wanted, err := listedValues(t, "{Where}", o.Where)
	others, unwanted, exceptErr := listedValues(t, "{Except}", o.Except)
	if err := cmp.Or(err, exceptErr); err != nil {
		return err
	}
	t.Select(columns, func(row sheet.Row) bool {
		return !slices.ContainsFunc(columns, func(j int) bool { return !wanted[j][row.Cell(j)] }) &&
			!slices.ContainsFunc(others, func(j int) bool { return unwanted[j][row.Cell(j)] })
	})
	if len(t.Rows) == 0 {
		return option.Errorf("%w: there are no data left by {Where} or {Except}", spacetime.ErrFormat)
	}
	return nil
}

type valueSet = map[string]bool

// listedValues returns the columns that a filter names, and its values by column. Some row must have each value.
func listedValues(t *guess.Table, name option.Text, filter map[string][]string) ([]int, map[int]valueSet, error) {
	names, listed := slices.Sorted(maps.Keys(filter)), make(map[int]valueSet)
	columns, err := t.Columns(name, names...)
	for k, j := range columns {
		present := make(map[string]bool)
		for _, row := range t.Rows {
			present[row.Cell(j)] = true
		}
		listed[j] = make(map[string]bool)
		for _, value := range filter[names[k]] {
			if !present[value] {
				return nil, nil, option.Errorf("%w: %s asks for %.60q in column %s, but the rows have only %s",
					spacetime.ErrInvalid, name, value, t.Describe(j), quoted(slices.Sorted(maps.Keys(present))))
			}
			listed[j][value] = true
		}
	}
	return columns, listed, err
}
