package geo_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

const triangle = `{"type":"Polygon","coordinates":[[[0,0],[1,0],[0,1],[0,0]]]}`

func readGeoJSON(content, idProperty string) (*geo.Map, error) {
	return geo.ReadGeoJSON(strings.NewReader(content), idProperty)
}

func feature(id, geometry string) string {
	return `{"type":"Feature","properties":{"n":` + id + `},"geometry":` + geometry + `}`
}

func TestGeoJSONKeepsOrderAndSpellingOfIDs(t *testing.T) {
	var features []string
	for _, id := range []string{`2`, `"10"`, `1.0`, `"007"`, `7`, `" North End "`, `9007199254740993`, `1e5`, `"1.50"`, `"K\u00f6ln"`} {
		features = append(features, feature(id, triangle))
	}
	want := []string{"2", "10", "1", "007", "7", "North End", "9007199254740993", "100000", "1.50", "Köln"}
	content := collection(features...)
	wide := testkit.Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(content))
	for _, saved := range []string{content, "\ufeff" + content, wide} {
		equal(t, "ids", testkit.Must(testkit.Must(readGeoJSON(saved, "n")).Queen(0)).IDs(), want)
	}
	member := `{"type":"Feature","id":"06","properties":null,"geometry":` + triangle + `}`
	equal(t, "id member", testkit.Must(readGeoJSON(collection(member), "")).IDs(), []string{"06"})
	equal(t, "lone feature", testkit.Must(readGeoJSON(member, "id")).IDs(), []string{"06"})
}

func TestGeoJSONForeignMembersOverrideNothing(t *testing.T) {
	const foreign = `"ID":"x","Geometry":null,"PROPERTIES":{"n":"y"},"Type":7`
	own := `"type":"Feature","id":"a","properties":{"n":"b","N":"z"},"geometry":{"Coordinates":1,` + triangle[1:]
	for _, members := range []string{own + "," + foreign, foreign + "," + own} {
		content := collection("{" + members + "}")
		equal(t, "id", testkit.Must(readGeoJSON(content, "")).IDs(), []string{"a"})
		m := testkit.Must(readGeoJSON(content, "n"))
		equal(t, "property", m.IDs(), []string{"b"})
		equal(t, "rings", len(m.Rings(0)), 1)
	}
	onlyForeign := collection("{"+own+"}", `{"ID":"x","geometry":`+triangle+`}`)
	testkit.Fails(t, testkit.Err(readGeoJSON(onlyForeign, "")), spacetime.ErrIDs, "feature 2")

	capitals := `{"Type":"FeatureCollection","Features":[{"Id":"a","Geometry":` + triangle + `}]}`
	equal(t, "capitals throughout", testkit.Must(readGeoJSON(capitals, "")).IDs(), []string{"a"})
}

func TestRingsThatStepAcrossTheAntimeridianAreCut(t *testing.T) {
	across := ring{{170, 0}, {178, 0}, {-178, 2}, {-170, 2}, {-170, 10}, {-179, 10}, {179, 10}, {170, 10}}
	sites := simple(across, box(0, -5, 5, 5), box(-170, 2, -160, 10), box(160, 0, 170, 10), box(-180, 5, 180, 6))
	m := testkit.Must(readGeoJSON(geoJSON(sites[:4]), "n"))
	equal(t, "neighbours", neighborIDs(testkit.Must(m.Queen(0))), "0:2,3 1: 2:0 3:0")
	equal(t, "eastern part", m.Rings(0)[0], ring{{178, 0}, {180, 1}, {180, 10}, {179, 10}, {170, 10}, {170, 0}, {178, 0}})
	equal(t, "a band round the world", len(testkit.Must(readGeoJSON(geoJSON(sites[4:]), "n")).Rings(0)), 1)
}

func TestGeoJSONGeometries(t *testing.T) {
	m := testkit.Must(readGeoJSON(collection(
		feature("0", triangle),
		feature("1", `{"coordinates":[[[ 0, 0, 9 ],[1e0,0,9,9],[0,1]]],"bbox":[0,0,1,1],"type":"Polygon"}`),
		feature("2", `{"type":"GeometryCollection","geometries":[`+triangle+`,{"type":"Point","coordinates":[5,5]}]}`),
		feature("3", `null`),
		feature("4", `{"type":"Polygon","coordinates":[]}`),
	), "n"))
	want := []ring{{{0, 0}, {1, 0}, {0, 1}, {0, 0}}}
	equal(t, "rings", [][]ring{m.Rings(0), m.Rings(1), m.Rings(2), m.Rings(3), m.Rings(4)}, [][]ring{want, want, want, nil, nil})
}

