// Package output replaces several files together, so that a failure leaves the earlier ones whole.
package output

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// A File is the path of one output, and what writes its content.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// Check reports, before any long work, whether a file can be written without replacing one of the inputs.
// It leaves nothing behind.
func Check(path string, inputs []string) error {
	if err := checkTarget(path, inputs); err != nil {
		return err
	}
	if absent := absentFolders(path); absent != nil {
		path = absent[len(absent)-1]
	}
	probe, err := stage(context.Background(), File{path, func(io.Writer) error { return nil }})
	if err != nil {
		return err
	}
	return os.Remove(probe)
}

// SamePath reports whether two paths, which need not exist, are the same once they are absolute.
func SamePath(a, b string) bool {
	a, errA := filepath.Abs(a)
	b, errB := filepath.Abs(b)
	return errA == nil && errB == nil && a == b
}

// absentFolders lists the folders above a path that do not exist, from the inside out.
func absentFolders(path string) (absent []string) {
	for dir := filepath.Dir(path); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		absent = append(absent, dir)
	}
	return absent
}

func checkTarget(path string, inputs []string) error {
	target, err := os.Stat(path)
	switch {
	case err != nil:
		return nil //nolint:nilerr // There is nothing to replace, and a bad folder fails when it is written to.
	case target.IsDir():
		return fmt.Errorf("%s is a folder", path)
	case !target.Mode().IsRegular():
		return fmt.Errorf("%s is not an ordinary file", path)
	}
	for _, input := range inputs {
		if source, err := os.Stat(input); err == nil && os.SameFile(source, target) {
			return fmt.Errorf("%s is an input, and would be overwritten", path)
		}
	}
	return nil
}

// Write writes all the files under temporary names before it renames the first. It creates their folders if need be.
func Write(ctx context.Context, files ...File) error {
	var litter []string
	defer func() {
		for _, path := range slices.Backward(litter) {
			os.Remove(path) // This fails for a file that was renamed, and for a folder that holds one.
		}
	}()
	staged := make([]string, len(files))
	for i, f := range files {
		created := absentFolders(f.Path)
		slices.Reverse(created)
		litter = append(litter, created...)
		err := cmp.Or(os.MkdirAll(filepath.Dir(f.Path), 0o777), checkTarget(f.Path, nil))
		if err != nil {
			return err
		}
		if staged[i], err = stage(ctx, f); err != nil {
			return err
		}
		litter = append(litter, staged[i])
	}
	for i, f := range files {
		if err := os.Rename(staged[i], f.Path); err != nil {
			return err
		}
	}
	return nil
}

// stage writes f under a new name in its folder, with the permissions of the file that it will replace.
func stage(ctx context.Context, f File) (path string, err error) {
	permissions, dir := fs.FileMode(0o666), filepath.Dir(f.Path)
	if earlier, err := os.Stat(f.Path); err == nil && earlier.Mode().IsRegular() {
		permissions = earlier.Mode().Perm()
	}
	path = filepath.Join(dir, ".spacetime-"+rand.Text())
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, permissions)
	if err == nil {
		buffered := bufio.NewWriterSize(interruptible{ctx, file}, 1<<16)
		err = cmp.Or(f.Write(buffered), buffered.Flush(), file.Sync(), file.Close(), ctx.Err())
		if err == nil {
			return path, nil
		}
		os.Remove(path)
	}
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		return "", fmt.Errorf("cannot write in %s: %w", dir, system.Err)
	}
	return "", err
}

// interruptible is a writer that fails once its context is done.
type interruptible struct {
	ctx context.Context
	io.Writer
}

func (w interruptible) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.Writer.Write(p)
}
