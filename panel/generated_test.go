package panel_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

// TestGeneratedTables mixes the names and cells that the reader looks for, which random bytes seldom spell.
// Whatever is read must be a valid panel.
func TestGeneratedTables(t *testing.T) {
	names := strings.Split(`year,Jahr,season,week,KW,month,day,hour,min,date,time,period,id,name,county,state,fips,X,Unnamed: 0,`+
		`,,n,A,B,2019,2020,2021p,X2019,X2020,Total,geo\time,1,52`, ",")
	kinds := []string{
		"2019,2019,2020,2020", "51,52,1,2", "11,12,1,2", "1,2,3,4", "0,1,1,0", "2019/20,2019/20,2020/21,", "A,B,A,B", "A,A,B,Total",
		"2020-01-01,2020-01-01,2020-01-02,2020-01-09", "9:00,10:00,9:00,10:15", "M12,M13,Jan,IV", ",,,", "NA,-,<5,2 p", "a: b,,x,#",
	}
	rng := rand.New(rand.NewPCG(1, 2))
	trials, read := 2000, 0
	if testkit.Long() {
		trials = 100_000
	}
	for range trials {
		lines := make([][]string, 2+rng.IntN(4))
		for range 2 + rng.IntN(4) {
			column := append([]string{names[rng.IntN(len(names))]}, strings.Split(kinds[rng.IntN(len(kinds))], ",")...)
			for r := range lines {
				if r == 0 || rng.IntN(60) > 0 {
					lines[r] = append(lines[r], column[r])
				}
			}
		}
		file := ""
		for _, cells := range lines {
			file += strings.Join(cells, ",") + "\n"
		}
		opts := options{Layout: panel.Layout(rng.IntN(3)), Repeats: panel.Repeats(rng.IntN(5) % 3), KeepOrder: rng.IntN(8) == 0}
		if rng.IntN(5) == 0 {
			opts.TimeColumns = lines[0][rng.IntN(2):]
		}
		func() {
			defer func() {
				if cause := recover(); cause != nil {
					t.Errorf("%v: %q with %+v", cause, file, opts)
				}
			}()
			panels, _ := panel.Read(strings.NewReader(file), &opts)
			for _, p := range panels {
				testkit.Must(panel.New(p, p.Sites(), p.Times()))
				read++
			}
		}()
	}
	if read < trials/20 {
		t.Errorf("only %d panels came of %d tables", read, trials)
	}
}
