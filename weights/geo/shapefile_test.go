package geo_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/charmap"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

var big, little = binary.BigEndian, binary.LittleEndian

// shapeRecord encodes a polygon, with heights or measures after its points if its
// type has them. With no rings it is a null shape.
func shapeRecord(kind uint32, rings ...ring) []byte {
	if len(rings) == 0 {
		return make([]byte, 4)
	}
	points := slices.Concat(rings...)
	record := append(little.AppendUint32(nil, kind), make([]byte, 32)...)
	record = little.AppendUint32(little.AppendUint32(record, uint32(len(rings))), uint32(len(points)))
	for k := range rings {
		record = little.AppendUint32(record, uint32(len(slices.Concat(rings[:k]...))))
	}
	record = testkit.Must(binary.Append(record, little, points))
	if kind != 5 {
		record = append(record, make([]byte, 16+8*len(points))...)
	}
	return record
}

func shapefileOf(kind uint32, records ...[]byte) []byte {
	file := make([]byte, 100)
	for i, record := range records {
		file = append(big.AppendUint32(big.AppendUint32(file, uint32(i+1)), uint32(len(record)/2)), record...)
	}
	big.PutUint32(file, 9994)
	big.PutUint32(file[24:], uint32(len(file)/2))
	little.PutUint32(file[28:], 1000)
	little.PutUint32(file[32:], kind)
	return file
}

func shapefile(rings []ring) []byte {
	var records [][]byte
	for _, r := range rings {
		records = append(records, shapeRecord(5, r))
	}
	return shapefileOf(5, records...)
}

// table encodes a .dbf file with the one field ID. Each row starts with its deletion mark.
func table(kind, language byte, rows ...string) []byte {
	const width = 12
	file := make([]byte, 65)
	file[0], file[29], file[43], file[48], file[64] = 3, language, kind, width, '\r'
	little.PutUint32(file[4:], uint32(len(rows)))
	little.PutUint16(file[8:], 65)
	little.PutUint16(file[10:], 1+width)
	copy(file[32:], "ID")
	var records []byte
	for _, row := range rows {
		records = append(records, fmt.Sprintf("%s%*s", row, width, "")[:1+width]...)
	}
	return slices.Concat(file, records, []byte{0x1a})
}

func numberedTable(n int) []byte {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = " " + strconv.Itoa(i)
	}
	return table('N', 0, rows...)
}

func readShapefile(shp, dbf []byte) (*geo.Map, error) {
	return geo.ReadShapefile(bytes.NewReader(shp), bytes.NewReader(dbf), "id", nil)
}

func TestShapefileHolesInEitherWinding(t *testing.T) {
	outer, hole, islet := box(0, 0, 4, 4), box(0, 2, 2, 0), box(10, 10, 12, 12)
	for _, kind := range []uint32{5, 15, 25} {
		for range 2 {
			m := testkit.Must(readShapefile(shapefileOf(kind, shapeRecord(kind, hole, outer, islet), shapeRecord(kind)), numberedTable(2)))
			equal(t, "null shape", m.Rings(1), nil)
			testkit.AllNear(t, "centroid", centroid(testkit.Must(m.Subset([]string{"0"})), weights.Euclidean, 0), []float64{4.5, 4.5}, 1e-12)
			for _, r := range []ring{outer, hole, islet} {
				slices.Reverse(r)
			}
		}
	}
}

