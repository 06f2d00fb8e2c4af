package weights

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
)

// fileLimit is the most bytes that a GAL or GWT file may have.
const fileLimit = 256 << 20

// A weightsFile is a place in a GAL or GWT file. A copy reads on independently,
// so a reader can make one pass for the ids and another for the links.
type weightsFile struct {
	sites         int // as the header claims
	line          int // the number of the current line
	current, rest string
	guessed       bool // whether the encoding is a guess
}

// openWeightsFile reads r and parses the header that both formats share.
func openWeightsFile(r io.Reader) (weightsFile, error) {
	content, guessed, err := text.Read(r, fileLimit, nil)
	if err != nil {
		return weightsFile{}, err
	}
	file := weightsFile{rest: content, guessed: guessed}
	count := ""
	switch header := file.next(); {
	case len(header) == 1:
		count = header[0]
	case len(header) > 1 && header[0] == "0":
		count = header[1]
	}
	sites, _ := strconv.ParseUint(count, 10, 64) // 0 if it is no number, and the largest if it overflows
	if sites > siteLimit {
		return file, fmt.Errorf("%w: the header claims %.30s sites, which is more than %d", spacetime.ErrTooLarge, count, siteLimit)
	}
	if sites == 0 {
		return file, file.unexpected(`a header such as "48" or "0 48 map key"`)
	}
	file.sites = int(sites)
	return file, nil
}

// next returns the fields of the next line that has any, or nil at the end.
func (f *weightsFile) next() []string {
	for f.rest != "" {
		f.current, f.rest, _ = strings.Cut(f.rest, "\n")
		f.line++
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
		if !utf8.ValidString(id) || strings.ContainsFunc(id, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) {
			return nil, fmt.Errorf("%w: id %q has a space or a character that the format cannot hold", spacetime.ErrInvalid, id)
		}
	}
	for i := len(ids); i < m.raw().Len(); i++ {
		ids = append(ids, strconv.Itoa(i+1))
	}
	return ids, nil
}
