package forecast_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/test/reference"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
)

const hubHeader = "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"

func TestScoresEqualThoseOfScoringutils(t *testing.T) {
	type answers struct {
		Levels, Y, WIS, Dispersion, Underprediction, Overprediction, Bias, Coverage50, Coverage90 []float64
		Quantiles                                                                                 []string
	}
	for _, want := range reference.Load[struct{ Cases []answers }]("scoringutils.json").Cases {
		file, ids := hubHeader, []string(nil)
		for i, quantiles := range want.Quantiles {
			ids = append(ids, fmt.Sprint(i))
			for k, q := range strings.Fields(quantiles) {
				file += fmt.Sprintf("2024-01-06,x,0,2024-01-06,%02d,quantile,%.3f,%s\n", i, want.Levels[k], q)
			}
		}
		z := testkit.Must(panel.FromRows([][]float64{want.Y}, ids, []string{"2024-W01"}))
		card := testkit.Must(forecast.ScoreCSV(strings.NewReader(file), z, nil))
		mean := 0.0
		for i, s := range card.BySite {
			testkit.AllNear(t, "site "+s.Name,
				[]float64{s.WIS, s.Dispersion, s.Underprediction, s.Overprediction, s.Bias, s.Coverage[0], s.Coverage[1]},
				[]float64{want.WIS[i], want.Dispersion[i], want.Underprediction[i], want.Overprediction[i], want.Bias[i],
					want.Coverage50[i], want.Coverage90[i]}, 1e-8)
			mean += want.WIS[i] / float64(len(ids))
		}
		testkit.Near(t, "the mean WIS", card.Overall.WIS, mean, 1e-8)
	}
}

func TestScoreCSVReadsEitherLayout(t *testing.T) {
	z := testkit.Must(panel.FromRows([][]float64{{10, math.NaN()}}, []string{"=a", "b"}, []string{"2024-01-06"}))
	score := func(file string, opts *forecast.ScoreOptions) (*forecast.Scorecard, error) {
		return forecast.ScoreCSV(strings.NewReader(file), z, opts)
	}
	plain := testkit.Must(score("site,step,time,mean,median,sd,lower,upper\n'=a,1,2024-01-06,NA,6,NA,2,8\n"+
		"b,1,2024-01-06,1,1,1,1,1\n'=a,2,2024-01-13,1,1,1,1,1\nc,1,2024-01-06,1,1,1,1,1\n", &forecast.ScoreOptions{Level: 0.8}))
	testkit.Near(t, "WIS", plain.Overall.WIS, 2*(0.1*8+0.5*4+0.9*2)/3, 1e-12)
	if got := fmt.Sprint(plain.Levels, plain.Overall.Coverage, plain.Overall.Bias, len(plain.Warnings)); got != "[0.8] [0] -1 3" {
		t.Errorf("the levels, coverage, bias and warnings are %s", got)
	}

	row := func(target, kind, id, value string) string {
		return fmt.Sprintf("2024-01-13,%s,-1,2024-01-06,=A,%s,%s,%s\n", target, kind, id, value)
	}
	hub := hubHeader + row("a share", "quantile", "0.5", "0.02") + row("trend", "pmf", "stable", "1") +
		"2024-01-13,peak,NA,NA,=a,quantile,0.5,3\n" + row("cases", "sample", "s1", "13") + row("cases", "sample", "s2", "13")
	card := testkit.Must(score(hub, nil))
	if card.Target != "cases" || card.ByStep[0].Name != "-1" || len(card.Warnings) != 1 {
		t.Errorf("the target is %q:\n%v", card.Target, card)
	}
	testkit.Near(t, "the WIS of a point", card.Overall.WIS, 3, 1e-12)
	testkit.Near(t, "a chosen target", testkit.Must(score(hub, &forecast.ScoreOptions{Target: "a share"})).Overall.WIS, 9.98, 1e-12)

	median := row("x", "quantile", "0.5", "3")
	for says, file := range map[string]string{
		"needs the columns":   "a,b\n1,2\n",
		"0.5 quantile twice":  hubHeader + median + median,
		"0.9 quantile below":  hubHeader + median + row("x", "quantile", "0.9", "2"),
		`line 2: column "val`: hubHeader + row("x", "quantile", "0.5", "NaN"),
		"has no median":       hubHeader + row("x", "quantile", "0.6", "1"),
		"number of fields":    hubHeader + median[:20],
	} {
		testkit.Fails(t, testkit.Err(score(file, nil)), spacetime.ErrFormat, says)
	}
	testkit.Fails(t, testkit.Err(score(hubHeader+strings.ReplaceAll(median, "=A", "z"), nil)), spacetime.ErrIDs, `"z"`)
	testkit.Fails(t, testkit.Err(score(hubHeader+strings.ReplaceAll(median, "01-06", "02-03"), nil)), spacetime.ErrTooFew, "2024-02-03")
}
