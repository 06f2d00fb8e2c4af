package parquetfile

// parquet-go allocates what a file claims: the length of a list, of a page or of a run. One damaged byte can claim
// gigabytes, and running out of memory cannot be recovered from. So the claims are checked here first.

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/memory"
)

const plainDictionary = format.PlainDictionary //nolint:staticcheck // Files that are in use still have it.

// checkFooter checks the description of the file, and pays for it and for data.
func checkFooter(data []byte, budget *memory.Budget) error {
	const trailerSize = 8 // the length of the footer, and the magic number again
	if bytes.HasSuffix(data, []byte("PARE")) {
		return fmt.Errorf("%w: the Parquet file is encrypted", spacetime.ErrFormat)
	}
	if !text.IsParquet(data) {
		return fmt.Errorf("%w: the file is not in Parquet format", spacetime.ErrFormat)
	}
	end := len(data) - trailerSize
	if end < 0 || !bytes.HasSuffix(data, []byte("PAR1")) || int64(binary.LittleEndian.Uint32(data[end:])) > int64(end) {
		return errors.New("it is cut short")
	}
	footer := data[end-int(binary.LittleEndian.Uint32(data[end:])) : end]
	if err := checkValue(thriftReader(footer), thrift.STRUCT, budget, 0); err != nil {
		return err
	}
	var metadata format.FileMetaData
	decoder := thrift.NewDecoder(thriftReader(footer))
	if err := cmp.Or(budget.Spend(len(data), 2), decoder.Decode(&metadata)); err != nil {
		return err
	}
	return checkSchema(metadata.Schema)
}

func thriftReader(data []byte) thrift.Reader {
	return new(thrift.CompactProtocol).NewReaderFromBytes(data)
}

const maxDepth = 32

// checkValue reads past a Thrift value, which shows that its lists are as long as they claim, and pays for their items.
func checkValue(r thrift.Reader, kind thrift.Type, budget *memory.Budget, depth int) (err error) {
	const structCost, itemCost = 1024, 32
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = r.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = r.ReadInt64()
	case thrift.DOUBLE:
		_, err = r.ReadFloat64()
	case thrift.BINARY:
		_, err = r.ReadBytes()
	case thrift.LIST:
		list, err := r.ReadList()
		cost := itemCost
		if list.Type == thrift.STRUCT {
			cost = structCost
		}
		for k := int32(0); k < list.Size && err == nil; k++ {
			err = cmp.Or(checkInner(r, list.Type, budget, depth), budget.Spend(1, cost))
		}
		return err
	case thrift.STRUCT:
		for err == nil {
			var field thrift.Field
			if field, err = r.ReadField(); err != nil || field.Type == thrift.STOP {
				break
			}
			if field.Type != thrift.TRUE && field.Type != thrift.FALSE { // These are their own values.
				err = checkInner(r, field.Type, budget, depth)
			}
		}
	default:
		err = fmt.Errorf("its description has a field of type %d", kind)
	}
	return err
}

func checkInner(r thrift.Reader, kind thrift.Type, budget *memory.Budget, depth int) error {
	if depth == maxDepth {
		return errors.New("its description is nested too deeply")
	}
	return checkValue(r, kind, budget, depth+1)
}

// checkSchema bounds the depth of the tree of columns, as each holds its whole path, and the length of names.
func checkSchema(schema []format.SchemaElement) error {
	const longestName = 1 << 12
	var childrenLeft []int32
	for _, element := range schema {
		for len(childrenLeft) > 0 && childrenLeft[len(childrenLeft)-1] <= 0 {
			childrenLeft = childrenLeft[:len(childrenLeft)-1]
		}
		if len(childrenLeft) > 0 {
			childrenLeft[len(childrenLeft)-1]--
		}
		childrenLeft = append(childrenLeft, element.NumChildren.V)
		if len(childrenLeft) > maxDepth || len(element.Name) > longestName {
			return fmt.Errorf("%w: columns are nested more than %d deep, or have names of more than %d bytes",
				spacetime.ErrTooLarge, maxDepth, longestName)
		}
	}
	return nil
}
