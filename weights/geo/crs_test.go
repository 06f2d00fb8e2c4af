package geo_test

import (
	"fmt"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func TestSmallCoordinatesInAStatedPlane(t *testing.T) {
	for _, file := range []string{"crs_27700.geojson", "local_cs.shp"} {
		m := testkit.Must(open(file, geo.Options{Sites: []string{"A", "B", "C"}}))
		within := testkit.Must(weights.DistanceBand(testkit.Must(m.Centroids(m.Metric())), 12))
		equal(t, file, neighborIDs(within), "A:B B:A,C C:B")
	}
}

func TestSpellingsOfACRS(t *testing.T) {
	named := func(name string) string { return fmt.Sprintf(`{"type":"name","properties":{"name":%q}}`, name) }
	const point = `"type":"Point","coordinates":[1,2]`
	for metric, systems := range map[weights.Metric][]string{
		weights.Euclidean: {
			named("EPSG:3857"), named("urn:ogc:def:crs:EPSG:6.6:32633"), named("urn:ogc:def:crs:ESRI::102003"),
			named("http://www.opengis.net/def/crs/EPSG/0/5070"), named("+proj=lcc +lat_1=33"), named("EPSG:4839"),
			`{"type":"EPSG","properties":{"code":2154}}`, named(`ENGCRS["field"]`),
		},
		weights.GreatCircle: {
			"null", named("urn:ogc:def:crs:OGC:1.3:CRS84"), named("EPSG:4326"), named("urn:ogc:def:crs:EPSG::4269"),
			named("EPSG:6668"), named("EPSG:7844"), named("+proj=longlat"), named("unknown"),
		},
	} {
		for _, crs := range systems {
			for _, file := range []string{
				`{"type":"FeatureCollection","crs":%s,"features":[{"id":"a","geometry":{%s}}]}`,
				`{"type":"FeatureCollection","features":[{"id":"a","geometry":{"crs":%s,%s}}]}`,
				`{"type":"Topology","crs":%s,"arcs":[],"objects":{"o":{"id":"a",%s}}}`,
			} {
				content := fmt.Sprintf(file, crs, point)
				equal(t, content, testkit.Must(read(content, geo.Options{})).Metric(), metric)
			}
		}
	}
}
