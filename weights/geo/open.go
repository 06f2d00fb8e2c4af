package geo

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

// Open reads the map at a path, whose format it tells by the content:
//
//	polygons or points   GeoJSON, TopoJSON, a shapefile
//	points               a CSV file with two columns of coordinates
//	links                GAL, GWT, an R-INLA graph, Matrix Market
//
// The other files of a shapefile are found beside it. A file may be packed
// with gzip, and the path may be a zip archive or a folder that holds the map. For another
// known format, such as GeoPackage or KML, the error says how to convert it.
//
// Print the map to see how it was read. [ReadGeoJSON] and [ReadShapefile] describe how ids
// are spelled and what a geometry may be.
func Open(path string, opts *Options) (sites *Map, err error) {
	defer report.Wrap("geo", &err)
	o := series.OrZero(opts)
	if err := o.check(); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", spacetime.ErrInvalid, err)
	}
	if info.IsDir() {
		return readArchive(listFolder(path), o)
	}
	file := diskFile(filepath.Split(path))
	beside := func() []text.File { return listFolder(filepath.Dir(path)) }
	if slices.Contains([]string{".dbf", ".shx", ".prj", ".cpg"}, file.Ext()) {
		if shp, ok := findPart(beside(), file, ".shp"); ok {
			file = shp
		}
	}
	return unpackAndRead(file, beside, o)
}

// Read is [Open] for the content of one file. A shapefile must come in a zip archive.
func Read(r io.Reader, opts *Options) (sites *Map, err error) {
	defer report.Wrap("geo", &err)
	o := series.OrZero(opts)
	if err := o.check(); err != nil {
		return nil, err
	}
	file := text.File{Bytes: func() ([]byte, error) { return text.ReadBytes(r, fileLimit) }}
	return unpackAndRead(file, func() []text.File { return nil }, o)
}

// diskFile returns a file that is read on demand.
func diskFile(folder, name string) text.File {
	return text.File{Name: name, Bytes: func() ([]byte, error) {
		file, err := os.Open(filepath.Join(folder, name))
		if err != nil {
			return nil, fmt.Errorf("%w: %w", spacetime.ErrInvalid, err)
		}
		defer file.Close()
		return text.ReadBytes(file, fileLimit)
	}}
}

// listFolder returns the files of a folder that are not hidden, or as many as can be listed.
func listFolder(folder string) (files []text.File) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") {
			files = append(files, diskFile(folder, entry.Name()))
		}
	}
	return files
}

// unpackAndRead reads a file that may be packed. beside lists the files round it.
func unpackAndRead(file text.File, beside func() []text.File, opts Options) (*Map, error) {
	data, err := file.Bytes()
	if err != nil {
		return nil, err
	}
	files, err := text.Unpack(data, fileLimit)
	if err != nil {
		return nil, err
	}
	if files[0].Name != "" {
		return readArchive(files, opts)
	}
	return readMap(text.File{Name: strings.TrimSuffix(file.Name, ".gz"), Bytes: files[0].Bytes}, beside, opts)
}

// readMap reads a file that is not packed. beside lists the files round it.
func readMap(file text.File, beside func() []text.File, opts Options) (m *Map, err error) {
	defer func() {
		if errors.Is(err, siteids.ErrCodePage) {
			err = option.Errorf("%w, or set {Options.Encoding}", err)
		}
	}()
	data, err := file.Bytes()
	if err != nil {
		return nil, err
	}
	var features *layer
	var content string
	var guessed bool
	if !isShapefile(data) {
		content, guessed, err = text.Decode(data, opts.Encoding)
	}
	switch {
	case isShapefile(data):
		features, err = shapefileLayer(file, data, beside(), opts)
	case file.Ext() == ".dbf":
		err = fmt.Errorf("%w: a .dbf file has no geometry, and there is no .shp file beside it", spacetime.ErrFormat)
	case err != nil:
	case format.IsJSON(content):
		features, err = jsonLayer(content, guessed, opts.Layer)
	case isLinks(content):
		if !guessed {
			data = []byte(content) // The readers of weights take no encoding.
		}
		return readLinks(data, content, file.Ext(), opts)
	default:
		features, err = stationLayer(content, guessed, opts)
	}
	if err != nil {
		return nil, err
	}
	if err := features.reserve(); err != nil {
		return nil, err
	}
	ids, err := features.idColumn(opts)
	if err != nil {
		return nil, err
	}
	return features.toMap(ids, opts)
}

// shapefileLayer gathers the parts of a shapefile whose .shp file holds shp.
func shapefileLayer(file text.File, shp []byte, files []text.File, opts Options) (features *layer, err error) {
	parts := shapefile{shp: shp, encoding: opts.Encoding, encodingOption: "{Options.Encoding}"}
	for _, wanted := range []struct {
		ext     string
		content *[]byte
	}{{".dbf", &parts.dbf}, {".cpg", &parts.cpg}, {".prj", &parts.prj}, {".shx", &parts.shx}} {
		if part, ok := findPart(files, file, wanted.ext); ok {
			if *wanted.content, err = part.Bytes(); err != nil {
				return nil, err
			}
			if _, err := parts.budget(); err != nil {
				return nil, err
			}
		}
	}
	if parts.dbf == nil {
		return nil, fmt.Errorf("%w: a .shp file keeps its ids in a .dbf file of the same name, and there is none beside it",
			spacetime.ErrFormat)
	}
	return parts.layer()
}
