package text_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/internal/text"
)

func TestEncodings(t *testing.T) {
	const western = "week,München\n1,2\n"
	for name, c := range map[string]struct {
		want          string
		saved, stated encoding.Encoding
		guessed       bool
	}{
		"UTF-8":               {want: western, saved: unicode.UTF8},
		"UTF-8 wins":          {want: western, saved: unicode.UTF8, stated: charmap.Windows1251},
		"marked UTF-8":        {want: western, saved: unicode.UTF8BOM},
		"marked UTF-16LE":     {want: western, saved: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		"marked UTF-16BE":     {want: western, saved: unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		"UTF-16LE":            {want: western, saved: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		"UTF-16BE":            {want: western, saved: unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		"marked UTF-32LE":     {want: western, saved: utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)},
		"marked UTF-32BE":     {want: western, saved: utf32.UTF32(utf32.BigEndian, utf32.UseBOM)},
		"Windows-1252":        {want: western, saved: charmap.Windows1252, guessed: true},
		"stated Windows-1251": {want: "Москва\n", saved: charmap.Windows1251, stated: charmap.Windows1251},
		"stated Shift JIS":    {want: "東京\n", saved: japanese.ShiftJIS, stated: japanese.ShiftJIS},
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			file := testkit.Must(c.saved.NewEncoder().String(strings.ReplaceAll(c.want, "\n", end)))
			got, guessed, err := text.Read(strings.NewReader(file), len(file), c.stated)
			if got != c.want || guessed != c.guessed || err != nil {
				t.Errorf("%s with %q: got %q, %v, %v", name, end, got, guessed, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	read := func(r io.Reader) error {
		_, _, err := text.Read(r, 16, nil)
		return err
	}
	long := strings.Repeat("x", 17)
	testkit.Fails(t, read(nil), spacetime.ErrInvalid)
	testkit.Fails(t, read((*bytes.Reader)(nil)), spacetime.ErrInvalid)
	testkit.Fails(t, read(strings.NewReader(long)), spacetime.ErrTooLarge, "16 bytes")
	testkit.Fails(t, read(iotest.OneByteReader(strings.NewReader(long))), spacetime.ErrTooLarge)
	testkit.Fails(t, read(iotest.ErrReader(io.ErrClosedPipe)), io.ErrClosedPipe)
	testkit.Fails(t, read(strings.NewReader("PK\x03\x04")), spacetime.ErrFormat, "damaged")
	testkit.Fails(t, read(strings.NewReader("abc\ndef\x00ghi")), spacetime.ErrFormat, "line 2")
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a,b\r\n", "\xff\xfea\x00", "a\x00b\x00", "M\xfcnchen"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, _, err := text.Decode(data, nil)
		if err == nil && (!utf8.ValidString(got) || strings.ContainsAny(got, "\r\x00")) {
			t.Errorf("Decode(%q) = %q", data, got)
		}
	})
}
