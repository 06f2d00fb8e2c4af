package geo

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"

	"golang.org/x/text/encoding"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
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
	file := shapefile{encoding: o.Encoding, encodingOption: "ShapefileOptions.CPG or {ShapefileOptions.Encoding}"}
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

// A shapefile holds the content of each part. The last three may be empty.
type shapefile struct {
	shp, dbf, cpg, prj, shx []byte
	encoding                encoding.Encoding // the caller's choice, which may be nil
	encodingOption          option.Text       // how the caller can choose, for errors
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

// budget returns the memory that is left beside the parts, their records and their points.
func (f shapefile) budget() (*memory.Budget, error) {
	const recordCost = 64 // for a record of the .dbf file, however short
	budget, records := memory.NewBudget(), int64(0)
	if len(f.dbf) >= dbfBlockSize {
		records = min(countAt(f.dbf[dbfCountAt:]), int64(len(f.dbf)))
	}
	return budget, cmp.Or(
		budget.Spend(len(f.shp), 4), budget.Spend(len(f.dbf), 2), budget.Spend(int(records), recordCost),
		budget.Spend(len(f.shx), 4), budget.Spend(len(f.cpg), 2), budget.Spend(len(f.prj), 1),
	)
}

func (f shapefile) layer() (*layer, error) {
	budget, err := f.budget()
	if err != nil {
		return nil, err
	}
	records, err := splitShapes(f.shp)
	if indexed := splitByIndex(f.shp, f.shx); err != nil && indexed != nil {
		records, err = indexed, nil
	}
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
		projected: planeWKT.Match(f.prj), budget: budget,
		column:   func(name string) (column, error) { return t.column(name, fields, page) },
		geometry: func(i int) (shape, kind, error) { return decodeShape(records[t.numbers[i]-1]) },
	}, nil
}