func TestGeoJSONErrorsNameTheCause(t *testing.T) {
	polygon := func(coordinates string) string {
		return collection(feature(`"a"`, `{"type":"Polygon","coordinates":`+coordinates+`}`))
	}
	for _, c := range []struct {
		content string
		want    error
		phrase  string
	}{
		{"", spacetime.ErrFormat, "not JSON"},
		{"{\n\"type\": 'x'}", spacetime.ErrFormat, "line 2"},
		{"{\n\n\"features\": 3}", spacetime.ErrFormat, "line 3"},
		{`{"type":"Topology"}`, spacetime.ErrFormat, `"Topology"`},
		{collection(), spacetime.ErrFormat, "no polygons"},
		{collection(feature("1", `{"type":"LineString","coordinates":[]}`)), spacetime.ErrFormat, "a LineString, not"},
		{collection(feature("1", triangle), feature("2", `{"type":"Point","coordinates":[1,2]}`)), spacetime.ErrFormat, `"2" has points`},
		{collection(feature("1", `{"type":"Point","coordinates":[1,null]}`)), spacetime.ErrFormat, "not those of a Point"},
		{collection(feature("1", strings.Repeat(`{"type":"GeometryCollection","geometries":[`, 17)+strings.Repeat("]}", 17))),
			spacetime.ErrTooLarge, "nested"},
		{collection(feature("1", `{"type":"Polgon"}`)), spacetime.ErrFormat, `"Polgon"`},
		{collection(feature("1", triangle), feature(`"1"`, triangle)), spacetime.ErrIDs, `"1" is repeated`},
		{collection(feature("1", triangle), feature("null", triangle)), spacetime.ErrIDs, "feature 2"},
		{collection(feature("\"\xb1\xb1\xbe\xa9\"", triangle)), spacetime.ErrAmbiguous, "save it as UTF-8"},
		{collection(feature("true", triangle)), spacetime.ErrIDs, "text or a number"},
		{collection(`{"properties":{"FIPS":1,"NAME":2}}`), spacetime.ErrIDs, `are "FIPS", "NAME"`},
		{polygon(`[[[0,0],[1,null],[0,1]]]`), spacetime.ErrFormat, `"[1,null]" is not a pair of numbers, in site "a"`},
		{polygon(`[[[0,0],null,[0,1]]]`), spacetime.ErrFormat, "null"},
		{polygon(`[[[0,0],[1],[0,1]]]`), spacetime.ErrFormat, "[1]"},
		{polygon(`[[0,0],[1,0],[0,1]]`), spacetime.ErrFormat, "not those of a Polygon"},
		{polygon(`[[[[0,0],[1,0],[0,1]]]]`), spacetime.ErrFormat, "not those of a Polygon"},
		{polygon(`[[[0,0],[1e300,0],[0,1]]]`), spacetime.ErrFormat, "1e+300"},
	} {
		testkit.Fails(t, testkit.Err(readGeoJSON(c.content, "n")), c.want, "geo: ", c.phrase)
	}
	testkit.Fails(t, testkit.Err(geo.ReadGeoJSON(nil, "n")), spacetime.ErrInvalid)
}

// checkFuzzed requires a refusal that names its kind, or a map that is usable.
func checkFuzzed(t *testing.T, m *geo.Map, err error) {
	t.Helper()
	if err != nil {
		kinds := []error{
			spacetime.ErrFormat, spacetime.ErrIDs, spacetime.ErrShape, spacetime.ErrAmbiguous, spacetime.ErrTooLarge,
			spacetime.ErrNotFinite, spacetime.ErrInvalid,
		}
		if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
			t.Errorf("error of no known kind: %v", err)
		}
		return
	}
	queen := testkit.Must(m.Neighbors())
	equal(t, "ids of the weights", queen.IDs(), m.IDs())
	if rook, err := m.Rook(0); err == nil { // Only polygons have rook neighbours.
		rook.DoNonZero(func(i, j int, _ float64) {
			if queen.At(i, j) != 1 {
				t.Errorf("sites %d and %d are rook neighbours but not queen neighbours", i, j)
			}
		})
	}
	for _, metric := range []weights.Metric{weights.Euclidean, weights.GreatCircle} {
		if p, err := m.Centroids(metric); err == nil && !series.IsFinite(mat.Sum(p.Coords)) {
			t.Errorf("%v centroids are %v", metric, mat.Formatted(p.Coords))
		}
	}
}

func FuzzReadGeoJSON(f *testing.F) {
	f.Add(geoJSON([]site{{{box(0, 0, 3, 3), box(1, 1, 2, 2)}}, {{box(3, 1, 4, 5)}}}))
	f.Add(collection(feature(`"a"`, triangle), feature("2.0", `{"type":"GeometryCollection","geometries":[`+triangle+`]}`)))
	f.Fuzz(func(t *testing.T, content string) {
		m, err := readGeoJSON(content, "n")
		checkFuzzed(t, m, err)
	})
}
