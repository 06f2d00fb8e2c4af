package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/internal/example/designs"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/stbl"
)

const identifiedSeeds = 20

// statedOrders are those that section 6 gives for its examples, by their index in designs.BillardDai.
var statedOrders = []struct {
	example int
	stbl.Order
}{
	{0, stbl.Order{BilinearAR: []int{0, 1}, BilinearMA: []int{0, 0, 0, 2}}},
	{1, stbl.Order{AR: []int{1}, BilinearAR: []int{0, 0, 2}, BilinearMA: []int{1}}},
	{3, stbl.Order{BilinearAR: []int{0, 2}, BilinearMA: []int{1, 1}}},
}

// conclusions are what the paper reads from its tables.
var conclusions = []struct {
	name string
	of   func(stbl.Order) string
}{
	{"linear order", func(o stbl.Order) string { return starma.Order{AR: o.AR, MA: o.MA}.String() }},
	{"r, the longest lag on z", func(o stbl.Order) string { return strconv.Itoa(len(o.BilinearAR)) }},
	{"s, the longest lag on e", func(o stbl.Order) string { return strconv.Itoa(len(o.BilinearMA)) }},
	{"spatial cut-off", func(o stbl.Order) string {
		return strconv.Itoa(slices.Max(slices.Concat([]int{0}, o.BilinearAR, o.BilinearMA)))
	}},
}

// printIdentified sets the orders that Identify proposes, with no options, beside the true ones.
func printIdentified(ctx context.Context, out io.Writer, env demo.Env, examples []designs.Example) error {
	count := report.Counter(env.Progress("identifying"), len(statedOrders)*identifiedSeeds)
	for _, stated := range statedOrders {
		example := examples[stated.example]
		var proposals []stbl.Order
		for seed := range identifiedSeeds {
			z, err := simulate(example.Model, seed)
			if err != nil {
				return err
			}
			id, err := stbl.Identify(ctx, z, example.W, nil)
			if err != nil {
				return err
			}
			proposals = append(proposals, id.Order)
			count(1)
		}
		t := table.New("", "true", "most often found", "seeds that find the truth")
		for _, c := range conclusions {
			tally := map[string]int{}
			for _, order := range proposals {
				tally[c.of(order)]++
			}
			byCount := func(a, b string) int { return tally[a] - tally[b] }
			commonest := slices.MaxFunc(slices.Sorted(maps.Keys(tally)), byCount)
			truth := c.of(stated.Order)
			t.Add(c.name, truth, commonest, fmt.Sprintf("%d of %d", tally[truth], identifiedSeeds))
		}
		parameters, err := stated.NumParameters()
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "\nIdentifying example %s: %v, with %d parameters by (5.5)\n%v",
			example.Name, stated.Order, parameters, t)
	}
	return nil
}
