package geo

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
)

// The layout of a dBASE table: a header, a descriptor for each field, and then
// records of fixed width, each after a byte that marks deletion.
const (
	dbfBlockSize    = 32 // of the header and of a descriptor
	dbfCountAt      = 4
	dbfHeaderSizeAt = 8
	dbfRecordSizeAt = 10
	dbfLanguageAt   = 29
	dbfKindAt       = 11 // in a descriptor, after the name
	dbfWidthAt      = 16
	dbfFieldsEnd    = '\r'
	dbfDeleted      = '*'
)

type field struct {
	kind          byte
	offset, width int
}

// A table is a dBASE file whose sizes have been checked.
type table struct {
	count    int      // the number of records, including those that are deleted
	records  [][]byte // the records that are not deleted
	numbers  []int    // the place of each of those in the file, from 1
	fields   []field
	rawNames [][]byte
	language byte
}

func newTable(data []byte) (*table, error) {
	notTable := fmt.Errorf("%w: the second file does not start like a .dbf file", spacetime.ErrFormat)
	if len(data) < dbfBlockSize {
		return nil, notTable
	}
	headerSize := int(binary.LittleEndian.Uint16(data[dbfHeaderSizeAt:]))
	recordSize := int(binary.LittleEndian.Uint16(data[dbfRecordSizeAt:]))
	if headerSize < 2*dbfBlockSize || headerSize > len(data) || recordSize == 0 {
		return nil, notTable
	}
	count := countAt(data[dbfCountAt:])
	if err := checkSiteCount(count); err != nil {
		return nil, err
	}
	records := data[headerSize:]
	if room := len(records) / recordSize; count > int64(room) {
		return nil, fmt.Errorf("%w: the .dbf file has %d records and its header gives %d",
			spacetime.ErrFormat, room, count)
	}
	t := &table{count: int(count), language: data[dbfLanguageAt]}
	for i := range t.count {
		if record := records[i*recordSize:][:recordSize]; record[0] != dbfDeleted {
			t.records, t.numbers = append(t.records, record), append(t.numbers, i+1)
		}
	}
	end := 1
	for rest := data[dbfBlockSize:headerSize]; len(rest) >= dbfBlockSize && rest[0] != dbfFieldsEnd; {
		f := field{kind: rest[dbfKindAt], offset: end, width: int(rest[dbfWidthAt])}
		t.fields, t.rawNames = append(t.fields, f), append(t.rawNames, rest[:dbfKindAt])
		end, rest = end+f.width, rest[dbfBlockSize:]
	}
	if end > recordSize {
		return nil, fmt.Errorf("%w: the fields of the .dbf file take %d bytes and its records have %d",
			spacetime.ErrFormat, end, recordSize)
	}
	return t, nil
}

// column returns the ids in the field with a name, which must hold text or numbers, or
// the numbers of the records if name is empty. names are those of all the fields.
func (t *table) column(name string, names []string, page codePage) (c column, err error) {
	if name == "" {
		c.origin = "the record numbers"
		for _, number := range t.numbers {
			c.ids = append(c.ids, strconv.Itoa(number))
		}
		return c, nil
	}
	k, err := findField("field", name, names)
	if err != nil {
		return c, err
	}
	f := t.fields[k]
	if !strings.ContainsRune("CNF", rune(f.kind)) {
		return c, fmt.Errorf("%w: field %q has type %q, which is neither text nor a number",
			spacetime.ErrIDs, name, f.kind)
	}
	cells := make([][]byte, len(t.records))
	for i, record := range t.records {
		cells[i] = record[f.offset:][:f.width]
	}
	c.origin = "field " + strconv.Quote(names[k])
	c.ids, c.warnings, err = page.decode(cells)
	if f.kind != 'C' {
		for i, id := range c.ids {
			c.ids[i], _ = numericID(id) // A missing number is blank or all asterisks.
		}
	}
	return c, err
}
