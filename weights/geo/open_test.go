package geo_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/charmap"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func sample(name string) []byte { return testkit.Must(os.ReadFile(filepath.Join("testdata", name))) }

func open(name string, opts geo.Options) (*geo.Map, error) {
	return geo.Open(filepath.Join("testdata", name), &opts)
}

func read(content string, opts geo.Options) (*geo.Map, error) {
	return geo.Read(strings.NewReader(content), &opts)
}

// neighborIDs spells weights as "a:b,c b:a c:a".
func neighborIDs(w *weights.Matrix) string {
	ids := w.IDs()
	rows := make([]string, len(ids))
	for i, id := range ids {
		var row []string
		w.DoRowNonZero(i, func(_, j int, _ float64) { row = append(row, ids[j]) })
		rows[i] = id + ":" + strings.Join(row, ",")
	}
	return strings.Join(rows, " ")
}

func usualNeighbors(m *geo.Map, err error) string {
	if err != nil {
		return err.Error()
	}
	return neighborIDs(testkit.Must(m.Neighbors()))
}

// samplesAs returns files with the content of samples, from pairs of a name and a sample.
func samplesAs(pairs ...string) fstest.MapFS {
	files := fstest.MapFS{}
	for k := 0; k < len(pairs); k += 2 {
		files[pairs[k]] = &fstest.MapFile{Data: sample(pairs[k+1])}
	}
	return files
}

func zipped(files fs.FS) string {
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	testkit.Must(0, w.AddFS(files))
	testkit.Must(0, w.Close())
	return archive.String()
}

func gzipped(data []byte) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	testkit.Must(w.Write(data))
	testkit.Must(0, w.Close())
	return packed.String()
}

func TestOpenReadsEachFormat(t *testing.T) {
	const stations, path = "A:B,C B:A,C C:A,B", "1:2 2:1,3 3:2"
	for _, c := range []struct {
		name string
		opts geo.Options
		want string
	}{
		{"cp1250_ansi.shp", geo.Options{ID: "k"}, "Łódź:Płock Płock:Łódź"},
		{"cp1250_ansi.dbf", geo.Options{}, "Łódź:Płock Płock:Łódź"},
		{"cpg_only.shp", geo.Options{ID: "K"}, "Côte:Liège Liège:Côte"},
		{"zipped_shp.zip", geo.Options{ID: "k"}, "Łódź:Płock Płock:Łódź"},
		{"topo.json", geo.Options{}, "A:B B:A"},
		{"stations.shp", geo.Options{}, stations},
		{"stations.geojson", geo.Options{}, stations},
		{"inla.adj", geo.Options{}, path},
		{"inla.adj", geo.Options{IDs: []string{"c", "a", "b"}}, "c:a a:c,b b:a"},
		{"topo.json", geo.Options{IDs: []string{"y", "x"}}, "y:x x:y"},
		{"m.mtx", geo.Options{}, "1:2 2:1"},
		{"header_flag1.gwt", geo.Options{GWTColumn: weights.GWTDistance}, path},
		{"dup_placeholder.geojson", geo.Options{Repeats: geo.SkipRepeats}, "AAA: BBB:"},
		{"dup_placeholder.geojson", geo.Options{Repeats: geo.MergeRepeats}, "AAA:-99 -99:AAA,BBB BBB:-99"},
		{"split_parts.geojson", geo.Options{Repeats: geo.MergeRepeats}, "A:B B:A"},
		{"null_id.geojson", geo.Options{SkipBlankIDs: true}, "A: B:"},
	} {
		m, err := open(c.name, c.opts)
		equal(t, c.name, usualNeighbors(m, err), c.want)
		equal(t, c.name+" warns", m.Warnings() != nil, c.opts.Repeats != geo.RefuseRepeats || c.opts.SkipBlankIDs)
		if ext := filepath.Ext(c.name); ext != ".shp" && ext != ".dbf" {
			equal(t, c.name+" with no name, in gzip", usualNeighbors(read(gzipped(sample(c.name)), c.opts)), c.want)
		}
	}
}

