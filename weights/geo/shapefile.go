package geo

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"golang.org/x/text/encoding"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ShapefileOptions are the options of [ReadShapefile].
type ShapefileOptions struct {
	// Encoding decodes the ids and field names of a table that is not in UTF-8; a
	// .cpg file beside it may name the right one. The default is the code page
	// that the table's header names.
	Encoding encoding.Encoding
}

// ReadShapefile reads the polygons of a .shp file, and their ids from the field
// idField, in any letter case, of the matching .dbf file. Ids are spelled as in
// [ReadGeoJSON]. If idField is empty, they are the record numbers, from 1.
//
// Heights and measures are ignored, and so are records that the table marks as
// deleted. A null shape becomes a site with no rings, and so an island. A ring is
// a hole if it runs the other way from the largest ring of its site.
func ReadShapefile(shp, dbf io.Reader, idField string, opts *ShapefileOptions) (_ *Map, err error) {
	defer report.Wrap("geo", &err)
	data, err := text.ReadBytes(shp, fileLimit)
	if err != nil {
		return nil, err
	}
	records, err := splitShapes(data)
	if err != nil {
		return nil, err
	}
	rows, err := readTable(dbf, idField, series.OrZero(opts).Encoding)
	if err != nil {
		return nil, err
	}
	if len(rows) != len(records) {
		return nil, fmt.Errorf("%w: the .shp file has %d records and the .dbf file has %d", spacetime.ErrShape, len(records), len(rows))
	}
	var ids []string
	var shapes []shape
	for i, row := range rows {
		if row.deleted {
			continue
		}
		s, err := decodeShape(records[i])
		if err != nil {
			return nil, fmt.Errorf("%w, in site %q", err, row.id)
		}
		ids, shapes = append(ids, row.id), append(shapes, s)
	}
	return newMap(ids, shapes)
}

// The layout of a .shp file. Its framing is big-endian and counts 16-bit words,
// while the shapes are little-endian.
const (
	shpMagic        = 9994
	shpHeaderSize   = 100
	shpLengthAt     = 24
	shpTypeAt       = 32
	shpFrameSize    = 8  // a record's number and length
	shpCountsAt     = 36 // in a polygon: its numbers of rings and of points
	shpStartsAt     = 44 // in a polygon: the first point of each ring
	shpPointSize    = 16
	shpNull         = 0
	shpPolygon      = 5
	shpPolygonZ     = 15
	shpPolygonM     = 25
	shpBytesPerWord = 2
)

func wordsAt(data []byte) int64 { return shpBytesPerWord * int64(binary.BigEndian.Uint32(data)) }
func countAt(data []byte) int64 { return int64(binary.LittleEndian.Uint32(data)) }

func checkShapeType(kind int64) error {
	if kind != shpNull && kind != shpPolygon && kind != shpPolygonZ && kind != shpPolygonM {
		return fmt.Errorf("%w: the .shp file holds shapes of type %d, not polygons", spacetime.ErrFormat, kind)
	}
	return nil
}

// splitShapes returns the content of each record. Records must be numbered in
// turn, since it is by position that they meet their ids.
func splitShapes(data []byte) ([][]byte, error) {
	if len(data) < shpHeaderSize || binary.BigEndian.Uint32(data) != shpMagic {
		return nil, fmt.Errorf("%w: the first file does not start like a .shp file", spacetime.ErrFormat)
	}
	if err := checkShapeType(countAt(data[shpTypeAt:])); err != nil {
		return nil, err
	}
	size := wordsAt(data[shpLengthAt:])
	if size < shpHeaderSize || size > int64(len(data)) {
		return nil, fmt.Errorf("%w: the .shp file has %d bytes and its header gives %d", spacetime.ErrFormat, len(data), size)
	}
	var records [][]byte
	for rest := data[shpHeaderSize:size]; len(rest) > 0; {
		number := len(records) + 1
		if len(rest) < shpFrameSize || wordsAt(rest[4:]) < 4 || wordsAt(rest[4:]) > int64(len(rest)-shpFrameSize) {
			return nil, fmt.Errorf("%w: record %d of the .shp file is cut short", spacetime.ErrFormat, number)
		}
		// Some programs count from 0.
		first := min(1, binary.BigEndian.Uint32(data[shpHeaderSize:]))
		if got := binary.BigEndian.Uint32(rest); got != first+uint32(len(records)) {
			return nil, fmt.Errorf("%w: record %d of the .shp file is numbered %d; export the map again to repack it", spacetime.ErrFormat, number, got)
		}
		if err := checkSiteCount(int64(number)); err != nil {
			return nil, err
		}
		end := shpFrameSize + wordsAt(rest[4:])
		records, rest = append(records, rest[shpFrameSize:end]), rest[end:]
	}
	return records, nil
}

func decodeShape(record []byte) (shape, error) {
	kind := countAt(record)
	if err := checkShapeType(kind); err != nil || kind == shpNull {
		return nil, err
	}
	if len(record) < shpStartsAt {
		return nil, fmt.Errorf("%w: the polygon is cut short", spacetime.ErrFormat)
	}
	rings, points := countAt(record[shpCountsAt:]), countAt(record[shpCountsAt+4:])
	pointsAt := shpStartsAt + 4*rings
	if pointsAt+shpPointSize*points > int64(len(record)) {
		return nil, fmt.Errorf("%w: %d rings and %d points do not fit in %d bytes", spacetime.ErrFormat, rings, points, len(record))
	}
	var s shape
	from := int64(0)
	for k := int64(1); k <= rings; k++ {
		to := points
		if k < rings {
			to = countAt(record[shpStartsAt+4*k:])
		}
		if to < from || to > points {
			return nil, fmt.Errorf("%w: ring %d runs from point %d to point %d of %d", spacetime.ErrFormat, k, from, to, points)
		}
		if to > from {
			r, err := newRing(decodePoints(record[pointsAt+shpPointSize*from : pointsAt+shpPointSize*to]))
			if err != nil {
				return nil, err
			}
			s = append(s, r)
		}
		from = to
	}
	if from < points {
		return nil, fmt.Errorf("%w: the polygon has %d points but no ring", spacetime.ErrFormat, points)
	}
	s.windLikeLargest()
	return s, nil
}

func decodePoints(data []byte) []point {
	points := make([]point, len(data)/shpPointSize)
	for i := range points {
		for k := range points[i] {
			points[i][k] = math.Float64frombits(binary.LittleEndian.Uint64(data[shpPointSize*i+8*k:]))
		}
	}
	return points
}

// windLikeLargest takes the largest ring for an outer one. The format has outer
// rings run clockwise, but not every program obeys.
func (s shape) windLikeLargest() {
	largest := 0.0
	for _, r := range s {
		if area := r.area(); math.Abs(area) > math.Abs(largest) {
			largest = area
		}
	}
	for _, r := range s {
		r.wind((r.area() < 0) != (largest < 0))
	}
}
