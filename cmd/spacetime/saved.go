package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/output"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/internal/recipe"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// savedFlags names the files that hold a fitted forecaster.
type savedFlags struct {
	save, load string
	// loaded is what the file of --load holds, once it has been read.
	loaded *recipe.Saved
	flags  *pflag.FlagSet
}

func (s *savedFlags) addTo(flags *pflag.FlagSet) {
	flags.StringVar(&s.save, "save", "", "a `file` in which to keep the fitted forecaster")
	flags.StringVar(&s.load, "load", "", "forecast with the forecaster in this `file`, and fit nothing")
}

// read loads any forecaster, and has the table read in the order of its sites.
func (s *savedFlags) read(in *input.Flags) error {
	if s.load == "" {
		return nil
	}
	file, err := open(s.load)
	if err != nil {
		return fmt.Errorf("--load %w", err)
	}
	defer file.Close()
	if s.loaded, err = recipe.Load(file); err != nil {
		return fmt.Errorf("--load %s: %w; it takes a file that --save wrote", s.load, wording.Error(err))
	}
	in.SetSiteOrder(s.loaded.Sites)
	return nil
}

// resume returns the loaded forecaster, ready for the data.
func (s *savedFlags) resume(ctx context.Context, d *input.Data, r *result) (forecast.Fitted, error) {
	fixed := slices.DeleteFunc([]string{"model", "period", "range"},
		func(name string) bool { return !s.flags.Changed(name) })
	if len(fixed) > 0 {
		r.warn(report.Warningf(spacetime.Skipped, "the saved forecaster keeps the settings that it was fitted with; "+
			"with --load, leave out --%s", strings.Join(fixed, " and --")))
	}
	fitted, err := s.loaded.Resume(ctx, &d.Data)
	if err != nil {
		return nil, fmt.Errorf("--load %s: %w; give the same files and flags as then, or fit again without --load",
			s.load, wording.Error(err))
	}
	return fitted, nil
}

// keep has the forecaster written with the other files, if that was asked for.
func (s *savedFlags) keep(fitted forecast.Fitted, r *result) {
	if s.loaded != nil {
		fitted = s.loaded.Fitted
	}
	if s.save != "" {
		write := func(w io.Writer) error { return wording.Error(forecast.Save(w, fitted)) }
		r.files = append(r.files, output.File{Path: s.save, Write: write})
	}
}
