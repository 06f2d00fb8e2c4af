package geo

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
)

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
		return nil, fmt.Errorf("%w: the .shp file has %d bytes and its header gives %d",
			spacetime.ErrFormat, len(data), size)
	}
	const repack = "; a map that was edited in place needs Open and its .shx file"
	var records [][]byte
	for rest := data[shpHeaderSize:size]; len(rest) > 0; {
		number := len(records) + 1
		if len(rest) < shpFrameSize || wordsAt(rest[4:]) < 4 || wordsAt(rest[4:]) > int64(len(rest)-shpFrameSize) {
			return nil, fmt.Errorf("%w: record %d of the .shp file is cut short or out of place%s",
				spacetime.ErrFormat, number, repack)
		}
		// Some programs count from 0.
		first := min(1, binary.BigEndian.Uint32(data[shpHeaderSize:]))
		if got := binary.BigEndian.Uint32(rest); got != first+uint32(len(records)) {
			return nil, fmt.Errorf("%w: record %d of the .shp file is numbered %d%s",
				spacetime.ErrFormat, number, got, repack)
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

// splitByIndex is splitShapes for a file that was edited in place, and so has gaps or stale
// records between those that its .shx file points to. It returns nil if the two files disagree.
func splitByIndex(data, index []byte) (records [][]byte) {
	if !isShapefile(index) || len(index) > shpHeaderSize+siteLimit*shpFrameSize {
		return nil
	}
	room := int64(len(data)) // Records that overlap could otherwise stand for far more than the file.
	for rest := index[shpHeaderSize:]; len(rest) >= shpFrameSize; rest = rest[shpFrameSize:] {
		start, size := wordsAt(rest)+shpFrameSize, wordsAt(rest[4:])
		if room -= size; room < 0 || size < 4 || start+size > int64(len(data)) {
			return nil
		}
		frame := data[start-shpFrameSize:]
		if binary.BigEndian.Uint32(frame) != uint32(len(records)+1) || wordsAt(frame[4:]) != size {
			return nil
		}
		records = append(records, data[start:start+size])
	}
	return records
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
			return nil, fmt.Errorf("%w: ring %d runs from point %d to point %d of %d",
				spacetime.ErrFormat, k, from, to, points)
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
