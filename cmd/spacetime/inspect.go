package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel"
)

func (c console) inspectCommand() *cobra.Command {
	flags := &input.Flags{}
	command := &cobra.Command{
		Use:     "inspect TABLE [MAP]",
		Short:   "Say how a table and a map were read, and what did not match",
		Example: "  spacetime inspect cases.xlsx counties.zip --sheet weekly",
		Args:    tableAndMap,
		RunE: func(command *cobra.Command, args []string) error {
			return c.do(command.Context(), job{paths: args, work: inspector{flags}.inspect})
		},
	}
	addFlags(command, flags.LabelFlags(), flags.KnownFlags(), flags.AutoFlags(), flags.TableFlags(), flags.MapFlags())
	return command
}

type inspector struct{ flags *input.Flags }

// inspect describes the table even if the map cannot be read. Of several variables it takes the first by name.
func (in inspector) inspect(_ context.Context, paths []string, _ *progress.Line, r *result) error {
	d, err := r.read(in.flags, paths, 0)
	if several, ok := errors.AsType[input.SeveralValuesError](err); ok {
		in.flags.SetValue(several.Names[0])
		d, err = r.read(in.flags, paths, 0)
		r.warnings = append(r.warnings, report.Warningf(spacetime.Skipped, "%v", several))
	}
	if d == nil {
		return err
	}
	for _, fact := range d.Facts() {
		fmt.Fprintf(&r.text, "%-11s %s\n", fact.Name, fact.Text)
	}
	for _, side := range []struct {
		name string
		ids  []string
	}{{"table", d.TableOnly}, {"map", d.MapOnly}} {
		if len(side.ids) > 0 {
			fmt.Fprintf(&r.text, "\nOnly in the %s: %s\n", side.name, siteids.Quote(side.ids, len(side.ids)))
		}
	}
	// A copy has the values without the warnings, which are reworded.
	values, copyErr := panel.New(d.Series, nil, nil)
	if copyErr == nil {
		fmt.Fprintf(&r.text, "\n%s", values)
	}
	return cmp.Or(err, copyErr)
}
