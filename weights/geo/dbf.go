package geo

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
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

// codePages maps the language byte of a header to its encoding. Any other needs
// ShapefileOptions.Encoding.
var codePages = map[byte]encoding.Encoding{
	0x03: charmap.Windows1252, 0x57: charmap.Windows1252, 0x58: charmap.Windows1252, 0x59: charmap.Windows1252,
	0x01: charmap.CodePage437, 0x02: charmap.CodePage850, 0x26: charmap.CodePage866,
	0x50: charmap.Windows874, 0x64: charmap.CodePage852, 0x65: charmap.CodePage866,
	0x66: charmap.CodePage865, 0x7c: charmap.Windows874, 0xc8: charmap.Windows1250,
	0xc9: charmap.Windows1251, 0xca: charmap.Windows1254, 0xcb: charmap.Windows1253,
}

type tableRow struct {
	id      string
	deleted bool
}

type field struct {
	kind          byte
	offset, width int
}

// A table is a dBASE file whose sizes have been checked.
type table struct {
	descriptors, records []byte
	recordSize           int
	language             byte
	legacy               encoding.Encoding // may be nil
}

// readTable returns the value of one field in each record of a .dbf file, or
// the number of the record if name is empty.
func readTable(r io.Reader, name string, legacy encoding.Encoding) ([]tableRow, error) {
	data, err := text.ReadBytes(r, fileLimit)
	if err != nil {
		return nil, err
	}
	t, err := newTable(data, legacy)
	if err != nil {
		return nil, err
	}
	var rows []tableRow
	for record := range slices.Chunk(t.records, t.recordSize) {
		rows = append(rows, tableRow{id: strconv.Itoa(len(rows) + 1), deleted: record[0] == dbfDeleted})
	}
	if name == "" {
		return rows, nil
	}
	f, err := t.find(name)
	if err != nil {
		return nil, err
	}
	var cells [][]byte
	for record := range slices.Chunk(t.records, t.recordSize) {
		cells = append(cells, record[f.offset:][:f.width])
	}
	ids, err := t.decode(cells)
	if err != nil {
		return nil, err
	}
	for i, id := range ids {
		if f.kind == 'N' || f.kind == 'F' {
			id, _ = numericID(id) // a missing number is blank or all asterisks
		}
		if rows[i].id = id; id == "" && !rows[i].deleted {
			return nil, fmt.Errorf("%w: record %d of the .dbf file has no %s", spacetime.ErrIDs, i+1, name)
		}
	}
	return rows, nil
}

func newTable(data []byte, legacy encoding.Encoding) (*table, error) {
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
		return nil, fmt.Errorf("%w: the .dbf file has %d records and its header gives %d", spacetime.ErrFormat, room, count)
	}
	t := &table{
		descriptors: data[dbfBlockSize:headerSize], records: records[:int(count)*recordSize],
		recordSize: recordSize, language: data[dbfLanguageAt], legacy: legacy,
	}
	if series.IsNil(legacy) {
		t.legacy = codePages[t.language]
	}
	return t, nil
}

// find returns the field with a name, which must hold text or numbers.
func (t *table) find(name string) (field, error) {
	var fields []field
	var rawNames [][]byte
	end := 1
	for rest := t.descriptors; len(rest) >= dbfBlockSize && rest[0] != dbfFieldsEnd; rest = rest[dbfBlockSize:] {
		f := field{kind: rest[dbfKindAt], offset: end, width: int(rest[dbfWidthAt])}
		fields, rawNames, end = append(fields, f), append(rawNames, rest[:dbfKindAt]), end+f.width
	}
	if end > t.recordSize {
		return field{}, fmt.Errorf("%w: the fields of the .dbf file take %d bytes and its records have %d", spacetime.ErrFormat, end, t.recordSize)
	}
	names, _ := t.decode(rawNames) // a name that cannot be decoded must not hide the others
	k := slices.Index(names, name)
	if k < 0 {
		k = slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
	}
	if k < 0 {
		return field{}, fmt.Errorf("%w: there is no field %q; the fields are %s", spacetime.ErrIDs, name, siteids.Quote(names, namesShown))
	}
	if !strings.ContainsRune("CNF", rune(fields[k].kind)) {
		return field{}, fmt.Errorf("%w: field %q has type %q, which is neither text nor a number", spacetime.ErrIDs, name, fields[k].kind)
	}
	return fields[k], nil
}

// decode returns cells as text with no padding. They are UTF-8 if all can be.
// On an error, some are left undecoded.
func (t *table) decode(cells [][]byte) ([]string, error) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		cell, _, _ = bytes.Cut(cell, []byte{0})
		texts[i] = strings.TrimSpace(string(cell))
	}
	if !slices.ContainsFunc(texts, func(s string) bool { return !utf8.ValidString(s) }) {
		return texts, nil
	}
	if t.legacy == nil {
		return texts, fmt.Errorf("%w: the .dbf file is not in UTF-8 and its language code, %#x, is unknown; set ShapefileOptions.Encoding",
			spacetime.ErrAmbiguous, t.language)
	}
	decoder := t.legacy.NewDecoder()
	for i, s := range texts {
		var err error
		if texts[i], err = decoder.String(s); err != nil {
			return texts, fmt.Errorf("%w: decoding the .dbf file: %w", spacetime.ErrFormat, err)
		}
	}
	return texts, nil
}
