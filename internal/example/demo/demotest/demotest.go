// Package demotest checks the figures of the example programs.
package demotest

import (
	"bytes"
	"context"
	"image"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/example/demo"
)

// Figures runs an example with a directory for its figures, and fails the test unless
// it writes exactly the named ones, each a PNG image with something drawn on it.
func Figures(t *testing.T, run func(context.Context, io.Writer, demo.Env) error, names ...string) {
	t.Helper()
	dir := t.TempDir()
	if err := run(t.Context(), io.Discard, demo.Env{Dir: dir}); err != nil {
		t.Fatal(err)
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	var written []string
	for _, file := range files {
		written = append(written, strings.TrimSuffix(file.Name(), ".png"))
		data, err := os.ReadFile(filepath.Join(dir, file.Name()))
		if err != nil {
			t.Fatal(err)
		}
		if picture, err := png.Decode(bytes.NewReader(data)); err != nil {
			t.Errorf("%s: %v", file.Name(), err)
		} else if !hasColor(picture) {
			t.Errorf("%s shows no data", file.Name())
		}
	}
	slices.Sort(written)
	if !slices.Equal(written, slices.Sorted(slices.Values(names))) {
		t.Errorf("wrote %q, want %q", written, names)
	}
}

// hasColor reports whether a picture holds more than the greys of axes and text.
func hasColor(picture image.Image) bool {
	size := picture.Bounds().Size()
	for k := range size.X * size.Y {
		if red, _, blue, _ := picture.At(k%size.X, k/size.X).RGBA(); red != blue {
			return true
		}
	}
	return false
}
