// Package parquetfile reads the typed cells of a Parquet file.
package parquetfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// A column is a leaf of the schema that has one value in a row.
type column struct {
	*parquet.Column
	name   string
	cell   func(parquet.Value) sheet.Cell
	isTime bool
}

// Parse returns the rows of a file below a header. The line of a row is its number.
func Parse(data []byte) (table *sheet.Table, err error) {
	defer func() {
		if cause := recover(); cause != nil { // parquet-go panics on some malformed files.
			err = fmt.Errorf("%v", cause)
		}
		if err != nil && !errors.Is(err, spacetime.ErrTooLarge) && !errors.Is(err, spacetime.ErrFormat) {
			table, err = nil, fmt.Errorf("%w: the Parquet file is damaged: %w", spacetime.ErrFormat, err)
		}
	}()
	table = &sheet.Table{Budget: memory.NewBudget()}
	if err := checkFooter(data, table.Budget); err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)),
		parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, err
	}
	columns, others := leaves(file.Root(), pandasZones(file))
	if others != nil {
		table.Warnings = append(table.Warnings, report.Warningf(spacetime.Skipped,
			"columns of lists or of binary data were left out: %s", siteids.Quote(others, 8)))
	}
	columns = placeIndex(columns)
	if err := table.AddBlank(int(min(file.NumRows(), math.MaxInt32-1))+1, len(columns)); err != nil {
		return nil, err
	}
	for j, c := range columns {
		table.Rows[0].Set(j, sheet.Text(c.name))
		if err := c.read(file, data, table, j); err != nil {
			return nil, err
		}
	}
	return table, table.Square()
}

// leaves returns the columns within group that can be read, and the names of the others.
func leaves(group *parquet.Column, zones zones) (columns []column, others []string) {
	for _, child := range group.Columns() {
		c := column{Column: child, name: strings.Join(child.Path(), ".")}
		if !child.Leaf() && !child.Repeated() {
			inner, innerOthers := leaves(child, zones)
			columns, others = append(columns, inner...), append(others, innerOthers...)
			continue
		}
		if !child.Repeated() {
			c.cell, c.isTime = converter(child.Type(), zones[c.name])
		}
		if c.cell == nil {
			others = append(others, child.Path()[0])
		} else {
			columns = append(columns, c)
		}
	}
	return columns, others
}

// read fills column j of the rows below the header.
func (c column) read(file *parquet.File, data []byte, table *sheet.Table, j int) error {
	rows, groups := table.Rows[1:], file.Metadata().RowGroups
	for g, group := range file.RowGroups() {
		n := group.NumRows()
		chunk := &groups[g].Columns[c.Index()].MetaData
		if n < 0 || n > int64(len(rows)) || chunk.Codec != groups[0].Columns[c.Index()].MetaData.Codec {
			return errors.New("its groups of rows disagree")
		}
		if n == 0 {
			continue
		}
		err := checkPages(data, chunk, c.Column, n, table.Budget)
		if err == nil {
			err = c.readChunk(group.ColumnChunks()[c.Index()], rows[:n], j, table.Budget)
		}
		if err != nil {
			return fmt.Errorf("%w, in column %.60q", err, c.name)
		}
		rows = rows[n:]
	}
	if len(rows) > 0 {
		return fmt.Errorf("it lacks %d of its rows", len(rows))
	}
	return nil
}

func (c column) readChunk(chunk parquet.ColumnChunk, rows []sheet.Row, j int, budget *memory.Budget) error {
	const mostKnown = 1 << 14
	known := make(map[string]sheet.Cell) // Ids and times repeat, and so can share their text.
	var key []byte
	pages := chunk.Pages()
	defer pages.Close()
	for value, err := range values(pages) {
		if err != nil {
			return err
		}
		if len(rows) == 0 {
			return errors.New("there are more values than rows")
		}
		if !value.IsNull() {
			key = value.AppendBytes(key[:0])
			cell, found := known[string(key)]
			if !found {
				cell = c.cell(value)
			}
			if !found && len(known) < mostKnown {
				known[string(key)] = cell
			}
			if err := budget.Spend(len(cell.Text), 1); err != nil {
				return err
			}
			rows[0].Set(j, cell)
		}
		rows = rows[1:]
	}
	if len(rows) > 0 {
		return errors.New("there are fewer values than rows")
	}
	return nil
}

// values yields the values of pages, each valid until the next.
func values(pages parquet.Pages) iter.Seq2[parquet.Value, error] {
	return func(yield func(parquet.Value, error) bool) {
		buffer := make([]parquet.Value, 256)
		page, err := pages.ReadPage()
		for ; err == nil; page, err = pages.ReadPage() {
			for reader, n := page.Values(), 1; n > 0 && err == nil; {
				n, err = reader.ReadValues(buffer)
				if slices.ContainsFunc(buffer[:n], func(v parquet.Value) bool { return !yield(v, nil) }) {
					return
				}
			}
			parquet.Release(page)
			if err != nil && !errors.Is(err, io.EOF) {
				break
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(parquet.Value{}, err)
		}
	}
}
