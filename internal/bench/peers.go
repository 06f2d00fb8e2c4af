package main

import (
	"context"
	_ "embed"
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

//go:embed peers.R
var peerScript string

// peers writes the data once, then times each task here and in R.
func peers(ctx context.Context, out io.Writer) error {
	in, err := newInputs()
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "spacetime-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := writeInputs(dir, in.files()); err != nil {
		return err
	}
	t := table.New("work", "ours", "peer", "its time", "ratio", "our value", "its value")
	for _, task := range in.tasks(ctx) {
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
			t.Add(task.title, duration(ours.median()), task.peer, duration(theirs), fmt.Sprintf("%.0f×", theirs/ours.median()), table.Number(value), table.Number(theirValue))
		default:
			t.Add(task.title, duration(ours.median()), task.peer, "not installed", "skipped", table.Number(value))
		}
	}
	_, err = fmt.Fprintf(out, "\n%s", t)
	return err
}

// writeInputs writes the script, and each matrix as its two sizes and then its rows.
func writeInputs(dir string, files map[string]mat.Matrix) error {
	for name, m := range files {
		rows, cols := m.Dims()
		content, err := binary.Append(nil, binary.LittleEndian, append([]float64{float64(rows), float64(cols)}, mat.DenseCopyOf(m).RawMatrix().Data...))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o600); err != nil {
			return err
		}
	}
	return os.WriteFile(filepath.Join(dir, "peers.R"), []byte(peerScript), 0o600)
}

func timePeer(ctx context.Context, dir string, t task) (seconds, value float64, installed bool, err error) {
	rscript, err := exec.LookPath("Rscript")
	if err != nil {
		return 0, 0, false, nil //nolint:nilerr // With no R, every peer is absent.
	}
	pkg, _, _ := strings.Cut(t.peer, "::")
	command := exec.CommandContext(ctx, rscript, "peers.R", t.key, pkg)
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
