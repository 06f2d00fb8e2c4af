// Package text reads a file of bounded size, unpacks it and decodes it to UTF-8.
package text

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/memory"
)

// ReadBytes returns all that r holds, or ErrTooLarge if that is more than limit bytes or than memory allows.
// The result shares the memory of a [bytes.Buffer], and must not be changed.
func ReadBytes(r io.Reader, limit int) (data []byte, err error) {
	if series.IsNil(r) {
		return nil, fmt.Errorf("%w: the reader is nil", spacetime.ErrInvalid)
	}
	size := sizeOf(r)
	if err := checkSize("is longer than", size, limit); err != nil {
		return nil, err
	}
	if buffer, ok := r.(*bytes.Buffer); ok {
		return buffer.Next(buffer.Len()), nil
	}
	if data, err = readAll(io.LimitReader(r, min(int64(limit), roomForFile())+1), int(size)); err != nil {
		return nil, fmt.Errorf("reading the file: %w", err)
	}
	if err := checkSize("is longer than", int64(len(data)), limit); err != nil {
		return nil, err
	}
	return data, nil
}

// sizeOf returns the length of r if that is known without reading it, and otherwise 0.
func sizeOf(r io.Reader) int64 {
	switch r := r.(type) {
	case interface{ Len() int }:
		return int64(r.Len())
	case fs.File:
		if info, err := r.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

// roomForFile is the longest file that memory allows, as four copies may exist while it is unpacked and decoded.
func roomForFile() int64 { return memory.Limit() / 4 }

func checkSize(verb string, size int64, limit int) error {
	switch {
	case size > int64(limit):
		return fmt.Errorf("%w: the file %s %d bytes", spacetime.ErrTooLarge, verb, limit)
	case size > roomForFile():
		return memory.Exceeded()
	}
	return nil
}

// readAll is [io.ReadAll], with one allocation if the size is known.
func readAll(r io.Reader, size int) ([]byte, error) {
	if size <= 0 {
		return io.ReadAll(r)
	}
	buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, err := buffer.ReadFrom(r)
	return buffer.Bytes(), err
}

// Read is [ReadUnpacked] followed by [Decode].
func Read(r io.Reader, limit int, legacy encoding.Encoding) (content string, guessed bool, err error) {
	data, err := ReadUnpacked(r, limit)
	if err != nil {
		return "", false, err
	}
	return Decode(data, legacy)
}

// Decode returns data as UTF-8, with no byte-order mark and with "\n" ending the
// lines. It recognises UTF-8 and UTF-16, with or without a mark, and marked UTF-32.
// Other text is in the legacy encoding; if that is nil, Windows-1252 is assumed and
// guessed is true. Archives and other binary files are an ErrFormat.
func Decode(data []byte, legacy encoding.Encoding) (content string, guessed bool, err error) {
	if err := CheckFormat(data); err != nil {
		return "", false, err
	}
	enc := wideUnicode(data)
	if data = bytes.TrimPrefix(data, []byte(mark)); enc == nil && !utf8.Valid(data) {
		if enc, guessed = legacy, series.IsNil(legacy); guessed {
			enc = charmap.Windows1252
		}
	}
	if enc != nil {
		encoded := data
		open := func() (io.Reader, error) { return enc.NewDecoder().Reader(bytes.NewReader(encoded)), nil }
		if data, err = expand(open, math.MaxInt-1, "the text cannot be decoded"); err != nil {
			return "", false, err
		}
	}
	content = strings.TrimLeft(string(data), mark)
	content = strings.TrimRight(content, "\x00\x1a") // padding, and the end-of-file byte of DOS
	if strings.Contains(content, "\r") {
		content = lineEnds.Replace(content)
	}
	if before, _, found := strings.Cut(content, "\x00"); found {
		return "", false, fmt.Errorf("%w: the file is not text: line %d holds a zero byte",
			spacetime.ErrFormat, 1+strings.Count(before, "\n"))
	}
	return content, guessed, nil
}

const mark = "\ufeff"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// wideUnicode returns the UTF-16 or UTF-32 encoding of data, or nil if it is in neither.
func wideUnicode(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	// Unmarked UTF-16 that is mostly ASCII has a zero in every other byte.
	head := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch third := len(head) / 6; {
	case zeros[1] > third && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > third && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
