package main

import (
	"context"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
)

const modelFile = "model.json"

type fitFlags struct {
	input  input.Flags
	model  model.Spec
	search bool
	out    string
}

func (c console) fitCommand() *cobra.Command {
	f := &fitFlags{}
	command := &cobra.Command{
		Use:   "fit TABLE [MAP]",
		Short: "Estimate a named or searched model, print it and save it",
		Long: "Estimate a starma, stbl or counts model, print its coefficients, and save it. With no\n" +
			"--model, it searches counts if the values are counts, and otherwise starma.\n\n" + model.Help,
		Example: "  spacetime fit flu.csv flu.gal --model counts:ar=1:harmonics=2 --out results\n" +
			"  spacetime fit wind.csv stations.csv --model starma:ar=1,1,1:transform=sqrt --search",
		Args: tableAndMap,
		RunE: func(command *cobra.Command, args []string) error {
			j := job{paths: args, inputs: f.input.Files(), out: f.out, outputs: ifWanted(f.out, modelFile), work: f.fit}
			return c.do(command.Context(), j)
		},
	}
	s := pflag.NewFlagSet("Fit", pflag.ContinueOnError)
	s.Var(&f.model, "model", "the `model` to fit")
	s.BoolVar(&f.search, "search", false, "take the orders of --model as limits, and find the best within them by BIC")
	s.StringVar(&f.out, "out", "", "a `folder` in which to save "+modelFile)
	addFlags(command, s, f.input.KnownFlags(), f.input.TableFlags(), f.input.MapFlags())
	return command
}

func (f *fitFlags) fit(ctx context.Context, paths []string, line *progress.Line, r *result) error {
	d, err := r.read(&f.input, paths, 0)
	if err != nil {
		return err
	}
	estimate, err := f.model.Estimate(ctx, &d.Data, f.search, line.Stage("Fitting"))
	if err != nil {
		return f.model.Error(err)
	}
	r.text.WriteString(estimate.Summary)
	r.warn(estimate.Warnings...)
	r.addFile(modelFile, estimate.Save)
	return nil
}
