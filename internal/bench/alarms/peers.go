package main

import (
	"context"
	_ "embed"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

//go:embed peers.R
var script string

// peerScores runs peers.R in dir on some cells of z, and returns their scores by variant. A result that is
// already in dir under that name is used again. The cells of each site must be in order of time.
func peerScores(
	ctx context.Context, dir, name string, z mat.Matrix, cells []cell, years int,
) (map[string]scores, error) {
	var values, wanted strings.Builder
	times, _ := z.Dims()
	for row := range times {
		fmt.Fprintln(&values, strings.ReplaceAll(strings.Trim(fmt.Sprint(mat.Row(nil, row, z)), "[]"), " ", ","))
	}
	for _, c := range cells {
		fmt.Fprintf(&wanted, "%d,%d\n", c.row, c.site)
	}
	files := map[string]string{
		"peers.R": script, name + ".panel.csv": values.String(), name + ".cells.csv": wanted.String(),
	}
	for file, text := range files {
		if err := os.WriteFile(filepath.Join(dir, file), []byte(text), 0o600); err != nil {
			return nil, err
		}
	}
	path := filepath.Join(dir, name+".peers.csv")
	if _, err := os.Stat(path); err != nil {
		r := exec.CommandContext(ctx, "Rscript", "peers.R", name, strconv.Itoa(years))
		r.Dir = dir
		if output, err := r.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("%w: %s", err, output)
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		return nil, err
	}
	found := map[string]scores{}
	for column, variant := range rows[0] {
		found[variant] = scores{}
		for k, c := range cells {
			if found[variant][c], err = strconv.ParseFloat(rows[k+1][column], 64); err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}
