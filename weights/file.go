package weights

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

// fileLimit is the most bytes that a file of weights may have, once unpacked.
const fileLimit = 256 << 20

// The bytes of memory that a site takes, and a word of the file with the link that it may stand for.
const (
	siteCost = 200
	wordCost = 64
)

// A weightsFile is a place in a file of weights. A copy reads on independently,
// so a reader can make one pass for the ids and another for the links.
type weightsFile struct {
	sites         int // the number of sites that the header claims
	line          int // the number of the current line
	current, rest string
	comment       string // the mark that starts a comment, if the format has one
	guessed       bool   // whether the encoding is a guess
	budget        *memory.Budget
}

// readFile decodes r and passes it to parse. If that fails on a file in another format, the error names the format.
func readFile(r io.Reader, parse func(weightsFile) (*Matrix, error)) (*Matrix, error) {
	content, guessed, err := text.Read(r, fileLimit, nil)
	if err != nil {
		return nil, err
	}
	file, words := weightsFile{rest: content, guessed: guessed, budget: memory.NewBudget()}, 0
	for range strings.FieldsSeq(content) {
		words++
	}
	if err := cmp.Or(file.budget.Spend(len(content), 1), file.budget.Spend(words, wordCost)); err != nil {
		return nil, err
	}
	m, err := parse(file)
	switch {
	case !errors.Is(err, spacetime.ErrFormat):
		return m, err
	case format.IsJSON(content):
		err = fmt.Errorf("%w: the file is JSON; read a map with geo.Open", spacetime.ErrFormat)
	case file.isINLA():
		err = errINLA
	}
	return nil, format.Explain(content, err)
}

// readHeader parses the header that GAL and GWT files share.
func (f *weightsFile) readHeader() error {
	if format.IsMatrixMarket(f.rest) {
		return errMatrixMarket
	}
	isName := func(field string) bool {
		_, err := strconv.ParseFloat(field, 64)
		return err != nil
	}
	count := ""
	switch header := f.next(); {
	case len(header) == 1:
		count = header[0]
	case len(header) > 1 && header[0] == "0":
		count = header[1]
	case len(header) > 2 && header[0] == "1" && slices.ContainsFunc(header[2:], isName):
		count = header[1] // Without a name, the line is the first link of a file that has no header.
	}
	return f.setSites(count, `a header such as "48" or "0 48 map key"`)
}

// setSites records the number of sites that the current line claims. want describes that line, for an error.
func (f *weightsFile) setSites(count, want string) error {
	sites, _ := strconv.ParseUint(count, 10, 64) // 0 if it is no number, and the largest if it overflows
	if sites > siteLimit {
		return fmt.Errorf("%w: the header claims %.30s sites, which is more than %d",
			spacetime.ErrTooLarge, count, siteLimit)
	}
	if sites == 0 {
		return f.unexpected(want)
	}
	f.sites = int(sites)
	left := *f.budget // A file may be parsed several times, to find its format.
	return left.Spend(min(f.sites, len(f.rest)+unlistedSiteLimit), siteCost)
}

// numberedLinker returns a linker for a file that numbers its sites from first. They are
// named by ids, or by their numbers if ids is nil.
func (f *weightsFile) numberedLinker(ids []string, first int) (*linker, error) {
	if ids == nil {
		ids = make([]string, f.sites)
		for i := range ids {
			ids[i] = strconv.Itoa(first + i)
		}
	}
	return f.linker(ids)
}

// linker returns a linker for ids, which must be as many as the header claims.
func (f *weightsFile) linker(ids []string) (*linker, error) {
	if len(ids) != f.sites {
		return nil, fmt.Errorf("%w: the header gives %d sites and there are %d ids",
			spacetime.ErrShape, f.sites, len(ids))
	}
	return newLinker(ids)
}

// next returns the fields of the next line that has any, or nil at the end.
func (f *weightsFile) next() []string {
	for f.rest != "" {
		f.current, f.rest, _ = strings.Cut(f.rest, "\n")
		f.line++
		if f.comment != "" {
			f.current, _, _ = strings.Cut(f.current, f.comment)
		}
		if fields := strings.Fields(f.current); len(fields) > 0 {
			return fields
		}
	}
	f.current = ""
	return nil
}

// unexpected returns the error for a current line that is not what was wanted.
func (f *weightsFile) unexpected(want string) error {
	if f.current == "" {
		return fmt.Errorf("%w: the file ends without %s", spacetime.ErrFormat, want)
	}
	return fmt.Errorf("%w: line %d is %.60q, not %s", spacetime.ErrFormat, f.line, strings.TrimSpace(f.current), want)
}

// checkSpelling returns an error if any of the file's ids may have been decoded wrongly.
func (f *weightsFile) checkSpelling(ids []string) error {
	if f.guessed {
		return siteids.CheckASCII(ids)
	}
	return nil
}

// locate adds the current line to an error.
func (f *weightsFile) locate(err error) error { return fmt.Errorf("%w, on line %d", err, f.line) }

// writeFile writes the header of a GAL or GWT file, and then calls writeSite for
// each site. It writes nothing unless every id can be read back.
func (m *Matrix) writeFile(w io.Writer, writeSite func(out *bufio.Writer, ids []string, i int)) error {
	if err := m.check(); err != nil {
		return err
	}
	if series.IsNil(w) {
		return fmt.Errorf("%w: the writer is nil", spacetime.ErrInvalid)
	}
	ids, err := m.fileIDs()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "0 %d sites id\n", len(ids))
	for i := range ids {
		writeSite(out, ids, i)
	}
	return out.Flush()
}

// fileIDs returns the ids to write, which count from 1 if the sites have none.
func (m *Matrix) fileIDs() ([]string, error) {
	ids := m.raw().IDs()
	for _, id := range ids {
		if !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsSpace) ||
			strings.ContainsFunc(id, unicode.IsControl) {
			return nil, fmt.Errorf("%w: id %q has a space or a character that the format cannot hold",
				spacetime.ErrInvalid, id)
		}
	}
	for i := len(ids); i < m.raw().Len(); i++ {
		ids = append(ids, strconv.Itoa(i+1))
	}
	return ids, nil
}
