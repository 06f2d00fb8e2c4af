package geo_test

import (
	"bytes"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func TestTablesJoinTheirMaps(t *testing.T) {
	for _, c := range []struct {
		table, file string
		layout      panel.Layout
		last        []float64
	}{
		{"join_fips.csv", "join_fips.geojson", panel.Wide, []float64{4, 5, 6}},
		{"jhu_float_fips.csv", "join_fips.geojson", panel.SitesInRows, []float64{1, 2, 3}},
		{"join_names.csv", "join_names.geojson", panel.Wide, []float64{4, 5, 6}},
		{"join_nfc.csv", "join_names.geojson", panel.Wide, []float64{4, 5, 6}},
	} {
		p := testkit.Must(panel.ReadCSV(bytes.NewReader(sample(c.table)), &panel.CSVOptions{Layout: c.layout}))
		m := testkit.Must(open(c.file, geo.Options{Sites: p.Sites()}))
		testkit.Fails(t, testkit.Err(panel.Join(p, m, nil)), spacetime.ErrIDs, "JoinOptions.Loose")
		joined := testkit.Must(panel.Join(p, m, &panel.JoinOptions{Loose: true}))
		equal(t, c.table, joined.Panel.Sites(), m.IDs())
		equal(t, c.table, mat.Row(nil, 1, joined.Panel), c.last)
	}

	p := testkit.Must(panel.ReadCSV(bytes.NewReader(sample("join_both.csv")), nil))
	m := testkit.Must(open("join_fips.geojson", geo.Options{}))
	joined := testkit.Must(panel.Join(p, m, nil))
	equal(t, "lost", [][]string{joined.PanelOnly, joined.MapOnly}, [][]string{{"46102"}, {"10001"}})
	equal(t, "neighbours", usualNeighbors(joined.Map, nil), "01001:01003 01003:01001")
	equal(t, "polygons", joined.Map.Rings(1), m.Rings(1))
}

func TestTheIDFieldIsChosenOnlyOnEvidence(t *testing.T) {
	const towns = "id,code,name,state,lon,lat\n1,03,Ayr,S,1,1\n2,01,Ely,E,2,2\n3,02,Rye,E,3,3\n"
	choose := func(content, sites string) (*geo.Map, error) {
		return read(content, geo.Options{Sites: strings.Fields(sites)})
	}
	equal(t, "names", testkit.Must(choose(towns, "RYE ELY Oban")).IDs(), []string{"Ayr", "Ely", "Rye"})
	testkit.Fails(t, testkit.Err(choose(towns, "")), spacetime.ErrAmbiguous, `Options.ID to one of "id" ("1", …), "code"`)
	testkit.Fails(t, testkit.Err(choose(towns, "1 2 3")), spacetime.ErrAmbiguous, `column "id" and column "code"`)
	testkit.Fails(t, testkit.Err(choose(towns, "Ayr Oban Wick")), spacetime.ErrIDs, "no column names most", "Options.ID")
	testkit.Fails(t, testkit.Err(choose(towns, "S E")), spacetime.ErrIDs, "MergeRepeats")

	const twice = "number,code,lon,lat\n7,07,1,1\n5,05,2,2\n"
	equal(t, "the same spelling", testkit.Must(choose(twice, "05 07")).IDs(), []string{"07", "05"})
	counted := testkit.Must(choose("row,lon,lat\n1,1,1\n2,2,2\n", "2 1"))
	equal(t, "row numbers warn", testkit.Warns(counted.Warnings(), spacetime.Unreliable), true)
	measured := "state,height,lon,lat\nE,1.5,1,1\nE,2.5,2,2\n"
	testkit.Fails(t, testkit.Err(choose(measured, "")), spacetime.ErrAmbiguous, "Options.ID")
}
