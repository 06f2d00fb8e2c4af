package main

import (
	"cmp"
	"context"
	"embed"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/text/table"
)

//go:embed peers.R peers.py
var scripts embed.FS

func peers(ctx context.Context, out io.Writer) error {
	in, err := newInputs()
	if err != nil {
		return err
	}
	return compare(ctx, out, in.files(), in.tasks(ctx))
}

// compare writes the data once, then times each task here and in its peer.
func compare(ctx context.Context, out io.Writer, files map[string]mat.Matrix, tasks []task) error {
	dir, err := os.MkdirTemp("", "spacetime-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := writeInputs(dir, files); err != nil {
		return err
	}
	t := table.New("work", "ours", "peer", "its time", "ratio", "our value", "its value")
	for _, task := range tasks {
		var value float64
		ours, err := repeat(time.Second, nil, func() (err error) {
			value, err = task.run()
			return err
		})
		if err != nil {
			return err
		}
		theirs, theirValue, installed, err := timePeer(ctx, dir, task)
		switch {
		case err != nil:
			return err
		case installed:
			t.Add(task.title, duration(ours.median()), task.peer, duration(theirs),
				fmt.Sprintf("%.0f×", theirs/ours.median()), table.Number(value), table.Number(theirValue))
		default:
			t.Add(task.title, duration(ours.median()), task.peer, "not installed", "skipped", table.Number(value))
		}
	}
	_, err = fmt.Fprintf(out, "\n%s", t)
	return err
}

// writeInputs writes the scripts, and each matrix as its two sizes and then its rows.
func writeInputs(dir string, files map[string]mat.Matrix) error {
	for name, m := range files {
		rows, cols := m.Dims()
		content, err := binary.Append(nil, binary.LittleEndian,
			append([]float64{float64(rows), float64(cols)}, mat.DenseCopyOf(m).RawMatrix().Data...))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return err
		}
	}
	return os.CopyFS(dir, scripts)
}

// timePeer runs the peer's script. The variable PYTHON names the interpreter to use.
func timePeer(ctx context.Context, dir string, t task) (seconds, value float64, installed bool, err error) {
	pkg, _, inR := strings.Cut(t.peer, "::")
	program, args := "Rscript", []string{"peers.R", t.key, pkg}
	if !inR {
		program, args = cmp.Or(os.Getenv("PYTHON"), "python3"), []string{"peers.py", t.key}
	}
	if program, err = exec.LookPath(program); err != nil {
		return 0, 0, false, nil //nolint:nilerr // With no interpreter, the peer is absent.
	}
	command := exec.CommandContext(ctx, program, args...)
	command.Dir, command.Stderr = dir, os.Stderr
	output, err := command.Output()
	if err == nil && string(output) == "absent" {
		return 0, 0, false, nil
	}
	if err == nil {
		_, err = fmt.Sscan(string(output), &seconds, &value)
	}
	if err != nil {
		return 0, 0, false, fmt.Errorf("%s: %w", t.peer, err)
	}
	return seconds, value, true, nil
}
