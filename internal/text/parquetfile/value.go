package parquetfile

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

const secondsPerDay = 24 * 60 * 60

// converter returns the function that gives the cell of a value, or nil if the type holds no text, number or time.
// zone is the clock of times that are stored in UTC. It may be nil.
func converter(t parquet.Type, zone *time.Location) (cell func(parquet.Value) sheet.Cell, isTime bool) {
	var logical format.LogicalTypeValue
	if annotation := t.LogicalType(); annotation != nil {
		logical = annotation.Value
	}
	switch logical := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) sheet.Cell {
			return sheet.Text(time.Unix(int64(v.Int32())*secondsPerDay, 0).UTC().Format(time.DateOnly))
		}, true
	case *format.TimestampType:
		if !logical.IsAdjustedToUTC {
			zone = nil
		}
		return func(v parquet.Value) sheet.Cell {
			return sheet.Instant(sinceEpoch(v, logical.Unit).In(cmp.Or(zone, time.UTC)), logical.IsAdjustedToUTC)
		}, true
	case *format.TimeType:
		return func(v parquet.Value) sheet.Cell {
			return sheet.Text(sinceEpoch(v, logical.Unit).UTC().Format("15:04:05.999999"))
		}, false
	case *format.DecimalType:
		return func(v parquet.Value) sheet.Cell { return decimal(v, logical.Scale) }, false
	case *format.IntType:
		if !logical.IsSigned {
			return unsigned, false
		}
	case *format.UUIDType:
		return func(v parquet.Value) sheet.Cell {
			id := v.ByteArray()
			return sheet.Text(fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:]))
		}, false
	case *format.GeometryType, *format.GeographyType, *format.BsonType:
		return nil, false
	}
	if t.Kind() == parquet.FixedLenByteArray {
		return nil, false
	}
	return plain, t.Kind() == parquet.Int96
}

// plain returns the cell of a value that has only a physical type.
func plain(v parquet.Value) sheet.Cell {
	switch v.Kind() {
	case parquet.Boolean:
		return sheet.Text(strconv.FormatBool(v.Boolean()))
	case parquet.Int32, parquet.Int64:
		return sheet.Number(float64(integer(v)), strconv.FormatInt(integer(v), 10))
	case parquet.Int96: // Spark and Impala store the nanoseconds of the day, and then its Julian number.
		const julianEpoch = 2440588
		stamp := v.Int96()
		nanoseconds := int64(stamp[1])<<32 | int64(stamp[0])
		return sheet.Instant(time.Unix((int64(stamp[2])-julianEpoch)*secondsPerDay, nanoseconds).UTC(), false)
	case parquet.Float:
		x := float64(v.Float())
		if x == math.Trunc(x) {
			return sheet.Float(x)
		}
		return sheet.Number(x, strconv.FormatFloat(x, 'g', -1, 32))
	case parquet.Double:
		return sheet.Float(v.Double())
	default:
		return sheet.Text(strings.ToValidUTF8(string(v.ByteArray()), "\ufffd"))
	}
}

func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(v parquet.Value) sheet.Cell {
	n := v.Uint64()
	if v.Kind() == parquet.Int32 {
		n = uint64(v.Uint32())
	}
	return sheet.Number(float64(n), strconv.FormatUint(n, 10))
}

func sinceEpoch(v parquet.Value, unit format.TimeUnit) time.Time {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.UnixMilli(integer(v))
	case *format.MicroSeconds:
		return time.UnixMicro(integer(v))
	default:
		return time.Unix(0, integer(v))
	}
}

// decimal returns the float64 nearest to an integer, stored in two's complement, over 10 to the power scale.
func decimal(v parquet.Value, scale int32) sheet.Cell {
	const widest = 64
	digits := binary.BigEndian.AppendUint64(nil, uint64(integer(v)))
	if v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray {
		digits = v.ByteArray()
	}
	if len(digits) == 0 || len(digits) > widest {
		return sheet.Text(fmt.Sprintf("a decimal of %d bytes", len(digits)))
	}
	n := new(big.Int).SetBytes(digits)
	if digits[0] > math.MaxInt8 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	x, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", n, -scale), 64) // One that is too large is infinite.
	if scale == 0 {
		return sheet.Number(x, n.String())
	}
	return sheet.Float(x)
}
