package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/output"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A result is all that a job has to show. Nothing is printed or written until the job ends.
type result struct {
	text     strings.Builder
	warnings []spacetime.Warning
	// out is the folder for the files that have no path of their own.
	out   string
	files []output.File
}

// addFile has write produce the file of that name, once the job has succeeded.
func (r *result) addFile(name string, write func(io.Writer) error) {
	if r.out != "" {
		r.files = append(r.files, output.File{Path: filepath.Join(r.out, name), Write: write})
	}
}

// warn keeps those warnings of the library that are new, in the command's terms. It drops those of absent times,
// which the reader has given with the flag that mends them.
func (r *result) warn(warnings ...spacetime.Warning) {
	for _, w := range wording.Warnings(warnings) {
		if w.Kind != spacetime.TimeGap && !slices.Contains(r.warnings, w) {
			r.warnings = append(r.warnings, w)
		}
	}
}

// A job is the work of one command.
type job struct {
	// paths holds the arguments, and inputs any other files that must not be overwritten.
	paths, inputs []string
	// out is the folder for the files that outputs names, and save the path of one more file or "".
	out     string
	outputs []string
	save    string
	work    func(ctx context.Context, paths []string, line *progress.Line, r *result) error
}

// check reports, before any long work, whether the job's files can be written.
func (j job) check() error {
	if len(j.outputs) > 0 && j.out == "" {
		return errors.New("--out: the name of the folder is empty")
	}
	taken := slices.Concat(j.paths, j.inputs)
	for _, name := range j.outputs {
		path := filepath.Join(j.out, name)
		if err := output.Check(path, taken); err != nil {
			return fmt.Errorf("--out: %w", err)
		}
		if output.SamePath(path, j.save) {
			return fmt.Errorf("--save: %s is another of the outputs", j.save)
		}
	}
	if j.save == "" {
		return nil
	}
	if err := output.Check(j.save, taken); err != nil {
		return fmt.Errorf("--save: %w", err)
	}
	return nil
}

// do runs a job and writes its files. It then prints the job's text and warnings, even if the job failed.
func (c console) do(ctx context.Context, j job) error {
	if err := j.check(); err != nil {
		return failure{err}
	}
	line, r, done := progress.New(c.terminal), &result{out: j.out}, make(chan error, 1)
	line.Stage("Reading")
	// Reading a file takes no context, so an interrupt must not wait for the work to return.
	go func() { done <- j.work(ctx, j.paths, line, r) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err == nil && r.files != nil {
		line.Stage("Writing")
		err = output.Write(ctx, r.files...)
	}
	line.Close()
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	_, printErr := io.WriteString(c.stdout, r.text.String())
	fmt.Fprint(c.stderr, report.Warnings(r.warnings))
	if err != nil {
		return failure{err}
	}
	for _, f := range r.files {
		fmt.Fprintln(c.stdout, "Wrote", f.Path)
	}
	if printErr != nil && !errors.Is(printErr, syscall.EPIPE) {
		return failure{printErr}
	}
	return nil
}

// read reads the input, and keeps its warnings even if that fails part of the way.
func (r *result) read(flags *input.Flags, paths []string, steps int) (d *input.Data, err error) {
	if d, err = flags.Read(paths, steps); d != nil {
		r.warnings = d.Warnings
	}
	return d, err
}

// ifWanted returns the outputs of a job that writes its file only if it is given a folder.
func ifWanted(out, name string) []string {
	if out == "" {
		return nil
	}
	return []string{name}
}
