package geo

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const defaultPage = "1252"

// languagePages maps the language byte of a .dbf header to the number of its code page.
var languagePages = map[byte]string{
	0x03: defaultPage, 0x57: defaultPage, 0x58: defaultPage, 0x59: defaultPage,
	0x01: "437", 0x02: "850", 0x13: "932", 0x26: "866", 0x4d: "936", 0x4e: "949", 0x4f: "950", 0x50: "874",
	0x64: "852", 0x65: "866", 0x66: "865", 0x78: "950", 0x79: "949", 0x7a: "936", 0x7b: "932", 0x7c: "874",
	0x7d: "1255", 0x7e: "1256", 0xc8: "1250", 0xc9: "1251", 0xca: "1254", 0xcb: "1253", 0xcc: "1257",
}

// numberedPages names the code pages that are not called windows-N or IBMN.
var numberedPages = map[string]string{
	"65001": "utf-8", "932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "20866": "koi8-r",
	"28591": "iso-8859-1", "28592": "iso-8859-2", "28605": "iso-8859-15", "10000": "macintosh",
}

var (
	isoName    = regexp.MustCompile(`^(?:iso)?[-_ ]?8859[-_ ]?(\d+)$`)
	numberName = regexp.MustCompile(`^(?:ansi|oem|cp|ibm|ms|win|windows)?[-_ ]?(\d+)$`)
)

// encodingNamed returns the encoding that a .cpg file may call name, or nil if it is unknown.
func encodingNamed(name string) encoding.Encoding {
	name = strings.ToLower(name)
	spellings := []string{name, strings.ReplaceAll(name, " ", "-")}
	if part := isoName.FindStringSubmatch(name); part != nil {
		spellings = []string{"iso-8859-" + part[1]}
	} else if number := numberName.FindStringSubmatch(name); number != nil {
		spellings = []string{numberedPages[number[1]], "windows-" + number[1], "ibm" + number[1]}
	}
	for _, spelling := range spellings {
		if found, err := htmlindex.Get(spelling); err == nil {
			return found
		}
		if found, _ := ianaindex.IANA.Encoding(spelling); found != nil {
			return found
		}
	}
	return nil
}

// A codePage is what is known of the encoding of a .dbf file.
type codePage struct {
	encoding encoding.Encoding // nil if it is unknown
	origin   string            // what names the encoding, as a clause
	doubtful bool              // whether it is the Windows-1252 that programs write by default
	western  bool              // whether the file names a Western code page, whose names can be checked
	option   option.Text       // how the caller can choose another
}

// newCodePage prefers the caller's encoding to that of the .cpg file, and that to the language byte.
func newCodePage(chosen encoding.Encoding, cpg []byte, language byte, advice option.Text) codePage {
	if !series.IsNil(chosen) {
		return codePage{encoding: chosen, origin: "the chosen encoding", option: advice}
	}
	name, _, _ := text.Decode(cpg, nil) // A file that is not text names nothing.
	name = strings.TrimSpace(name)
	p := codePage{origin: fmt.Sprintf("the encoding that the .cpg file names, %.30q,", name), option: advice}
	// These stand for the code page of the computer that wrote the file, whichever that was.
	if slices.Contains([]string{"", "system", "ansi", "oem", "ldid/87"}, strings.ToLower(name)) {
		name = languagePages[language]
		p.origin, p.doubtful = fmt.Sprintf("the code page of its language byte, %#x,", language), name == defaultPage
	}
	p.encoding = encodingNamed(name)
	p.western = slices.Contains([]encoding.Encoding{charmap.Windows1252, charmap.CodePage437, charmap.CodePage850}, p.encoding)
	return p
}

// decode returns cells as text with no padding. They are UTF-8 if all can be. On an
// error, they are as well decoded as they could be.
func (p codePage) decode(cells [][]byte) (texts []string, warnings []spacetime.Warning, err error) {
	texts = make([]string, len(cells))
	for i, cell := range cells {
		cell, _, _ = bytes.Cut(cell, []byte{0})
		texts[i] = strings.TrimSpace(string(cell))
	}
	if whole, ok := asUTF8(texts, cells); ok {
		return whole, nil, nil
	}
	if p.encoding == nil {
		return texts, nil, option.Errorf("%w: the .dbf file is not in UTF-8, and %s is unknown; set %s",
			spacetime.ErrAmbiguous, p.origin, p.option)
	}
	raw, decoder := slices.Clone(texts), p.encoding.NewDecoder()
	for i, s := range raw {
		if s, err = decoder.String(s); err != nil {
			return texts, nil, option.Errorf("%w: decoding the .dbf file: %w", spacetime.ErrFormat, err)
		}
		texts[i] = strings.TrimSpace(s)
	}
	garbled := find(texts, hasUndefinedByte)
	if p.western {
		garbled = cmp.Or(garbled, find(texts, isNotWestern))
	}
	if p.doubtful {
		garbled = cmp.Or(garbled, fitsOtherCodePage(texts, raw))
	}
	if garbled != "" {
		return texts, nil, option.Errorf("%w: the .dbf file is not in UTF-8, and %s garbles %.60q; set %s",
			spacetime.ErrAmbiguous, p.origin, garbled, p.option)
	}
	if p.doubtful {
		warnings = append(warnings, report.Warningf(spacetime.Unreliable,
			"no .cpg file names the code page, so ids such as %.60q were read as Windows-1252; if that is wrong, set %s",
			find(texts, hasNonASCII), p.option))
	}
	return texts, warnings, nil
}

// asUTF8 returns texts if they are UTF-8. If others show that they are, a text that
// fills its cell may end within a character, which is dropped.
func asUTF8(texts []string, cells [][]byte) (whole []string, ok bool) {
	whole = slices.Clone(texts)
	cut := false
	for i, s := range texts {
		if utf8.ValidString(s) {
			continue
		}
		last := len(s) - 1
		for last > 0 && !utf8.RuneStart(s[last]) {
			last--
		}
		if len(s) < len(cells[i]) || utf8.FullRuneInString(s[last:]) || !utf8.ValidString(s[:last]) {
			return nil, false
		}
		whole[i], cut = strings.TrimSpace(s[:last]), true
	}
	return whole, !cut || slices.ContainsFunc(whole, hasNonASCII)
}

// find returns the first text that meets a condition, or "".
func find(texts []string, meets func(string) bool) string {
	if i := slices.IndexFunc(texts, meets); i >= 0 {
		return texts[i]
	}
	return ""
}

func isNonASCII(r rune) bool    { return r > unicode.MaxASCII }
func hasNonASCII(s string) bool { return strings.ContainsFunc(s, isNonASCII) }

// hasUndefinedByte reports whether s was decoded from a byte that is no character in its encoding.
func hasUndefinedByte(s string) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return r == utf8.RuneError || isNonASCII(r) && unicode.IsControl(r) })
}
