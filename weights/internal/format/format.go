// Package format tells the text formats of maps and neighbours apart, and names those that no reader takes.
package format

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/spacetime-go/spacetime"
)

// ConvertMap is the advice for a map that GDAL reads.
const ConvertMap = "convert it with: ogr2ogr -f GeoJSON map.geojson FILE"

const (
	toGeoJSON   = "; " + ConvertMap
	fromWinBUGS = "; convert it to Matrix Market in R with: x <- dget(FILE); n <- length(x$num); " +
		`Matrix::writeMM(Matrix::sparseMatrix(rep(1:n, x$num), x$adj, dims = c(n, n)), "map.mtx")`
)

// unread lists patterns for the start of a file. The first that matches names the format.
var unread = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer, not the data; fetch them with: git lfs pull"},
	{regexp.MustCompile(`(?is)^\s*<(!doctype html|html)`), "a web page, not the data; download the raw file"},
	{regexp.MustCompile(`(?s)^\s*(<.*)?<(\w+:)?kml\b`), "a KML map" + toGeoJSON},
	{regexp.MustCompile(`(?s)^\s*(<.*)?<gpx\b`), "a GPX file" + toGeoJSON},
	{regexp.MustCompile(`(?s)^\s*(<.*)?<osm\b`), "OpenStreetMap XML" + toGeoJSON + " multipolygons"},
	{regexp.MustCompile(`(?s)^\s*(<.*)?<svg\b`), "an SVG drawing, not a map with coordinates"},
	{regexp.MustCompile(`(?s)^\s*<.*(opengis\.net/gml|<gml:)`), "a GML map" + toGeoJSON},
	{regexp.MustCompile(`^\s*<[?!\w]`), "XML; if it is a map, " + ConvertMap},
	{regexp.MustCompile(`(?s)^\s*\{.*"(esriGeometry\w+"|spatialReference"\s*:)`), "an Esri JSON map" + toGeoJSON},
	{regexp.MustCompile(`^\s*(\x1e|\{.*"Feature".*\}\s*\n\{)`), "a GeoJSON sequence, with a feature on each line" + toGeoJSON},
	{regexp.MustCompile(`(?is)^\s*(#[^\n]*\s*)*(list\s*\(.*)?\b(num|adj)\s*=\s*c\s*\(`),
		"a WinBUGS adjacency list" + fromWinBUGS},
	{regexp.MustCompile(`(?i)^\s*map\s*:\s*\d+`),
		"a GeoBUGS map; export the polygons from their source as GeoJSON or a shapefile"},
	{regexp.MustCompile(`(?i)^\s*version\s+\d+\s*\n\s*charset`), "a MapInfo map (.mif)" + toGeoJSON},
	{regexp.MustCompile(`(?i)^\s*!table`), "a MapInfo map (.tab)" + toGeoJSON},
	{regexp.MustCompile(`^\s*(GEOGCS|PROJCS|GEOGCRS|PROJCRS)\[`), "the .prj part of a shapefile; open the .shp part"},
	{regexp.MustCompile(`(?i)\b(MULTI)?(POLYGON|POINT)( Z| M)? ?\(+ ?-?\d`),
		"a map in well-known text (WKT); from a CSV file with a column named WKT, " + ConvertMap},
}

// Explain returns an error that names the format of content and a way to convert it, if
// that format is known and not read. Otherwise it returns err, which is why a reader failed.
func Explain(content string, err error) error {
	const headSize = 1 << 16
	head := content[:min(len(content), headSize)]
	for _, f := range unread {
		if f.pattern.MatchString(head) {
			return fmt.Errorf("%w: the file is %s", spacetime.ErrFormat, f.advice)
		}
	}
	return err
}

// IsJSON reports whether content starts as a JSON object does.
func IsJSON(content string) bool { return strings.HasPrefix(strings.TrimSpace(content), "{") }

// IsMatrixMarket reports whether content starts with the banner of a Matrix Market file.
func IsMatrixMarket(content string) bool { return matrixMarketBanner.MatchString(content) }

var matrixMarketBanner = regexp.MustCompile(`(?i)^\s*%%?MatrixMarket\s`)