func TestShapefilePointTypes(t *testing.T) {
	withHeight := testkit.Must(binary.Append(little.AppendUint32(nil, 11), little, []float64{3, 4, 9, 9}))
	pair := little.AppendUint32(append(little.AppendUint32(nil, 8), make([]byte, 32)...), 2)
	pair = testkit.Must(binary.Append(pair, little, []float64{2, 3, 4, 5}))
	for kind, record := range map[uint32][]byte{11: withHeight, 8: pair} {
		m := testkit.Must(readShapefile(shapefileOf(kind, record), numberedTable(1)))
		equal(t, "point", centroid(m, weights.Euclidean, 0), []float64{3, 4})
		testkit.Fails(t, testkit.Err(readShapefile(shapefileOf(kind, record[:12]), numberedTable(1))), spacetime.ErrFormat, "cut short")
	}
	files := samplesAs("s.shp", "stations.shp", "s.dbf", "stations.dbf")
	files["s.prj"] = &fstest.MapFile{Data: []byte(`PROJCS["local",GEOGCS["GCS_WGS_1984"]]`)}
	equal(t, "projected", testkit.Must(read(zipped(files), geo.Options{})).Metric(), weights.Euclidean)
}

func TestShapefileIDs(t *testing.T) {
	shp := shapefile([]ring{box(0, 0, 1, 1), box(1, 0, 2, 1), box(2, 0, 3, 1)})
	for name, c := range map[string]struct {
		dbf  []byte
		want []string
	}{
		"text":         {table('C', 0, " 007", " 7\x00\x00", " North End"), []string{"007", "7", "North End"}},
		"numbers":      {table('N', 0, "    10.000", "   2.50", " 1.0e+02"), []string{"10", "2.5", "100"}},
		"deleted":      {table('C', 0, " a", "*", " c"), []string{"a", "c"}},
		"UTF-8":        {table('C', 0x57, " Köln", " b", " c"), []string{"Köln", "b", "c"}},
		"Windows-1252": {table('C', 0x57, " K\xf6ln", " b", " c"), []string{"Köln", "b", "c"}},
		"Windows-1251": {table('C', 0xc9, " \xd3\xf4\xe0", " b", " c"), []string{"Уфа", "b", "c"}},
	} {
		m := testkit.Must(readShapefile(shp, c.dbf))
		equal(t, name, m.IDs(), c.want)
		equal(t, name, centroid(m, weights.Euclidean, len(c.want)-1), []float64{2.5, 0.5})
	}
	unknown := table('C', 0, " \xd3\xf4\xe0", " b", " c")
	testkit.Fails(t, testkit.Err(readShapefile(shp, unknown)), spacetime.ErrAmbiguous, "ShapefileOptions.Encoding")
	m := testkit.Must(geo.ReadShapefile(bytes.NewReader(shp), bytes.NewReader(unknown), "ID", &geo.ShapefileOptions{Encoding: charmap.Windows1251}))
	equal(t, "chosen encoding", m.IDs()[0], "Уфа")

	unnamed := testkit.Must(geo.ReadShapefile(bytes.NewReader(shp), bytes.NewReader(table('C', 0, " a", "*b", " a")), "", nil))
	equal(t, "record numbers", unnamed.IDs(), []string{"1", "3"})

	byNumber := testkit.Must(geo.ReadShapefile(dataset.Open("nc.shp"), dataset.Open("nc.dbf"), "FIPSNO", nil))
	equal(t, "real numeric ids", byNumber.IDs()[:2], []string{"37009", "37005"})
}

