package text

import (
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/memory"
)

const (
	zipMagic  = "PK\x03\x04"
	gzipMagic = "\x1f\x8b"

	zipEntryMagic = "PK\x01\x02"
	zipEntryCost  = 1024 // bytes of memory for each file that an archive lists

	damagedArchive = "the compressed file is damaged or cut short"
)

// A File is one of the files that [Unpack] found.
type File struct {
	// Name is the path within a zip archive, with forward slashes. It is empty for other input.
	Name string
	// Size is the unpacked size that the archive declares.
	Size uint64
	// Bytes returns the content, or ErrTooLarge if that passes the limit given to Unpack.
	Bytes func() ([]byte, error)
	// Open streams a file of a zip archive, up to Size. The reader checks the checksum at the end.
	Open func() (io.Reader, error)
}

// Ext returns the extension of the name in lower case, with its dot.
func (f File) Ext() string { return strings.ToLower(path.Ext(f.Name)) }

// Unpack undoes gzip compression and lists the files of a zip archive, without
// its folders and hidden files. Other data are returned as one file with no name.
// No file is unpacked beyond limit bytes, and an archive within an archive stays packed.
func Unpack(data []byte, limit int) (files []File, err error) {
	if data, err = Gunzip(data, limit); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(data, []byte(zipMagic)) {
		return []File{{Bytes: func() ([]byte, error) { return data, nil }}}, nil
	}
	return ListZip(data, limit)
}

// Gunzip undoes gzip compression, up to limit bytes. It returns other data as they are.
func Gunzip(data []byte, limit int) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte(gzipMagic)) {
		return data, nil
	}
	return expand(func() (io.Reader, error) { return openGzip(data) }, limit, damagedArchive)
}

// ListZip is [Unpack] for a zip archive alone. It returns no files for other data.
func ListZip(data []byte, limit int) (files []File, err error) {
	if !bytes.HasPrefix(data, []byte(zipMagic)) {
		return nil, nil
	}
	if err := memory.NewBudget().Spend(bytes.Count(data, []byte(zipEntryMagic)), zipEntryCost); err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Names are never used as paths.
		return nil, fmt.Errorf("%w: %s: %w", spacetime.ErrFormat, damagedArchive, err)
	}
	for _, member := range archive.File {
		name := strings.ReplaceAll(member.Name, `\`, "/")
		if strings.HasSuffix(name, "/") || strings.HasPrefix(name, "__MACOSX/") || strings.HasPrefix(path.Base(name), ".") {
			continue
		}
		files = append(files, zipFile(name, member, limit))
	}
	if files == nil {
		return nil, fmt.Errorf("%w: the zip archive holds no file", spacetime.ErrFormat)
	}
	return files, nil
}

// zipMethods names the methods of compression that package zip lacks.
var zipMethods = map[uint16]string{9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "xz", 98: "PPMd"}

func zipFile(name string, member *zip.File, limit int) File {
	const encrypted = 1 // a bit of the zip format's flags
	file := File{Name: name, Size: member.UncompressedSize64}
	file.Open = func() (io.Reader, error) {
		if member.Flags&encrypted != 0 {
			return nil, fmt.Errorf("%w: %.60q in the zip archive needs a password; unpack it",
				spacetime.ErrFormat, name)
		}
		if method, known := zipMethods[member.Method]; known {
			return nil, fmt.Errorf("%w: %.60q in the zip archive is compressed with %s, which is not read; unpack it",
				spacetime.ErrFormat, name, method)
		}
		return member.Open() // It holds nothing that needs closing.
	}
	file.Bytes = func() ([]byte, error) {
		if err := checkSize("unpacks to more than", int64(min(file.Size, math.MaxInt64)), limit); err != nil {
			return nil, err
		}
		return expand(file.Open, limit, damagedArchive)
	}
	return file
}

// A gzipMembers reads the members of a gzip file in turn. Unlike a gzip.Reader, it allows the padding
// that tapes, fixed blocks and web servers add after one.
type gzipMembers struct {
	packed *bytes.Buffer
	member *gzip.Reader
}

func openGzip(data []byte) (io.Reader, error) {
	packed := bytes.NewBuffer(data)
	member, err := gzip.NewReader(packed)
	return gzipMembers{packed, member}, err
}

func (g gzipMembers) Read(p []byte) (int, error) {
	g.member.Multistream(false)
	n, err := g.member.Read(p)
	if errors.Is(err, io.EOF) {
		g.packed.Next(g.packed.Len() - len(bytes.TrimLeft(g.packed.Bytes(), "\x00\x1a\r\n ")))
		err = g.member.Reset(g.packed) // It gives io.EOF if no member follows.
	}
	return n, err
}

// expand reads a stream twice: to measure it with no memory, and then into a buffer of that size.
// failure describes a stream that cannot be read.
func expand(open func() (io.Reader, error), limit int, failure string) ([]byte, error) {
	copyTo := func(w io.Writer) (size int64, err error) {
		r, err := open()
		if err == nil {
			size, err = io.Copy(w, io.LimitReader(r, min(int64(limit), roomForFile())+1))
		}
		if err != nil && !errors.Is(err, spacetime.ErrFormat) {
			err = fmt.Errorf("%w: %s: %w", spacetime.ErrFormat, failure, err)
		}
		return size, err
	}
	size, err := copyTo(io.Discard)
	if err := cmp.Or(err, checkSize("unpacks to more than", size, limit)); err != nil {
		return nil, err
	}
	content := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err = copyTo(content)
	return content.Bytes(), err
}

var notes = regexp.MustCompile(`(?i)^(read_?me|licen[cs]e)(\.\w+)?$`)

// Choose returns the only file but for a README or a licence, or else the only one with the first
// of the extensions that any file has. A workbook, which is also a zip archive, is an error.
func Choose(files []File, extensions ...string) (File, error) {
	if err := checkNotDocument(files); err != nil {
		return File{}, err
	}
	isNote := func(f File) bool { return notes.MatchString(path.Base(f.Name)) }
	if others := slices.DeleteFunc(slices.Clone(files), isNote); len(others) > 0 {
		files = others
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
