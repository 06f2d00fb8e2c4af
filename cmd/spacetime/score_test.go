package main

import (
	"slices"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestScoreReadsBothLayouts(t *testing.T) {
	inFolder(t)
	write("t.csv", "date,01\n2024-01-06,3\n2024-01-13,20\n")
	write("plain.csv",
		"site,step,time,mean,median,sd,lower,upper\n01,1,2024-01-13,9,10,3,6,14\n01,2,2024-01-20,9,10,3,6,14\n")
	hub := "location,reference_date,horizon,target_end_date,target,output_type,output_type_id,value\n"
	for _, quantile := range []string{"0.25,6", "0.5,10", "0.75,14"} {
		hub += "1,2024-01-13,0,2024-01-13,wk inc flu hosp,quantile," + quantile + "\n"
	}
	write("hub.csv", hub)
	for _, file := range []string{"hub.csv", "plain.csv --level 0.5"} {
		contains(t, succeed(t, "score "+file+" t.csv --out out").stdout, "WIS", "in 50%")
		rows := readCSV("out/scores.csv")
		// The interval's score is 8 + 4 × 6, so WIS = (10/2 + 32/4) / 1.5.
		scores := map[string]float64{"wis": 13 / 1.5, "bias": -1, "ae_median": 10, "interval_coverage_50": 0}
		for heading, want := range scores {
			testkit.Near(t, file+": "+heading, number(rows[1][slices.Index(rows[0], heading)]), want, 1e-12)
		}
	}
	contains(t, succeed(t, "score plain.csv t.csv").stderr, `times that the table lacks are not scored: "2024-01-20"`)
	refuse(t, "score plain.csv t.csv --incomplete 1", "nothing can be scored")
	refuse(t, "score t.csv t.csv", "a forecast needs the columns")
}
