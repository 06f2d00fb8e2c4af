package geo

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"golang.org/x/text/encoding"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

// ShapefileOptions are the options of [ReadShapefile].
type ShapefileOptions struct {
	// Encoding decodes the ids and field names of a table that is not in UTF-8. The
	// default is the code page that CPG names, or else the table's header.
	Encoding encoding.Encoding
	// CPG reads the .cpg file, if there is one.
	CPG io.Reader
}

// ReadShapefile reads the polygons or points of a .shp file, and their ids from the
// field idField, in any letter case, of the matching .dbf file. Ids are spelled as in
// [ReadGeoJSON]. If idField is empty, they are the record numbers, from 1. [Open] finds
// the parts of a shapefile by itself.
//
// Heights and measures are ignored, and so are records that the table marks as
// deleted. A null shape becomes a site with no rings, and so an island. A ring is
// a hole if it runs the other way from the largest ring of its site.
//
// Many programs mark every table as Windows-1252. If only that mark names the code
// page, ids that it garbles are a [spacetime.ErrAmbiguous].
func ReadShapefile(shp, dbf io.Reader, idField string, opts *ShapefileOptions) (sites *Map, err error) {
	defer report.Wrap("geo", &err)
	o := series.OrZero(opts)
	file := shapefile{encoding: o.Encoding, encodingOption: "ShapefileOptions.CPG or ShapefileOptions.Encoding"}
	if file.shp, err = text.ReadBytes(shp, fileLimit); err != nil {
		return nil, err
	}
	if !isShapefile(file.shp) {
		return nil, notShapefile(file.shp)
	}
	if file.dbf, err = text.ReadBytes(dbf, fileLimit); err != nil {
		return nil, err
	}
	if !series.IsNil(o.CPG) {
		if file.cpg, err = text.ReadBytes(o.CPG, fileLimit); err != nil {
			return nil, err
		}
	}
	features, err := file.layer()
	if err != nil {
		return nil, err
	}
	return features.strictMap(idField)
}

// A shapefile holds the content of each part. The .cpg and .prj parts may be empty.
type shapefile struct {
	shp, dbf, cpg, prj []byte
	encoding           encoding.Encoding // the caller's choice, which may be nil
	encodingOption     string            // how the caller can choose, for errors
}

func isShapefile(data []byte) bool {
	return len(data) >= shpHeaderSize && binary.BigEndian.Uint32(data) == shpMagic
}

// notShapefile explains what data are instead.
func notShapefile(data []byte) error {
	err := fmt.Errorf("%w: the first file does not start like a .shp file; Open reads other formats", spacetime.ErrFormat)
	if bytes.HasPrefix(data, []byte("PK")) {
		return fmt.Errorf("%w: the first file is a zip archive; read it with Open or Read", spacetime.ErrFormat)
	}
	return cmp.Or(text.CheckFormat(data), format.Explain(string(data), err))
}

func (f shapefile) layer() (*layer, error) {
	records, err := splitShapes(f.shp)
	if err != nil {
		return nil, err
	}
	t, err := newTable(f.dbf)
	if err != nil {
		return nil, err
	}
	if t.count != len(records) {
		return nil, fmt.Errorf("%w: the .shp file has %d records and the .dbf file has %d",
			spacetime.ErrShape, len(records), t.count)
	}
	page := newCodePage(f.encoding, f.cpg, t.language, f.encodingOption)
	fields, _, _ := page.decode(t.rawNames) // A name that cannot be decoded must not hide the others.
	return &layer{
		format: "shapefile", unit: "record", fieldUnit: "field", fields: fields, numbers: t.numbers,
		projected: bytes.Contains(f.prj, []byte("PROJC")),
		column:    func(name string) (column, error) { return t.column(name, fields, page) },
		geometry:  func(i int) (shape, kind, error) { return decodeShape(records[t.numbers[i]-1]) },
	}, nil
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
	shpPoint        = 1
	shpPolygon      = 5
	shpMultiPoint   = 8
	shpVariantStep  = 10 // from a type to its variant with heights, and from that to the one with measures
	shpBytesPerWord = 2
)

func wordsAt(data []byte) int64 { return shpBytesPerWord * int64(binary.BigEndian.Uint32(data)) }
func countAt(data []byte) int64 { return int64(binary.LittleEndian.Uint32(data)) }

// baseType returns a type of shape without its heights or measures, or an error if it is not read.
func baseType(data []byte) (int64, error) {
	code := countAt(data)
	base := code % shpVariantStep
	if code != shpNull && (code >= 3*shpVariantStep || base != shpPoint && base != shpPolygon && base != shpMultiPoint) {
		return 0, fmt.Errorf("%w: the .shp file holds shapes of type %d, such as lines, not polygons or points",
			spacetime.ErrFormat, code)
	}
	return base, nil
}

// splitShapes returns the content of each record. Records must be numbered in
// turn, since it is by position that they meet their ids.
func splitShapes(data []byte) ([][]byte, error) {
	fileType, err := baseType(data[shpTypeAt:])
	if err != nil {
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
			return nil, fmt.Errorf("%w: record %d of the .shp file is numbered %d; export the map again to repack it",
				spacetime.ErrFormat, number, got)
		}
		if err := checkSiteCount(int64(number)); err != nil {
			return nil, err
		}
		if fileType != shpNull && fileType != shpPolygon && countAt(rest[shpFrameSize:])%shpVariantStep == shpPolygon {
			return nil, fmt.Errorf("%w: record %d is a polygon, but the header of the .shp file gives points, not polygons",
				spacetime.ErrFormat, number)
		}
		end := shpFrameSize + wordsAt(rest[4:])
		records, rest = append(records, rest[shpFrameSize:end]), rest[end:]
	}
	return records, nil
}

func decodeShape(record []byte) (s shape, k kind, err error) {
	base, err := baseType(record)
	switch {
	case err != nil || base == shpNull:
		return nil, polygonMap, err
	case base == shpPolygon:
		s, err = decodePolygon(record)
		return s, polygonMap, err
	}
	count, pointsAt := int64(1), int64(4)
	if base == shpMultiPoint {
		if pointsAt = shpCountsAt + 4; int64(len(record)) >= pointsAt {
			count = countAt(record[shpCountsAt:])
		}
	}
	if pointsAt+shpPointSize*count > int64(len(record)) {
		return nil, pointMap, fmt.Errorf("%w: the point is cut short", spacetime.ErrFormat)
	}
	for _, p := range decodePoints(record[pointsAt:][:shpPointSize*count]) {
		if math.IsNaN(p[0]) && math.IsNaN(p[1]) { // That is how an empty point is written.
			continue
		}
		if s, err = s.addPoint(p); err != nil {
			break
		}
	}
	return s, pointMap, err
}

func decodePolygon(record []byte) (shape, error) {
	if len(record) < shpStartsAt {
		return nil, fmt.Errorf("%w: the polygon is cut short", spacetime.ErrFormat)
	}
	rings, points := countAt(record[shpCountsAt:]), countAt(record[shpCountsAt+4:])
	pointsAt := shpStartsAt + 4*rings
	if pointsAt+shpPointSize*points > int64(len(record)) {
		return nil, fmt.Errorf("%w: %d rings and %d points do not fit in %d bytes",
			spacetime.ErrFormat, rings, points, len(record))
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
		parts, err := newRings(decodePoints(record[pointsAt+shpPointSize*from : pointsAt+shpPointSize*to]))
		if err != nil {
			return nil, err
		}
		s = append(s, parts...)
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
