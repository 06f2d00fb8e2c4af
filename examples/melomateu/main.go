// Melomateu follows the analysis in Melo, Mateu and Melo, "A generalised linear
// space-time autoregressive model with space-time autoregressive disturbances".
// Their Colombian data are not at hand, so it uses a panel of almost the same
// shape: road deaths in 48 US states over seven years, from Stock and Watson.
//
//	go run ./examples/melomateu [-out DIR]
//
// It takes any table with a row per site and year. This is crime in North Carolina:
//
//	go run ./examples/melomateu -csv data/nc_crime.csv -map data/nc.geojson -site fips \
//		-y crimes_per_1000 -x arrest,density
package main

import (
	"context"
	"flag"
	"fmt"
	"io"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

func main() {
	s := new(settings)
	s.define(flag.CommandLine)
	demo.Main(s.run)
}

func (s *settings) run(ctx context.Context, out io.Writer, env demo.Env) error {
	a, err := s.load(out)
	if err != nil {
		return err
	}
	steps := []func(context.Context, io.Writer) error{
		a.explore, a.chooseCorrelation, a.binaryTables, a.standardizedTables, a.diagnose, a.fixEffects, a.predict,
		a.modelDispersion,
	}
	count := report.Counter(env.Progress("analysing"), len(steps))
	// A user's data may not support one step, and yet support the others.
	failures := 0
	for _, step := range steps {
		if err := step(ctx, out); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			failures++
			fmt.Fprintf(out, "\nThis step failed: %v\n", err)
		}
		count(1)
	}
	if err := a.draw(ctx, env); err != nil || failures == 0 {
		return err
	}
	return fmt.Errorf("%d of the %d steps failed", failures, len(steps))
}
