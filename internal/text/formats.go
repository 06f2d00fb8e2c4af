package text

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
)

const (
	unpackIt  = "; unpack it"
	saveAsCSV = "; save it as CSV"
	toGeoJSON = "; convert it with: ogr2ogr -f GeoJSON map.geojson FILE"
)

// binaries lists the formats that are known by the bytes at an offset, and how to convert them.
var binaries = []struct {
	offset        int
	magic, advice string
}{
	{0, zipMagic, "a zip archive" + unpackIt},
	{0, "PK\x05\x06", "an empty zip archive"},
	{0, gzipMagic, "compressed with gzip" + unpackIt},
	{4, "1AY&SY", "compressed with bzip2" + unpackIt},
	{0, "\xfd7zXZ\x00", "compressed with xz" + unpackIt},
	{0, "\x28\xb5\x2f\xfd", "compressed with Zstandard" + unpackIt},
	{0, "7z\xbc\xaf\x27\x1c", "a 7-Zip archive" + unpackIt},
	{0, "Rar!\x1a\x07", "a RAR archive" + unpackIt},
	{257, "ustar\x00", "a tar archive" + unpackIt},
	{257, "ustar  \x00", "a tar archive" + unpackIt},
	{0, "\xd0\xcf\x11\xe0", "an Excel workbook in the .xls format, or with a password; save it as .xlsx or CSV"},
	{68, "GPKG\x00", "a GeoPackage" + toGeoJSON},
	{0, "SQLite format 3\x00", "an SQLite database or a GeoPackage; export a table as CSV, or for a map" + toGeoJSON[1:]},
	{0, "fgb\x03", "a FlatGeobuf map" + toGeoJSON},
	{0, "\x00\x00\x27\x0a", "the .shp or .shx part of a shapefile, not text"},
	{0, "PAR1\x15", "a Parquet file; read a table with package panel/parquet, or for a map" + toGeoJSON[1:]},
	{0, "ARROW1\x00", "an Arrow or Feather file" + saveAsCSV},
	{0, "\x89HDF\r\n", "an HDF5 or NetCDF file" + saveAsCSV},
	{0, "CDF\x01", "a NetCDF file" + saveAsCSV},
	{0, "CDF\x02", "a NetCDF file" + saveAsCSV},
	{0, "X\n\x00\x00\x00", "R data (.rds); save it with write.csv, sf::st_write or spdep::write.nb.gal"},
	{0, "RDX2\n", "R data (.RData); save it with write.csv, sf::st_write or spdep::write.nb.gal"},
	{0, "RDX3\n", "R data (.RData); save it with write.csv, sf::st_write or spdep::write.nb.gal"},
	{0, "<stata_dta>", "a Stata data set; save it with export delimited"},
	{0, "$FL2@(#)", "an SPSS data set" + saveAsCSV},
	{12, "\xc2\xea\x81\x60\xb3\x14\x11\xcf", "a SAS data set" + saveAsCSV},
	{0, "MATLAB 5.0 MAT", "a MATLAB file; save it with writematrix"},
	{0, "\x93NUMPY", "a NumPy array" + saveAsCSV},
	{0, "%PDF-", "a PDF document, not data"},
	{0, "\x89PNG", "a PNG image, not data"},
	{0, "II*\x00", "a TIFF image or raster, not a table or a map of regions"},
}

// CheckFormat returns an ErrFormat that names the format of data and a way to
// convert it, if data start as a known binary format does.
func CheckFormat(data []byte) error {
	if files, _ := ListZip(data, 0); IsWorkbook(files) {
		return checkNotDocument(files)
	}
	for _, b := range binaries {
		if len(data) > b.offset && bytes.HasPrefix(data[b.offset:], []byte(b.magic)) {
			return fmt.Errorf("%w: the file is %s", spacetime.ErrFormat, b.advice)
		}
	}
	return nil
}

// IsParquet reports whether data start or end as a Parquet file does.
func IsParquet(data []byte) bool {
	start, end := string(data[:min(len(data), 5)]), string(data[max(0, len(data)-5):])
	return start == "PAR1\x15" || end == "\x00PAR1" || end == "\x00PARE"
}

// IsWorkbook reports whether files are the parts of an Excel workbook (.xlsx).
func IsWorkbook(files []File) bool { return holds(files, "xl/workbook.xml") }

func holds(files []File, name string) bool {
	return slices.ContainsFunc(files, func(f File) bool { return f.Name == name })
}

// checkNotDocument names the formats that are zip archives with fixed parts.
func checkNotDocument(files []File) error {
	var advice string
	switch {
	case IsWorkbook(files):
		advice = "an Excel workbook; read it with package panel/workbook, or save it as CSV"
	case holds(files, "xl/workbook.bin"):
		advice = "a binary Excel workbook (.xlsb); save it as .xlsx or CSV"
	case holds(files, "content.xml") && holds(files, "mimetype"):
		advice = "an OpenDocument workbook (.ods); save it as .xlsx or CSV"
	case holds(files, "doc.kml"):
		advice = "a KMZ map" + toGeoJSON
	default:
		return nil
	}
	return fmt.Errorf("%w: the file is %s", spacetime.ErrFormat, advice)
}
