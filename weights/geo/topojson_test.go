package geo_test

import (
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

// quantized has a square with a hole, the site that fills the hole, a site with no geometry, and a point.
const quantized = `{"type":"Topology","transform":{"scale":[0.5,2],"translate":[100,10]},
"arcs":[[[0,0],[0,4],[4,0]],[[0,0],[4,0],[0,4]],[[1,1],[1,0],[0,1],[-1,-1]]],
"objects":{
 "areas":{"type":"GeometryCollection","geometries":[
  {"type":"Polygon","id":"a","properties":{"name":"Outer"},"arcs":[[0,-2],[2]]},
  {"type":"MultiPolygon","id":"b","properties":{"name":"Inner"},"arcs":[[[-3]]]},
  {"type":null,"id":"c","properties":{"name":"Nowhere"}}]},
 "town":{"type":"Point","id":"t","coordinates":[2,3]}}}`

func TestTopoJSONArcsAndTransform(t *testing.T) {
	m := testkit.Must(read(quantized, geo.Options{Layer: "areas", ID: "name"}))
	equal(t, "neighbours", usualNeighbors(m, nil), "Outer:Inner Inner:Outer Nowhere:")
	equal(t, "rings", m.Rings(0), []ring{
		{{100, 10}, {102, 10}, {102, 18}, {100, 18}, {100, 10}}, {{100.5, 12}, {101, 14}, {101, 12}, {100.5, 12}},
	})
	equal(t, "point", centroid(testkit.Must(read(quantized, geo.Options{Layer: "town"})), weights.Euclidean, 0), []float64{101, 16})
}

func TestTopoJSONErrorsNameTheCause(t *testing.T) {
	testkit.Fails(t, testkit.Err(read(quantized, geo.Options{})), spacetime.ErrAmbiguous, `"areas", "town"`, "Options.Layer")
	for _, c := range []struct{ old, spoiled, phrase string }{
		{"[0,-2]", "[0,-4]", "arc -4"},
		{"[0,-2]", "[0,null]", "not the number of an arc"},
		{`"scale"`, `"size"`, "transform"},
		{"[4,0]]", "[4]]", "not a pair"},
	} {
		content := strings.Replace(quantized, c.old, c.spoiled, 1)
		testkit.Fails(t, testkit.Err(read(content, geo.Options{Layer: "areas"})), spacetime.ErrFormat, c.phrase)
	}
	repeated := `{"type":"Topology","arcs":[[` + strings.Repeat("[0,0],", 2000) + `[1,1]]],
		"objects":{"a":{"type":"Polygon","id":"a","arcs":[[` + strings.Repeat("0,", 2000) + `0]]}}}`
	testkit.Fails(t, testkit.Err(read(repeated, geo.Options{})), spacetime.ErrTooLarge, "each arc")
}

func FuzzTopoJSON(f *testing.F) {
	f.Add(quantized, "areas")
	f.Add(string(sample("topo.json")), "")
	f.Fuzz(func(t *testing.T, content, layer string) {
		m, err := read(content, geo.Options{Layer: layer})
		checkFuzzed(t, m, err)
	})
}