func TestOpenErrorsNameTheOption(t *testing.T) {
	for _, c := range []struct {
		name   string
		opts   geo.Options
		want   error
		phrase string
	}{
		{"dup_placeholder.geojson", geo.Options{}, spacetime.ErrIDs, "Options.Repeats"},
		{"null_id.geojson", geo.Options{Repeats: geo.MergeRepeats}, spacetime.ErrIDs, "Options.SkipBlankIDs"},
		{"stations.shp", geo.Options{ID: "name"}, spacetime.ErrIDs, "Options.ID"},
		{"header_flag1.gwt", geo.Options{}, spacetime.ErrAmbiguous, "Options.GWTColumn"},
		{"inla.adj", geo.Options{IDs: []string{"a"}}, spacetime.ErrShape, "Options.IDs"},
		{"topo.json", geo.Options{IDs: []string{"a"}}, spacetime.ErrShape, "Options.IDs"},
		{"topo.json", geo.Options{Layer: "b"}, spacetime.ErrAmbiguous, "Options.Layer"},
		{"topo.json", geo.Options{Repeats: 3}, spacetime.ErrInvalid, "Options.Repeats"},
		{"zipped_shp.zip", geo.Options{Layer: "b"}, spacetime.ErrAmbiguous, "Options.Layer"},
		{"join_fips.csv", geo.Options{}, spacetime.ErrFormat, "Options.X and Options.Y"},
		{"winbugs.txt", geo.Options{}, spacetime.ErrFormat, "WinBUGS"},
		{"stations.shp.zip", geo.Options{}, fs.ErrNotExist, "stations.shp.zip"},
	} {
		testkit.Fails(t, testkit.Err(open(c.name, c.opts)), c.want, "geo: ", c.phrase)
	}
	testkit.Fails(t, testkit.Err(read(string(sample("stations.shp")), geo.Options{})), spacetime.ErrFormat, ".dbf")
	testkit.Fails(t, testkit.Err(read("3\na b 1", geo.Options{GWTColumn: weights.GWTWeight})), spacetime.ErrIDs, "Options.IDs")
}

func TestArchivesAndFolders(t *testing.T) {
	files := samplesAs("x/PL.SHP", "cp1250_ansi.shp", "x/pl.dbf", "cp1250_ansi.dbf", "x/Pl.Cpg", "cp1250_ansi.cpg",
		"x/readme.txt", "winbugs.txt", "x/meta.json", "topo.json", "__MACOSX/x/._PL.shp", "m.mtx", "y/PL.dbf", "cpg_only.dbf")
	polish := []string{"Łódź", "Płock"}
	equal(t, "zip", testkit.Must(read(zipped(files), geo.Options{})).IDs(), polish)
	folder := t.TempDir()
	testkit.Must(0, os.CopyFS(folder, files))
	for _, path := range []string{"x", "x/PL.SHP"} {
		equal(t, path, testkit.Must(geo.Open(filepath.Join(folder, path), nil)).IDs(), polish)
	}

	files["y/PL.shp"] = files["x/PL.SHP"]
	two := zipped(files)
	testkit.Fails(t, testkit.Err(read(two, geo.Options{})), spacetime.ErrAmbiguous, "y/PL.shp", "Options.Layer")
	chosen := testkit.Must(read(two, geo.Options{Layer: "y/PL", Encoding: charmap.ISO8859_1}))
	equal(t, "layer", chosen.IDs(), []string{"Côte", "Liège"})
	equal(t, "object", usualNeighbors(read(zipped(samplesAs("t.json", "topo.json")), geo.Options{Layer: "a"})), "A:B B:A")
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for content, name := range map[string]string{
		"SQLite format 3\x00" + strings.Repeat("\x00", 52) + "GPKG\x00": "GeoPackage",
		"fgb\x03fgb\x00": "FlatGeobuf",
		"PAR1\x15\x04":   "Parquet",
		`<?xml version="1.0"?>` + "\n" + `<kml xmlns="x">`:                "KML",
		`<?xml version="1.0"?><a xmlns:gml="http://www.opengis.net/gml">`: "GML",
		`{"geometryType":"esriGeometryPolygon","features":[]}`:            "Esri JSON",
		feature("1", triangle) + "\n" + feature("2", triangle):            "sequence",
		"WKT,id\n\"POLYGON ((0 0,1 0,0 1,0 0))\",a":                       "WKT",
		"Version 300\nCharset \"Neutral\"\n":                              "MapInfo",
		zipped(samplesAs("doc.kml", "m.mtx", "files/icon.png", "m.mtx")):  "KMZ",
	} {
		testkit.Fails(t, testkit.Err(read(content, geo.Options{})), spacetime.ErrFormat, name, "ogr2ogr")
		if name != "KMZ" {
			testkit.Fails(t, testkit.Err(geo.ReadShapefile(strings.NewReader(content), nil, "", nil)), spacetime.ErrFormat, name)
		}
		testkit.Fails(t, testkit.Err(readGeoJSON(content, "n")), spacetime.ErrFormat, name)
	}
	geodatabase := zipped(samplesAs("a.gdb/a1.gdbtable", "m.mtx", "a.gdb/gdb", "m.mtx"))
	testkit.Fails(t, testkit.Err(read(geodatabase, geo.Options{})), spacetime.ErrFormat, "geodatabase")
}

