// Package records reads a table from JSON, as web services and data frames write it.
package records

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/jsonscan"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// maxDepth is how deep objects are opened, in a record or in search of the records.
const maxDepth = 8

// start tells JSON from delimited text whose first cell is like [mm] or {a}.
var start = regexp.MustCompile(`^[\s\x1e]*(?:(?:\[\s*)*\{\s*["}]|\[\s*\[|\[\s*\]\s*$)`)

// IsJSON reports whether content starts as JSON records do.
func IsJSON(content string) bool { return start.MatchString(content) }

// Parse returns the records of a JSON document, or of a series of them as in JSON Lines, below a header.
// The line of a row is the number of its record.
func Parse(content string) (*sheet.Table, error) {
	b := &builder{table: &sheet.Table{Budget: memory.NewBudget()}, columns: make(map[string]int)}
	if err := b.table.Budget.Spend(len(content), 2); err != nil {
		return nil, err
	}
	data := jsonscan.NullForNaN(content)
	for offset := skipSpace(data, 0); offset < len(data); {
		end := offset + jsonscan.Length(data[offset:])
		document := data[offset:end]
		if !json.Valid(document) {
			return nil, notJSON(data, offset, end)
		}
		offset = skipSpace(data, end)
		if err := b.addDocument(document, offset == len(data)); err != nil {
			return nil, err
		}
	}
	return b.finish()
}

func skipSpace(data []byte, offset int) int {
	return len(data) - len(bytes.TrimLeft(data[offset:], " \t\n\x1e"))
}

func notJSON(data []byte, offset, end int) error {
	err := json.Unmarshal(data[offset:end], new(struct{}))
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset += max(int(syntax.Offset)-1, 0)
	}
	line := 1 + bytes.Count(data[:offset], []byte("\n"))
	return fmt.Errorf("%w: line %d is not JSON: %w", spacetime.ErrFormat, line, err)
}

// A builder gives each name a column when it first appears.
type builder struct {
	table   *sheet.Table
	names   []string
	columns map[string]int
	records int
	// cells holds the current record, and filledBy the last record that had each column.
	cells    []sheet.Cell
	filledBy []int
}