func TestShapefileErrorsNameTheCause(t *testing.T) {
	shp, dbf := shapefile([]ring{box(0, 0, 1, 1), box(1, 0, 2, 1)}), numberedTable(2)
	patched := func(file []byte, at int, order binary.ByteOrder, value uint32) []byte {
		file = slices.Clone(file)
		order.PutUint32(file[at:], value)
		return file
	}
	for _, c := range []struct {
		shp, dbf []byte
		want     error
		phrase   string
	}{
		{dbf, shp, spacetime.ErrFormat, "first file"},
		{shp, shp, spacetime.ErrFormat, "second file"},
		{shp[:len(shp)-8], dbf, spacetime.ErrFormat, "header gives"},
		{shp, dbf[:len(dbf)-8], spacetime.ErrFormat, "header gives 2"},
		{shp, numberedTable(3), spacetime.ErrShape, "2 records"},
		{patched(shp, 32, little, 1), dbf, spacetime.ErrFormat, "not polygons"},
		{patched(shp, 104, big, 1e9), dbf, spacetime.ErrFormat, "record 1"},
		{patched(shp, 220, big, 1), dbf, spacetime.ErrFormat, "numbered 1"},
		{patched(shp, 148, little, 1e9), dbf, spacetime.ErrFormat, "1000000000 points"},
		{patched(shp, 144, little, 0), dbf, spacetime.ErrFormat, "no ring"},
		{patched(shp, 144, little, math.MaxUint32), dbf, spacetime.ErrFormat, "rings"},
		{shapefile([]ring{{{math.NaN(), 0}}, {{0, 0}}}), dbf, spacetime.ErrFormat, `site "0"`},
		{shp, patched(dbf, 4, little, 1e9), spacetime.ErrTooLarge, "1000000000 sites"},
		{shp, patched(dbf, 48, little, 200), spacetime.ErrFormat, "201 bytes"},
		{shp, patched(dbf, 32, little, 'X'), spacetime.ErrIDs, `fields are "X"`},
		{shp, table('I', 0, " a", " b"), spacetime.ErrIDs, "neither text nor a number"},
		{shp, table('N', 0, " 1", " ****"), spacetime.ErrIDs, "record 2"},
		{shp, table('C', 0, " a", " a"), spacetime.ErrIDs, "repeated"},
	} {
		testkit.Fails(t, testkit.Err(readShapefile(c.shp, c.dbf)), c.want, "geo: ", c.phrase)
	}
	testkit.Fails(t, testkit.Err(geo.ReadShapefile(bytes.NewReader(shp), nil, "id", nil)), spacetime.ErrInvalid)
}

// edited returns a .shp file whose first record was rewritten at its end, and the .shx file that says so.
func edited() (shp, shx []byte) {
	shp = shapefile([]ring{box(5, 5, 6, 6), box(1, 0, 2, 1)})
	moved := shapefile([]ring{box(0, 0, 1, 1)})[100:]
	shx = slices.Clone(shp[:100])
	for _, offset := range []int{len(shp), 100 + len(moved)} {
		shx = big.AppendUint32(big.AppendUint32(shx, uint32(offset/2)), uint32(len(moved)-8)/2)
	}
	shp = append(shp, moved...)
	big.PutUint32(shp[24:], uint32(len(shp)/2))
	return shp, shx
}

func readIndexed(shp, shx []byte) (*geo.Map, error) {
	return read(zipped(fstest.MapFS{"m.shp": {Data: shp}, "m.shx": {Data: shx}, "m.dbf": {Data: numberedTable(2)}}), geo.Options{})
}

func TestShapefileEditedInPlaceIsReadByItsIndex(t *testing.T) {
	shp, shx := edited()
	equal(t, "neighbours", usualNeighbors(readIndexed(shp, shx)), "0:1 1:0")
	swapped := slices.Concat(shx[:100], shx[108:], shx[100:108])
	testkit.Fails(t, testkit.Err(readIndexed(shp, swapped)), spacetime.ErrFormat, "edited in place")
}

func FuzzShapefileIndex(f *testing.F) {
	shp, shx := edited()
	f.Add(shp, shx)
	f.Fuzz(func(t *testing.T, shp, shx []byte) {
		m, err := readIndexed(shp, shx)
		checkFuzzed(t, m, err)
	})
}

func FuzzReadShapefile(f *testing.F) {
	f.Add(shapefile([]ring{box(0, 0, 1, 1), box(1, 0, 2, 1)}), numberedTable(2))
	f.Add(shapefileOf(15, shapeRecord(15, box(0, 0, 4, 4), box(1, 2, 2, 1)), shapeRecord(15)), table('C', 0xc9, " \xd3", "*b"))
	f.Add(sample("stations.shp"), table('C', 0x57, " K\xf6ln", " b", " c"))
	f.Fuzz(func(t *testing.T, shp, dbf []byte) {
		m, err := readShapefile(shp, dbf)
		checkFuzzed(t, m, err)
	})
}
