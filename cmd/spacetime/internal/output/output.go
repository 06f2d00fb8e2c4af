// Package output replaces the files of a folder together, so that a failure leaves the earlier ones whole.
package output

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A File is the name and content of one output.
type File struct {
	Name    string
	Content []byte
}

// Check reports, before any long work, whether the named files can be written in dir without
// replacing one of the inputs. It leaves nothing behind.
func Check(dir string, inputs []string, names ...string) error {
	if dir == "" {
		return errors.New("the name of the folder is empty")
	}
	for _, name := range names {
		if err := checkTarget(filepath.Join(dir, name), inputs); err != nil {
			return err
		}
	}
	for {
		if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
			break
		}
		dir = filepath.Dir(dir)
	}
	probe, err := stage(dir, File{})
	if err != nil {
		return err
	}
	return os.Remove(probe)
}

func checkTarget(path string, inputs []string) error {
	target, err := os.Stat(path)
	if err != nil {
		return nil //nolint:nilerr // There is nothing to replace, and a folder that cannot be used fails when written to.
	}
	if target.IsDir() {
		return fmt.Errorf("%s is a folder", path)
	}
	for _, input := range inputs {
		if source, err := os.Stat(input); err == nil && os.SameFile(source, target) {
			return fmt.Errorf("%s is an input, and would be overwritten", path)
		}
	}
	return nil
}

// Write puts the files in dir, which it creates if need be. It writes them all under temporary
// names before it renames the first.
func Write(dir string, files ...File) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	staged := make([]string, len(files))
	for i, f := range files {
		err := checkTarget(filepath.Join(dir, f.Name), nil)
		if err != nil {
			return err
		}
		if staged[i], err = stage(dir, f); err != nil {
			return err
		}
		defer os.Remove(staged[i])
	}
	for i, f := range files {
		if err := os.Rename(staged[i], filepath.Join(dir, f.Name)); err != nil {
			return err
		}
	}
	return nil
}

// stage writes f under a new name in dir, with the permissions of the file that it will replace.
func stage(dir string, f File) (path string, err error) {
	permissions := fs.FileMode(0o666)
	if earlier, err := os.Stat(filepath.Join(dir, f.Name)); err == nil && earlier.Mode().IsRegular() {
		permissions = earlier.Mode().Perm()
	}
	path = filepath.Join(dir, ".spacetime-"+rand.Text())
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, permissions)
	if err == nil {
		_, err = file.Write(f.Content)
		if err = cmp.Or(err, file.Sync(), file.Close()); err == nil {
			return path, nil
		}
		os.Remove(path)
	}
	return "", fmt.Errorf("cannot write in %s: %w", dir, cmp.Or(errors.Unwrap(err), err))
}