func TestReadersOfOneFormatTakePointsAndTopoJSON(t *testing.T) {
	reader := func(name string) *bytes.Reader { return bytes.NewReader(sample(name)) }
	for _, m := range []*geo.Map{
		testkit.Must(geo.ReadGeoJSON(reader("stations.geojson"), "k")),
		testkit.Must(geo.ReadShapefile(reader("stations.shp"), reader("stations.dbf"), "k", nil)),
	} {
		equal(t, "point", centroid(m, m.Metric(), 2), []float64{2, 50})
		equal(t, "metric", m.Metric(), weights.GreatCircle)
		equal(t, "rings", m.Rings(0), nil)
		testkit.Fails(t, testkit.Err(m.Queen(0)), spacetime.ErrInvalid, "weights.Nearest")
	}
	equal(t, "TopoJSON", usualNeighbors(geo.ReadGeoJSON(reader("topo.json"), "")), "A:B B:A")
	testkit.Fails(t, testkit.Err(geo.ReadGeoJSON(reader("zipped_shp.zip"), "k")), spacetime.ErrFormat, "Open")
	testkit.Fails(t, testkit.Err(geo.ReadShapefile(reader("zipped_shp.zip"), nil, "k", nil)), spacetime.ErrFormat, "Open")
	testkit.Fails(t, testkit.Err(geo.ReadGeoJSON(reader("split_parts.geojson"), "k")), spacetime.ErrIDs, "MergeRepeats", "Open")
}

func TestAFileOfWeightsIsAMapWithNoGeometry(t *testing.T) {
	m := testkit.Must(testkit.Must(open("inla.adj", geo.Options{})).Subset([]string{"3", "2"}))
	equal(t, "subset", usualNeighbors(m, nil), "3:2 2:3")
	equal(t, "rings", m.Rings(0), nil)
	testkit.Fails(t, testkit.Err(m.Rook(0)), spacetime.ErrInvalid, "Neighbors")
	testkit.Fails(t, testkit.Err(m.Centroids(weights.Euclidean)), spacetime.ErrInvalid, "Neighbors")
	equal(t, "GAL", usualNeighbors(read("2\nb 1\na\na 0", geo.Options{})), "b:a a:")
}

func TestMergingKeepsEachPartOnce(t *testing.T) {
	square := `{"type":"Polygon","coordinates":[[[2,0],[3,0],[3,1],[2,1]]]}`
	content := collection(feature("1", triangle), feature("1", square), feature("1", triangle))
	equal(t, "rings", len(testkit.Must(read(content, geo.Options{Repeats: geo.MergeRepeats})).Rings(0)), 2)
	testkit.Fails(t, testkit.Err(read(content, geo.Options{Repeats: geo.SkipRepeats})), spacetime.ErrIDs, "of its own")
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"zipped_shp.zip", "split_parts.geojson", "stations.geojson", "inla.adj", "header_flag1.gwt"} {
		f.Add(string(sample(name)), "A")
	}
	f.Fuzz(func(t *testing.T, content, site string) {
		opts := geo.Options{Sites: strings.Fields(site), Repeats: geo.MergeRepeats, SkipBlankIDs: true, GWTColumn: weights.GWTWeight}
		m, err := read(content, opts)
		checkFuzzed(t, m, err)
	})
}
