package panel_test

import (
	"fmt"
	"log"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

// joinIDs joins a panel whose values are the positions of its sites to weights. Ids are separated by "|".
func joinIDs(panelIDs, mapIDs string, loose bool) (*panel.Joined[weights.Set], error) {
	sites := strings.Split(panelIDs, "|")
	positions := make([]int, len(sites))
	for i := range positions {
		positions[i] = i
	}
	p := testkit.Must(panel.FromRows([][]int{positions}, sites, nil))
	return panel.Join(p, testkit.Must(weights.Identity(strings.Split(mapIDs, "|"))), &panel.JoinOptions{Loose: loose})
}

func TestJoinKeepsEachValueWithItsSite(t *testing.T) {
	for _, c := range []struct {
		panel, weights string
		loose          bool
		want           string // the ids, the values, and what each side lost
	}{
		{"c|x|a", "a|b|c", false, "[a c] [2 0] [x] [b]"},
		{"007|7", "7|007", false, "[7 007] [1 0] [] []"},
		{"007|7", "7|007", true, "[7 007] [1 0] [] []"},
		{"1003.00|1001.0|0|2a", "00|01001|01003|02A", true, "[00 01001 01003 02A] [2 1 0 3] [] []"},
		{"LODZ|giessen|ISTANBUL|de kalb", "DeKalb|Gießen|İstanbul|Łódź", true, "[DeKalb Gießen İstanbul Łódź] [3 1 2 0] [] []"},
		{"10|1.10|1.5|a", "1|100|1.1|15|A", true, "[A] [3] [10 1.10 1.5] [1 100 1.1 15]"},
		{"かき|a", "がき|a", true, "[a] [1] [かき] [がき]"},
		{"a|x|X", "A|y|Y", true, "[A] [0] [x X] [y Y]"},
	} {
		j := testkit.Must(joinIDs(c.panel, c.weights, c.loose))
		if got := fmt.Sprint(j.Panel.Sites(), j.Panel.RawMatrix().Data, j.PanelOnly, j.MapOnly); got != c.want {
			t.Errorf("joining %s to %s gives %s, want %s", c.panel, c.weights, got, c.want)
		}
		if !slices.Equal(j.Map.IDs(), j.Panel.Sites()) {
			t.Errorf("the weights have %q and the panel has %q", j.Map.IDs(), j.Panel.Sites())
		}
		for i, id := range j.PanelIDs {
			if want := strings.Split(c.panel, "|")[int(j.Panel.At(0, i))]; id != want {
				t.Errorf("PanelIDs[%d] = %q, want %q", i, id, want)
			}
		}
		if lost := j.PanelOnly != nil || j.MapOnly != nil; lost != testkit.Warns(j.Panel.Warnings(), spacetime.Skipped) {
			t.Errorf("joining %s to %s warns %v", c.panel, c.weights, j.Panel.Warnings())
		}
	}
}

func TestJoinRefusals(t *testing.T) {
	testkit.Fails(t, testkit.Err(joinIDs("1001|10001", "01001|10001", false)), spacetime.ErrIDs, `"1001" and "01001"`, "JoinOptions.Loose")
	testkit.Fails(t, testkit.Err(joinIDs("e\u0301", "é", false)), spacetime.ErrIDs, `"e\u0301" and "\u00e9"`)
	testkit.Fails(t, testkit.Err(joinIDs("a|b", "c", true)), spacetime.ErrIDs, "no site", `"a", "b"`, `"c"`)
	for _, c := range [][2]string{{"1", "01|001"}, {"1", "1|01"}, {"1|01", "01"}, {"MALMO", "Malmö|Malmø"}, {"a|A", "a|Á"}} {
		testkit.Fails(t, testkit.Err(joinIDs(c[0], c[1], true)), spacetime.ErrAmbiguous, "all alike")
	}
	p := testkit.Must(panel.FromRows([][]int{{1}}, []string{"1"}, nil))
	testkit.Fails(t, testkit.Err(panel.Join(p, testkit.Must(weights.Grid(2, 2, 1)), nil)), spacetime.ErrInvalid, "the map has 0")
	testkit.Fails(t, testkit.Err(p.Align([]string{"01"})), spacetime.ErrIDs, "JoinOptions.Loose")
	testkit.Fails(t, testkit.Err(p.Align([]string{"1", "2"})), spacetime.ErrIDs, "call Join")
}

func ExampleJoin() {
	cases, err := panel.ReadCSV(strings.NewReader("year,1003,1001,46102\n2019,1,2,3\n2020,4,5,6\n"), nil)
	if err != nil {
		log.Fatal(err)
	}
	// A map from geo.Open joins in the same way.
	neighbors, err := weights.ReadGAL(strings.NewReader("3\n01001 1\n01003\n01003 1\n01001\n01005 0\n"))
	if err != nil {
		log.Fatal(err)
	}
	joined, err := panel.Join(cases, neighbors, &panel.JoinOptions{Loose: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(joined.Panel.Sites(), joined.Map.IDs())
	for _, warning := range joined.Panel.Warnings() {
		fmt.Println(warning)
	}
	// Output:
	// [01001 01003] [01001 01003]
	// joining left out 1 of the panel's 3 sites, which the map lacks: "46102"
	// joining left out 1 of the map's 3 sites, which the panel lacks: "01005"
	// ids were respelled to match the map: "1001" as "01001", "1003" as "01003"
}
