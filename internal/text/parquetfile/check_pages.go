package parquetfile

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/spacetime-go/spacetime/internal/text/memory"
)

// checkPages checks the pages that hold a column of a group of rows, and pays for them.
func checkPages(data []byte, chunk *format.ColumnMetaData, c *parquet.Column, rows int64, budget *memory.Budget) error {
	start, size := cmp.Or(chunk.DictionaryPageOffset, chunk.DataPageOffset), chunk.TotalCompressedSize
	if start < 0 || size < 0 || start > int64(len(data)) {
		return errors.New("the pages lie outside the file")
	}
	rest := data[start:]
	for rest = rest[:min(size, int64(len(rest)))]; len(rest) > 0; {
		r := thriftReader(rest)
		p := page{column: c, codec: chunk.Codec, budget: budget}
		if err := checkValue(thriftReader(rest), thrift.STRUCT, budget, 0); err != nil {
			return err
		}
		if err := thrift.NewDecoder(r).Decode(&p.header); err != nil {
			return err
		}
		rest = rest[r.BytesRead():]
		size := int(p.header.CompressedPageSize)
		if size < 0 || size > len(rest) || p.header.UncompressedPageSize < 0 {
			return errors.New("a page is cut short")
		}
		if err := cmp.Or(budget.Spend(r.BytesRead()+size, 1), p.check(rest[:size], &rows)); err != nil {
			return err
		}
		rest = rest[size:]
	}
	return nil
}

type page struct {
	header format.PageHeader
	column *parquet.Column
	codec  format.CompressionCodec
	budget *memory.Budget
}

// check checks the content of a page, and takes its values from the rows that are left.
func (p page) check(content []byte, rowsLeft *int64) (err error) {
	size := int(p.header.UncompressedPageSize)
	if err := p.budget.Spend(size, 1); err != nil {
		return err
	}
	var levels []byte
	var count int32
	var encoding format.Encoding
	switch v1, v2 := p.header.DataPageHeader.V, p.header.DataPageHeaderV2.V; p.header.Type {
	case format.DictionaryPage:
		dictionary := p.header.DictionaryPageHeader.V
		if dictionary.Encoding != format.Plain && dictionary.Encoding != plainDictionary {
			return errors.New("a dictionary is not plainly encoded")
		}
		return cmp.Or(p.budget.Spend(int(dictionary.NumValues), 16+p.fixedWidth()), second(p.decompress(content, size)))
	case format.DataPage:
		count, encoding = v1.NumValues, v1.Encoding
		if content, err = p.decompress(content, size); err == nil && p.column.MaxDefinitionLevel() > 0 {
			levels, content = cutPrefixed(content)
		}
	case format.DataPageV2:
		count, encoding = v2.NumValues, v2.Encoding
		if v2.NumNulls < 0 || v2.NumNulls > count {
			return errors.New("a page has more nulls than values")
		}
		start, end := v2.RepetitionLevelsByteLength, v2.RepetitionLevelsByteLength+v2.DefinitionLevelsByteLength
		levels, content = content[start:end], content[end:]
		if v2.IsCompressed.V || !v2.IsCompressed.Valid {
			content, err = p.decompress(content, size)
		}
	}
	if *rowsLeft -= int64(count); count < 0 || *rowsLeft < 0 {
		return errors.New("there are more values than rows")
	}
	if err := cmp.Or(err, p.budget.Spend(int(count), p.fixedWidth())); err != nil {
		return err
	}
	return cmp.Or(checkRuns(levels, bits.Len(uint(p.column.MaxDefinitionLevel())), count),
		p.checkValues(content, encoding, count))
}

// fixedWidth returns the bytes of each value, if the schema is free to choose them.
func (p page) fixedWidth() int {
	if p.column.Type().Kind() == parquet.FixedLenByteArray {
		return p.column.Type().Length()
	}
	return 0
}

func second(_ []byte, err error) error { return err }

// cutPrefixed splits data after a part that starts with its length. Like any slip in a page, a false one panics.
func cutPrefixed(data []byte) (part, rest []byte) {
	end := 4 + int(binary.LittleEndian.Uint32(data))
	return data[4:end], data[end:]
}

var errLongRun = errors.New("a page holds more values than it claims")

// checkValues checks the encodings in which a few bytes can stand for any number of values.
func (p page) checkValues(values []byte, encoding format.Encoding, count int32) error {
	if len(values) == 0 {
		return nil
	}
	switch encoding {
	case format.RLEDictionary, plainDictionary:
		return checkRuns(values[1:], int(values[0]), count)
	case format.RLE:
		if p.column.Type().Kind() != parquet.Boolean {
			return errors.New("values that are not Boolean are in runs")
		}
		runs, _ := cutPrefixed(values)
		return checkRuns(runs, 1, count)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		return second(skipDeltas(values, count))
	case format.DeltaByteArray:
		return p.checkPrefixes(values, count)
	default:
		return nil
	}
}

// checkRuns checks that runs of values, repeated or packed at a width in bits, hold little more than count.
func checkRuns(runs []byte, width int, count int32) error {
	const padding = 1 << 12 // Writers fill the last run.
	for left := int64(count) + padding; len(runs) > 0; {
		header, n := binary.Uvarint(runs)
		length := int64(min(header>>1, math.MaxInt32))
		size := int64(width+7) / 8
		if header&1 == 1 {
			length, size = 8*length, length*int64(width)
		}
		if length == 0 {
			size = 0
		}
		if left -= length; left < 0 || n <= 0 {
			return errLongRun
		}
		runs = runs[min(int64(n)+size, int64(len(runs))):]
	}
	return nil
}

// skipDeltas returns what follows a series of at most count packed differences.
func skipDeltas(data []byte, count int32) ([]byte, error) {
	next := func() uint64 {
		number, n := binary.Uvarint(data)
		data = data[n:]
		return number
	}
	blockSize, parts, total, _ := next(), next(), next(), next()
	if total > uint64(count) || parts == 0 || blockSize < parts || blockSize > math.MaxInt32 {
		return nil, errLongRun
	}
	for left := int64(total) - 1; left > 0 && len(data) > 0; {
		next() // the least difference
		widths := data[:parts]
		data = data[parts:]
		for _, width := range widths {
			if left > 0 {
				data = data[min(uint64(width)*(blockSize/parts)/8, uint64(len(data))):]
				left -= int64(blockSize / parts)
			}
		}
	}
	return data, nil
}

// checkPrefixes pays for strings that each start with part of the one before.
func (p page) checkPrefixes(values []byte, count int32) error {
	suffixes, err := skipDeltas(values, count)
	if err != nil {
		return err
	}
	if _, err := skipDeltas(suffixes, count); err != nil {
		return err
	}
	lengths, err := parquet.DeltaBinaryPacked.DecodeInt32(nil, values)
	for _, length := range lengths {
		err = cmp.Or(err, p.budget.Spend(int(length), 2))
	}
	return err
}
