package main

import (
	"context"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/demo/demotest"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestAutoBeatsThePeers(t *testing.T) {
	testkit.MonteCarlo(t)
	names := "measles,income"
	if testkit.Long() {
		names += ",flu,wind"
	}
	var out strings.Builder
	testkit.Must(0, run(t.Context(), &out, demo.Env{}, names))
	rows := strings.Split(strings.TrimSpace(out.String()), "\n")[1:]
	for i, name := range strings.Split(names, ",") {
		cells := strings.Fields(rows[i])
		number := func(column int) float64 { return testkit.Must(strconv.ParseFloat(cells[column], 64)) }
		testkit.Between(t, name+": WIS", number(1), 0, contests[name].peerWIS)
		testkit.Between(t, name+": coverage", number(5), 0.9, 1)
		testkit.Between(t, name+": coverage of the totals", number(6), 0.85, 1)
	}
}

func TestFigures(t *testing.T) {
	testkit.MonteCarlo(t)
	demotest.Figures(t, func(ctx context.Context, out io.Writer, env demo.Env) error { return run(ctx, out, env, "measles") },
		"measles-calibration", "measles-forecast")
}

func TestEveryPanelIsRead(t *testing.T) {
	for name, c := range contests {
		z, neighbors, err := c.read()
		if err != nil || strings.Join(z.Sites(), " ") != strings.Join(neighbors.IDs(), " ") {
			t.Errorf("%s: the table and the map do not agree: %v", name, err)
		}
	}
	if err := run(t.Context(), io.Discard, demo.Env{}, "mumps"); err == nil {
		t.Error("an unknown panel was accepted")
	}
}
