// Leekim follows the Bayesian analysis of a space-time bilinear model by
// Sung Duck Lee and Duk Ki Kim. It repeats their simulation (Table 4.1), and then
// their analysis of mumps (Table 4.2). Those data are not at hand, so it uses
// measles counts, unless it is given a table and a map:
//
//	go run ./examples/leekim [-out DIR]
//	go run ./examples/leekim -csv FILE -map FILE [-value COLUMN] [-raw]
package main

import (
	"context"
	"flag"
	"io"

	"github.com/spacetime-go/spacetime/internal/example/demo"
	"github.com/spacetime-go/spacetime/stbl"
)

// order is the paper's STBL(1₁,1₁,1₁,1₁): one time lag, at spatial orders 0 and 1,
// in each part.
var order = stbl.Order{AR: []int{1}, MA: []int{1}, BilinearAR: []int{1}, BilinearMA: []int{1}}

// level is that of the paper's intervals.
const level = 0.9

// settings holds the flags.
type settings struct {
	demo.Source
	value string
	raw   bool
}

func (s *settings) define(flags *flag.FlagSet) {
	s.Define(flags)
	flags.StringVar(&s.value, "value", "", "the `column` to model, if -csv has a row per site and time")
	flags.BoolVar(&s.raw, "raw", false, "model the values as they are, not log(1 + value) less each site's mean")
}

func main() {
	s := new(settings)
	s.define(flag.CommandLine)
	demo.Main(s.run)
}

func (s *settings) run(ctx context.Context, out io.Writer, env demo.Env) error {
	z, w, err := s.read(out)
	if err != nil {
		return err
	}
	if !s.IsOwn() {
		if err := compareSeeds(ctx, out, env); err != nil {
			return err
		}
		if err := compareSamplers(ctx, out, env); err != nil {
			return err
		}
	}
	return s.analyse(ctx, out, env, z, w)
}
