package demo

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spacetime-go/spacetime/stplot"
)

// Save writes the figure that draw returns to Dir/name.png. With no Dir it does
// nothing, and does not call draw.
func (e Env) Save(name string, draw func() (*stplot.Figure, error)) error {
	if e.Dir == "" {
		return nil
	}
	var image bytes.Buffer
	figure, err := draw()
	if err == nil {
		err = figure.WritePNG(&image)
	}
	if err != nil {
		return fmt.Errorf("figure %s: %w", name, err)
	}
	if err := e.makeDir(); err != nil {
		return err
	}
	path := filepath.Join(e.Dir, name+".png")
	if err := os.WriteFile(path, image.Bytes(), 0o666); err != nil {
		return err
	}
	if e.Status != nil {
		fmt.Fprintln(e.Status, "wrote", path)
	}
	return nil
}

func (e Env) makeDir() error {
	if e.Dir == "" {
		return nil
	}
	return os.MkdirAll(e.Dir, 0o777)
}

// Titled returns a function that gives a figure a title and a label for its y axis, where
// they are not empty, and passes an error on:
//
//	return demo.Titled("Influenza", "Cases")(stplot.Series(z))
func Titled(title, yLabel string) func(*stplot.Figure, error) (*stplot.Figure, error) {
	return func(f *stplot.Figure, err error) (*stplot.Figure, error) {
		if err != nil {
			return nil, err
		}
		f.Title, f.YLabel = cmp.Or(title, f.Title), cmp.Or(yLabel, f.YLabel)
		return f, nil
	}
}
