package geo_test

import (
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func fieldOf(m *geo.Map, name string) string { return strings.Join(testkit.Must(m.Field(name)), "|") }

func TestFieldsFollowTheirSites(t *testing.T) {
	for _, file := range []string{"nc.geojson", "nc.shp"} {
		all := testkit.Must(geo.Open("../../data/"+file, &geo.Options{ID: "FIPS"}))
		equal(t, file, fieldOf(testkit.Must(all.Subset([]string{"37183", "37009"})), "name"), "Wake|Ashe")
		equal(t, "the whole map afterwards", testkit.Must(all.Field("NAME"))[0], "Ashe")
		testkit.Fails(t, testkit.Err(all.Field("region")), spacetime.ErrIDs, `"NAME"`)
	}
	stations := testkit.Must(read("id,lon,lat,region\na,1,1,\n,2,2,x\nb,3,3,East\na,4,4,West\nc,5,5,\n",
		geo.Options{Repeats: geo.MergeRepeats, SkipBlankIDs: true}))
	equal(t, "fields", stations.Fields(), []string{"id", "region"})
	equal(t, "merged and skipped", fieldOf(stations, "region"), "West|East|")
}

func TestAFieldInAnUnknownCodePageIsRefusedAlone(t *testing.T) {
	m := testkit.Must(read("id,lon,lat,name\na,1,1,Gy\xf5r\nb,2,2,P\xe9cs\n", geo.Options{ID: "id"}))
	equal(t, "ids", fieldOf(m, "id"), "a|b")
	if names, err := m.Field("name"); err == nil {
		t.Errorf("the names were guessed to be %q", names)
	}
}
