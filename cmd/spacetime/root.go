package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The exit codes. That of an interrupt is the shell's for SIGINT.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// helpWidth is the column at which the help of flags wraps.
const helpWidth = 100

// A console is where a run writes. terminal is nil unless stderr can show progress.
type console struct {
	stdout, stderr, terminal io.Writer
}

// A failure is an error of the work, and not of the command line.
type failure struct{ error }

// run carries out a command line, and returns the exit code.
func (c console) run(ctx context.Context, args []string) int {
	root := &cobra.Command{
		Use:   "spacetime",
		Short: "Forecast data that were measured at many places over time",
		Long: `Forecast data that were measured at many places over time.

TABLE is a CSV, Excel, Parquet or JSON file with a row per time, a row per site, or
a row per site and time. MAP is GeoJSON, TopoJSON, a shapefile, a CSV of points, or a
file of neighbours such as GAL. It may be left out.`,
		Example: "  spacetime inspect cases.csv counties.geojson\n" +
			"  spacetime forecast cases.csv counties.geojson --horizon 4 --out results",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(c.forecastCommand(), c.scoreCommand(), c.alarmsCommand())
	root.AddCommand(c.backtestCommand(), c.fitCommand(), c.inspectCommand())
	root.SetArgs(append([]string{}, args...)) // With nil, cobra would read os.Args.
	root.SetOut(c.stdout)
	root.SetErr(c.stderr)
	command, err := root.ExecuteContextC(ctx)
	switch _, failed := errors.AsType[failure](err); {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(c.stderr, "spacetime: interrupted; nothing was written")
		return exitInterrupted
	case failed:
		fmt.Fprintln(c.stderr, "spacetime:", err)
		return exitFailed
	}
	fmt.Fprintf(c.stderr, "spacetime: %v\nSee '%s --help'.\n", err, command.CommandPath())
	return exitUsage
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "unknown"
}

// tableAndMap checks the arguments that every command takes.
func tableAndMap(_ *cobra.Command, args []string) error {
	if len(args) < 1 || len(args) > 2 {
		return fmt.Errorf("expected a table and perhaps a map, but got %d arguments", len(args))
	}
	return nil
}

// addFlags gives a command sets of flags, which its help lists under their names.
func addFlags(command *cobra.Command, sets ...*pflag.FlagSet) {
	for _, set := range sets {
		set.SortFlags = false
		command.Flags().AddFlagSet(set)
	}
	command.SetUsageFunc(func(command *cobra.Command) error {
		command.Printf("Usage:\n  %s\n\nExamples:\n%s\n", command.UseLine(), command.Example)
		for _, set := range sets {
			command.Printf("\n%s flags:\n%s", set.Name(), set.FlagUsagesWrapped(helpWidth))
		}
		return nil
	})
}
