package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/output"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/progress"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A result is all that a job has to show. Nothing is printed or written until the job ends.
type result struct {
	text     strings.Builder
	warnings []spacetime.Warning
	files    []output.File
}

// addFile keeps what write produces as the file of that name.
func (r *result) addFile(name string, write func(io.Writer) error) error {
	var content bytes.Buffer
	err := write(&content)
	r.files = append(r.files, output.File{Name: name, Content: content.Bytes()})
	return err
}

// A job is the work of one command.
type job struct {
	// paths holds the table and any map.
	paths []string
	// out is the folder for the files that outputs names.
	out     string
	outputs []string
	work    func(ctx context.Context, paths []string, line *progress.Line, r *result) error
}

// do runs a job, prints its text and warnings even if it fails, and writes its files if it succeeds.
func (c console) do(ctx context.Context, j job) error {
	if len(j.outputs) > 0 {
		if err := output.Check(j.out, j.paths, j.outputs...); err != nil {
			return failure{fmt.Errorf("--out: %w", err)}
		}
	}
	line, r, done := progress.New(c.terminal), &result{}, make(chan error, 1)
	line.Stage("Reading")
	// Reading a file takes no context, so an interrupt must not wait for the work to return.
	go func() { done <- j.work(ctx, j.paths, line, r) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
	}
	if line.Close(); ctx.Err() != nil {
		return ctx.Err()
	}
	_, printErr := io.WriteString(c.stdout, r.text.String())
	fmt.Fprint(c.stderr, report.Warnings(r.warnings))
	if err = cmp.Or(err, printErr); err != nil {
		return failure{err}
	}
	if len(j.outputs) == 0 {
		return nil
	}
	if err := output.Write(j.out, r.files...); err != nil {
		return failure{fmt.Errorf("--out: %w", err)}
	}
	for _, f := range r.files {
		fmt.Fprintln(c.stdout, "Wrote", filepath.Join(j.out, f.Name))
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
