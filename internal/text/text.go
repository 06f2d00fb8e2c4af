// Package text reads a file of bounded size, unpacks it and decodes it to UTF-8.
package text

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// ReadBytes returns all that r holds, or ErrTooLarge if that is more than limit bytes.
func ReadBytes(r io.Reader, limit int) ([]byte, error) {
	if series.IsNil(r) {
		return nil, fmt.Errorf("%w: the reader is nil", spacetime.ErrInvalid)
	}
	tooLarge := fmt.Errorf("%w: the file is longer than %d bytes", spacetime.ErrTooLarge, limit)
	size := 0
	if sized, ok := r.(interface{ Len() int }); ok {
		size = sized.Len()
	}
	if size > limit {
		return nil, tooLarge
	}
	data, err := readAll(io.LimitReader(r, int64(limit)+1), size)
	if err != nil {
		return nil, fmt.Errorf("reading the file: %w", err)
	}
	if len(data) > limit {
		return nil, tooLarge
	}
	return data, nil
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
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return "", false, fmt.Errorf("%w: decoding the text: %w", spacetime.ErrFormat, err)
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
