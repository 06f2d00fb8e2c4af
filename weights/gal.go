package weights

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// ReadGAL reads binary weights from a GAL file. After a header, which is either
// the number of sites or "0 sites map key", each site has a line with its id and
// its number of neighbours, and then a line with their ids:
//
//	0 3 counties FIPS
//	A 1
//	B
//	B 1
//	A
//	C 0
//
// Ids are labels, never positions: the sites keep the file's order and spelling,
// so 007 and 7 differ. Blank lines are ignored, and a list may run over several
// lines. The file may be packed with gzip or zip, and have up to 256 MiB once unpacked.
// It must be in UTF-8 or UTF-16, unless its ids are ASCII.
func ReadGAL(r io.Reader) (m *Matrix, err error) {
	defer report.Wrap("weights", &err)
	return readFile(r, parseGAL)
}

func parseGAL(file weightsFile) (*Matrix, error) {
	if err := file.readHeader(); err != nil {
		return nil, err
	}
	ids, err := galIDs(file)
	if err != nil {
		return nil, err
	}
	links, err := newLinker(ids)
	if err != nil {
		return nil, err
	}
	err = walkGAL(file, func(string, int) error { return nil }, func(from, to string) error { return links.add(from, to, 1) })
	if err != nil {
		return nil, err
	}
	return links.matrix(), nil
}

// galIDs returns the sites of a GAL file, in order.
func galIDs(file weightsFile) ([]string, error) {
	var ids []string
	lineOf := map[string]int{}
	site := func(id string, line int) error {
		if first, ok := lineOf[id]; ok {
			return fmt.Errorf("%w: id %q of line %d is repeated", spacetime.ErrIDs, id, first)
		}
		if len(ids) == file.sites {
			return fmt.Errorf("%w: the header gives %d sites, and %q is one more", spacetime.ErrFormat, file.sites, id)
		}
		ids, lineOf[id] = append(ids, strings.Clone(id)), line
		return nil
	}
	if err := walkGAL(file, site, func(_, _ string) error { return nil }); err != nil {
		return nil, err
	}
	if len(ids) < file.sites {
		return nil, fmt.Errorf("%w: the header gives %d sites and the file has %d",
			spacetime.ErrFormat, file.sites, len(ids))
	}
	return ids, file.checkSpelling(ids)
}

// walkGAL calls site for each record of a GAL file, and link for each neighbour in it.
func walkGAL(file weightsFile, site func(id string, line int) error, link func(from, to string) error) error {
	for fields := file.next(); fields != nil; fields = file.next() {
		id := fields[0]
		count, err := strconv.Atoi(fields[len(fields)-1])
		if len(fields) != 2 || err != nil || count < 0 {
			return file.unexpected("a site's id and its number of neighbours")
		}
		if err := site(id, file.line); err != nil {
			return file.locate(err)
		}
		for left, line := count, file.line; left > 0; {
			neighbors := file.next()
			if left -= len(neighbors); neighbors == nil || left < 0 {
				return file.unexpected(fmt.Sprintf("the neighbours of %q, of which line %d gives it %d", id, line, count))
			}
			for _, to := range neighbors {
				if err := link(id, to); err != nil {
					return file.locate(err)
				}
			}
		}
	}
	return nil
}

// WriteGAL writes the weights as a GAL file that [ReadGAL] reads back exactly.
// It refuses weights that are not binary and ids that hold a space, as the format
// can express neither. Sites with no ids are numbered from 1.
func (m *Matrix) WriteGAL(w io.Writer) (err error) {
	defer report.Wrap("weights", &err)
	if !m.isBinary() {
		return fmt.Errorf("%w: a GAL file holds only binary weights; call Binary first, or use WriteGWT",
			spacetime.ErrInvalid)
	}
	return m.writeFile(w, func(out *bufio.Writer, ids []string, i int) {
		cols, _ := m.raw().Row(i)
		neighbors := make([]string, len(cols))
		for k, j := range cols {
			neighbors[k] = ids[j]
		}
		fmt.Fprintf(out, "%s %d\n%s\n", ids[i], len(cols), strings.Join(neighbors, " "))
	})
}
