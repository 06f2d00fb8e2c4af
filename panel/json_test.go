package panel_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

const jsonRecords = `{"date":"2024-01-01","site":"01","cases":1.125},{"cases":null,"site":"02","date":"2024-01-01"},` +
	`{"date":"2024-01-02","site":"01"},{"date":"2024-01-02","site":"0\u0032","cases":4e0}`

// jsonShapes holds one table as various programs and services write it.
var jsonShapes = map[string]string{
	"array":          "\ufeff [" + jsonRecords + "]\r\n",
	"lines":          strings.ReplaceAll(jsonRecords, "},", "}\r\n\n"),
	"indented":       strings.NewReplacer("},", "\n}\n", ",", ",\n  ").Replace(jsonRecords),
	"Python's NaN":   "[" + strings.Replace(jsonRecords, "null", "NaN", 1) + "]",
	"pages":          "[" + strings.Replace(jsonRecords, "},", "}]\n[", 1) + "]",
	"wrapped":        `{"result":1,"epidata":[` + jsonRecords + `],"message":"success"}`,
	"beside a list":  `{"result":{"fields":[{"id":"date"}],"records":[` + jsonRecords + `]}}`,
	"after a page":   `[{"page":1},[` + jsonRecords + `]]`,
	"inner objects":  `{"features":[` + strings.NewReplacer("{", `{"attributes":{`, "}", "}}").Replace(jsonRecords) + "]}",
	"quoted numbers": "[" + strings.NewReplacer("1.125", `"1.125"`, "4e0", `"4"`).Replace(jsonRecords) + "]",
	"milliseconds":   "[" + strings.NewReplacer(`"2024-01-01"`, "1704067200000", `"2024-01-02"`, "1704153600000").Replace(jsonRecords) + "]",
	"rows": `[["date","site","cases"],["2024-01-01","01",1.125],["2024-01-01","02",null],` +
		`["2024-01-02","01",null],["2024-01-02","02",4]]`,
}

func readJSON(content string, opts panel.CSVOptions, variable string) string {
	panels, err := panel.Read(strings.NewReader(content), &opts)
	if err != nil {
		return err.Error()
	}
	p := panels[variable]
	return fmt.Sprint(p.Times(), p.Sites(), p.RawMatrix().Data)
}

func TestShapesOfJSON(t *testing.T) {
	for shape, content := range jsonShapes {
		if got := readJSON(content, panel.CSVOptions{}, "cases"); got != "[2024-01-01 2024-01-02] [01 02] [1.125 NaN NaN 4]" {
			t.Errorf("%s: got %s", shape, got)
		}
	}
}

func TestJSONTakesTheOptionsOfCSV(t *testing.T) {
	opts := panel.CSVOptions{Decimal: ',', AbsentAsZero: true, Site: "site", Where: map[string][]string{"date": {"2024-01-01"}}}
	for _, c := range [][2]string{
		{readJSON(jsonShapes["array"], opts, "cases"), "[2024-01-01] [01 02] [1.125 0]"},
		{readJSON(`[{"year":2002,"B":1,"A":2},{"year":2001,"A":3,"C":4}]`, panel.CSVOptions{}, "value"), "[2001 2002] [B A C] [NaN 3 4 1 2 NaN]"},
		{readJSON(`[{"at":{"id":9007199254740993},"year":2001,"n":1,"tags":[1,2]}]`, panel.CSVOptions{Site: "at.id"}, "n"), "[2001] [9007199254740993] [1]"},
		{readJSON(`[{"year":2001,"a NaN":NaN,"B":1},{"year":2002,"a NaN":2,"B":NaN}]`, panel.CSVOptions{}, "value"),
			"[2001 2002] [a NaN B] [NaN 1 2 NaN]"},
		{readJSON("[year],A\n2001,1\n", panel.CSVOptions{}, "value"), "[2001] [A] [1]"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestJSONRefusals(t *testing.T) {
	fails := func(content string, target error, phrase string) {
		t.Helper()
		testkit.Fails(t, testkit.Err(panel.Read(strings.NewReader(content), nil)), target, phrase)
	}
	fails("["+jsonRecords, spacetime.ErrFormat, "line 1 is not JSON")
	fails(jsonShapes["lines"]+"\n{\"date\":", spacetime.ErrFormat, "line 8 is not JSON")
	fails("["+jsonRecords+","+jsonRecords+"]", spacetime.ErrIDs, "lines 1 and 5")
	fails("["+jsonRecords+",7]", spacetime.ErrFormat, "record 5")
	fails(`[{"year":2001,"A":1,"A":2}]`, spacetime.ErrFormat, `"A" twice`)
	fails(`[{"year":2001,"A":1e999}]`, spacetime.ErrNotFinite, "line 1")
	fails(`[["year","A"],[2001]]`, spacetime.ErrFormat, "record 1 has 1 values")
	fails(`[[2001,1],[2002,2]]`, spacetime.ErrFormat, "does not name the columns")
	fails(`{"error":"quota exceeded"}`, spacetime.ErrFormat, "quota exceeded")
	fails(`{"north":[{}],"south":[{}]}`, spacetime.ErrAmbiguous, `"north", "south"`)
	fails(`[]`, spacetime.ErrFormat, "no records")
}

func FuzzReadJSON(f *testing.F) {
	for _, content := range jsonShapes {
		f.Add(content)
	}
	testkit.LimitMemory(f, 128)
	f.Fuzz(func(t *testing.T, content string) {
		panels, err := panel.Read(strings.NewReader(content), nil)
		testkit.ReadOrRefused(t, err)
		for _, p := range panels {
			testkit.Must(panel.New(p, p.Sites(), p.Times()))
		}
	})
}