// addDocument adds a list of records, or one that a document wraps, or a record of a series.
func (b *builder) addDocument(document []byte, isLast bool) error {
	if document[0] == '{' && (b.records > 0 || !isLast) {
		return b.addRecord(document)
	}
	list, err := findList(document)
	if err != nil {
		return err
	}
	var header []string
	for item := range jsonscan.Items(list) {
		switch {
		case item[0] == '{' && header == nil:
			err = b.addRecord(item)
		case item[0] == '[' && header != nil:
			err = b.addRow(header, item)
		case item[0] == '[' && b.records == 0:
			header, err = b.readHeader(item)
		default:
			err = fmt.Errorf("%w: record %d is %.40q, and unlike the others", spacetime.ErrFormat, b.records+1, item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) addRecord(record []byte) error {
	b.records, b.cells = b.records+1, b.cells[:0]
	if err := b.setMembers("", record, 0); err != nil {
		return err
	}
	return b.table.Add(b.records, b.cells)
}

// setMembers names the members of an inner object by their path, as in country.id.
func (b *builder) setMembers(prefix string, object []byte, depth int) (err error) {
	for name, value := range jsonscan.Members(object) {
		if value[0] == '{' && depth < maxDepth {
			err = b.setMembers(prefix+name+".", value, depth+1)
		} else {
			err = b.set(prefix+name, value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readHeader reads the first of a list of rows, which names the columns.
func (b *builder) readHeader(row []byte) (header []string, err error) {
	for item := range jsonscan.Items(row) {
		if item[0] != '"' {
			return nil, fmt.Errorf("%w: the JSON is a list of rows, and the first does not name the columns",
				spacetime.ErrFormat)
		}
		if err := b.table.Budget.Spend(1, nameCost+len(item)); err != nil {
			return nil, err
		}
		header = append(header, jsonscan.Unquote(item))
	}
	return header, nil
}

func (b *builder) addRow(header []string, row []byte) error {
	b.records, b.cells = b.records+1, b.cells[:0]
	n := 0
	for value := range jsonscan.Items(row) {
		if n++; n > len(header) {
			continue
		}
		if err := b.set(header[n-1], value); err != nil {
			return err
		}
	}
	if n != len(header) {
		return fmt.Errorf("%w: record %d has %d values and the header has %d",
			spacetime.ErrFormat, b.records, n, len(header))
	}
	return b.table.Add(b.records, b.cells)
}

// nameCost is the bytes of memory for a column, beside its name.
const nameCost = 200

func (b *builder) set(name string, value []byte) error {
	j, known := b.columns[name]
	if !known {
		if err := b.table.Budget.Spend(1, nameCost+len(name)); err != nil {
			return err
		}
		j = len(b.names)
		b.columns[name], b.names, b.filledBy = j, append(b.names, name), append(b.filledBy, 0)
	}
	if b.filledBy[j] == b.records {
		return fmt.Errorf("%w: record %d has %.60q twice", spacetime.ErrFormat, b.records, name)
	}
	b.cells = append(b.cells, make([]sheet.Cell, max(0, j+1-len(b.cells)))...)
	b.cells[j], b.filledBy[j] = decode(value), b.records
	return nil
}

// decode returns a value as a cell. A number keeps its spelling, so that a long id keeps its digits.
func decode(value []byte) sheet.Cell {
	switch value[0] {
	case '"':
		return sheet.Text(jsonscan.Unquote(value))
	case 'n':
		return sheet.Cell{}
	case 't', 'f', '[', '{':
		return sheet.Text(string(value))
	}
	spelling := string(value)
	x, _ := strconv.ParseFloat(spelling, 64) // One that is too large is infinite.
	return sheet.Number(x, spelling)
}

// finish puts the header above the records.
func (b *builder) finish() (*sheet.Table, error) {
	t := b.table
	if b.records == 0 || len(b.names) == 0 {
		return nil, fmt.Errorf("%w: the JSON has no records", spacetime.ErrFormat)
	}
	// A wrapper round every field, such as ArcGIS's "attributes", is no part of their names.
	wrapper := b.names[0][:strings.IndexByte(b.names[0], '.')+1]
	if !slices.Contains([]string{"attributes.", "properties.", "fields."}, wrapper) {
		wrapper = ""
	}
	header := make([]sheet.Cell, len(b.names))
	for j, name := range b.names {
		if _, taken := b.columns[strings.TrimPrefix(name, wrapper)]; !taken {
			name = strings.TrimPrefix(name, wrapper)
		}
		if header[j] = sheet.Text(name); sheet.MayNameTimes(name) && spellEpochs(t.Rows, j) {
			t.Warnings = append(t.Warnings, report.Warningf(spacetime.Repaired,
				"the numbers in column %.60q were read as milliseconds since 1970, in UTC", name))
		}
	}
	if err := t.Add(0, header); err != nil {
		return nil, err
	}
	last := len(t.Rows) - 1
	t.Rows = slices.Insert(t.Rows[:last], 0, t.Rows[last])
	return t, t.Square()
}

// spellEpochs turns column j into times if it counts milliseconds, as pandas, ArcGIS and JavaScript write them.
// The latest must be from 1980 to 2286, where no digits of a date such as 202401311200 can fall.
func spellEpochs(rows []sheet.Row, j int) bool {
	const earliest, end = 315_532_800_000, 1e13
	latest := 0.0
	for _, row := range rows {
		if row.Cell(j) == "" {
			continue
		}
		x, isStored := row.Typed(j).Stored()
		if !isStored || math.Abs(x) >= end {
			return false
		}
		latest = max(latest, x)
	}
	if latest < earliest {
		return false
	}
	for _, row := range rows {
		if x, isStored := row.Typed(j).Stored(); isStored {
			row.Set(j, sheet.Instant(time.UnixMilli(int64(x)).UTC(), true))
		}
	}
	return true
}
