package geo_test

import (
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func TestSmallPartsThatAddUpAreRefused(t *testing.T) {
	testkit.LimitMemory(t, 16)
	many := func(part string) string { return strings.Repeat(part, 300_000) }
	for _, content := range []string{
		`{"type":"Topology","arcs":[],"objects":{"a":{"type":"GeometryCollection","geometries":[` + many("{},") + `{}]}}}`,
		`{"type":"Topology","arcs":[` + many("[],[],") + `[]],"objects":{"a":{"id":"a"}}}`,
		`{"type":"FeatureCollection","features":[` + many("{},") + `{}]}`,
		"id,x,y\n" + many("a,1,1\n"),
		"2\n" + many("a b 1\n"),
	} {
		options := geo.Options{}
		if content[0] == '2' {
			options.GWTColumn = weights.GWTWeight
		}
		testkit.Fails(t, testkit.Err(read(content, options)), spacetime.ErrTooLarge, "16 MiB of memory")
	}
}

func TestARetracedBorderIsRefused(t *testing.T) {
	m := testkit.Must(read(`{"type":"FeatureCollection","features":[{"id":"a","geometry":{"type":"Polygon",`+
		`"coordinates":[[`+strings.Repeat("[0,0],[1,1],", 16_000)+`[0,0]]]}}]}`, geo.Options{}))
	testkit.Fails(t, testkit.Err(m.Queen(0)), spacetime.ErrTooLarge, "on top of each other")
}
