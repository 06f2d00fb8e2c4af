package text

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
)

const (
	zipMagic  = "PK\x03\x04"
	gzipMagic = "\x1f\x8b"
)

// A File is one of the files that [Unpack] found.
type File struct {
	// Name is the path within a zip archive, with forward slashes. It is empty for other input.
	Name string
	// Size is the unpacked size that the archive declares.
	Size uint64
	// Bytes returns the content, or ErrTooLarge if that passes the limit given to Unpack.
	Bytes func() ([]byte, error)
}

// Ext returns the extension of the name in lower case, with its dot.
func (f File) Ext() string { return strings.ToLower(path.Ext(f.Name)) }

// Unpack undoes gzip compression and lists the files of a zip archive, without
// its folders and hidden files. Other data are returned as one file with no name.
// No file is unpacked beyond limit bytes, and an archive within an archive stays packed.
func Unpack(data []byte, limit int) (files []File, err error) {
	if bytes.HasPrefix(data, []byte(gzipMagic)) {
		open := func() (io.ReadCloser, error) { return gzip.NewReader(bytes.NewReader(data)) }
		if data, err = inflate(open, limit); err != nil {
			return nil, err
		}
	}
	if !bytes.HasPrefix(data, []byte(zipMagic)) {
		return []File{{Bytes: func() ([]byte, error) { return data, nil }}}, nil
	}
	return ListZip(data, limit)
}

// ListZip is [Unpack] for a zip archive alone. It returns no files for other data.
func ListZip(data []byte, limit int) (files []File, err error) {
	if !bytes.HasPrefix(data, []byte(zipMagic)) {
		return nil, nil
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Names are never used as paths.
		return nil, damaged(err)
	}
	for _, member := range archive.File {
		name := strings.ReplaceAll(member.Name, `\`, "/")
		if strings.HasSuffix(name, "/") || strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(path.Base(name), ".") {
			continue
		}
		read := func() ([]byte, error) { return readMember(member, limit) }
		files = append(files, File{Name: name, Size: member.UncompressedSize64, Bytes: read})
	}
	if files == nil {
		return nil, fmt.Errorf("%w: the zip archive holds no file", spacetime.ErrFormat)
	}
	return files, nil
}

func readMember(member *zip.File, limit int) ([]byte, error) {
	const encrypted = 1 // a bit of the zip format's flags
	switch {
	case member.Flags&encrypted != 0:
		return nil, fmt.Errorf("%w: %.60q in the zip archive needs a password; unpack it", spacetime.ErrFormat, member.Name)
	case member.UncompressedSize64 > uint64(limit):
		return nil, unpacksTooLarge(limit)
	}
	return inflate(member.Open, limit)
}

// inflate reads a compressed stream twice: to measure it with no memory, and then into a buffer of that size.
func inflate(open func() (io.ReadCloser, error), limit int) ([]byte, error) {
	copyTo := func(w io.Writer) (size int64, err error) {
		r, err := open()
		if err != nil {
			return 0, damaged(err)
		}
		size, err = io.Copy(w, io.LimitReader(r, int64(limit)+1))
		if err = errors.Join(err, r.Close()); err != nil {
			return 0, damaged(err)
		}
		return size, nil
	}
	size, err := copyTo(io.Discard)
	if err != nil {
		return nil, err
	}
	if size > int64(limit) {
		return nil, unpacksTooLarge(limit)
	}
	content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = copyTo(content)
	return content.Bytes(), err
}

func damaged(err error) error {
	return fmt.Errorf("%w: the compressed file is damaged or cut short: %w", spacetime.ErrFormat, err)
}

func unpacksTooLarge(limit int) error {
	return fmt.Errorf("%w: the file unpacks to more than %d bytes", spacetime.ErrTooLarge, limit)
}

// Choose returns the only file, or else the only one with the first of the
// extensions that any file has. A workbook, which is also a zip archive, is an error.
func Choose(files []File, extensions ...string) (File, error) {
	if err := checkNotDocument(files); err != nil {
		return File{}, err
	}
	for _, ext := range extensions {
		if found := slices.DeleteFunc(slices.Clone(files), func(f File) bool { return f.Ext() != ext }); len(found) > 0 {
			files = found
			break
		}
	}
	if len(files) != 1 {
		names := siteids.List(len(files), 8, func(k int) string { return fmt.Sprintf("%.60q", files[k].Name) })
		return File{}, fmt.Errorf("%w: the zip archive holds %s; unpack the one to read", spacetime.ErrAmbiguous, names)
	}
	return files[0], nil
}

// ReadUnpacked is [ReadBytes], [Unpack] and [Choose]: it returns the one file that r holds, packed or not.
func ReadUnpacked(r io.Reader, limit int, extensions ...string) ([]byte, error) {
	data, err := ReadBytes(r, limit)
	if err != nil {
		return nil, err
	}
	files, err := Unpack(data, limit)
	if err != nil {
		return nil, err
	}
	file, err := Choose(files, extensions...)
	if err != nil {
		return nil, err
	}
	return file.Bytes()
}
