package geo_test

import (
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func TestStationTables(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    geo.Options
		metric  weights.Metric
	}{
		{"id,lon,lat\n007,-8.25,51.8\nNA,1,2", geo.Options{}, weights.GreatCircle},
		{"Stations of 2020\n\nLatitude (°N);Long_;Code\n51,8;-8,250;007\n2;1;NA", geo.Options{}, weights.GreatCircle},
		{",stop_lat,stop_lon,x,y,stop\n0,51.8,-8.25,3.5,3.5,007\n1,2,1,4.5,4.5,NA", geo.Options{ID: "stop"}, weights.GreatCircle},
		{"id,,lon,lat\n007,,-8.25,51.8\nNA,,1,2\nSource: a survey", geo.Options{}, weights.GreatCircle},
		{"name\tY\tX\n007\t51.8\t-8.25\nNA\t2\t1", geo.Options{}, weights.Euclidean},
		{"n,e,code\n51.8,-8.25,007\n2,1,NA", geo.Options{X: "E", Y: "N"}, weights.GreatCircle},
	} {
		m := testkit.Must(read(c.content, c.opts))
		equal(t, c.content, m.IDs(), []string{"007", "NA"})
		equal(t, c.content, m.Metric(), c.metric)
		equal(t, c.content, centroid(m, m.Metric(), 0), []float64{-8.25, 51.8})
	}
}

func TestStationNeighboursGoByTheRightMetric(t *testing.T) {
	const rows = "\na,179,0\nb,-179,0\nc,170,0\nd,171,0\ne,172,0\nf,173,0\nlost,,"
	for header, want := range map[string]string{"id,lon,lat": "a:b,d,e,f", "id,x,y": "a:c,d,e,f"} {
		m := testkit.Must(read(header+rows, geo.Options{}))
		lists := strings.Fields(usualNeighbors(m, nil))
		equal(t, header, []string{lists[0], lists[6]}, []string{want, "lost:"})
		equal(t, "warns of the island", testkit.Warns(m.Warnings(), spacetime.MissingCells), true)
	}
}

func TestStationErrorsNameTheCause(t *testing.T) {
	for _, c := range []struct {
		content string
		want    error
		phrase  string
	}{
		{"id,lon,lat\na,35,139", spacetime.ErrFormat, "not a longitude and a latitude"},
		{"id,lon,lat\na,8°15'W,51", spacetime.ErrFormat, "plain decimal numbers"},
		{"id,lon,lat\n1,2,3,4", spacetime.ErrFormat, "line 2 has more cells"},
		{"id,lat_deg,lat_min,lon_deg,lon_min\na,1,2,3,4", spacetime.ErrAmbiguous, "Options.X"},
		{"id,lon,lat\na,1,2\na,1,2", spacetime.ErrIDs, "lines 2 and 3"},
		{"id,lon,lat\nK\xf6ln,1,2", spacetime.ErrAmbiguous, "Options.Encoding"},
		{"id,lon,lat", spacetime.ErrFormat, "no polygons or points"},
	} {
		testkit.Fails(t, testkit.Err(read(c.content, geo.Options{})), c.want, c.phrase)
	}
	testkit.Fails(t, testkit.Err(read("id,lon,lat\na,1,2", geo.Options{X: "lat", Y: "lon"})), spacetime.ErrInvalid, "Options.X is")
}

func FuzzStationTable(f *testing.F) {
	f.Add("title\nid;lon;lat\na;1,5;2\nb;;\n")
	f.Add("x,y,name,code\n1e5,2,a,1\n3,4,b,2\n")
	f.Fuzz(func(t *testing.T, content string) {
		m, err := read(content, geo.Options{})
		checkFuzzed(t, m, err)
	})
}
