package weights

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A GWTColumn says what to make of the third column of a GWT file. Some programs
// write weights there and others distances, and the file does not say which.
type GWTColumn int

// The readings of the third column. There is no default.
const (
	GWTWeight   GWTColumn = iota + 1 // the value is the weight, and 0 is no link
	GWTDistance                      // the value is a distance, and the weight is its inverse
	GWTBinary                        // the value is not used, and the weight is 1
)

// ReadGWT reads weights from a GWT file. The header, size limit and encodings
// are those of [ReadGAL]. Each later line gives a site, a neighbour and a value:
//
//	0 2 stations ID
//	A B 5.1
//	B A 5.1
//
// A line that links a site to itself with the value 0 only declares the site.
//
// ids lists all the sites, in the order wanted. If it is nil, they are taken as
// they first appear in the first column, and then in the second. A file that
// leaves out its islands needs ids.
func ReadGWT(r io.Reader, column GWTColumn, ids []string) (m *Matrix, err error) {
	defer report.Wrap("weights", &err)
	if column < GWTWeight || column > GWTBinary {
		return nil, fmt.Errorf("%w: say what the third column holds, with GWTWeight, GWTDistance or GWTBinary",
			spacetime.ErrAmbiguous)
	}
	return readFile(r, func(file weightsFile) (*Matrix, error) { return parseGWT(file, column, ids) })
}

func parseGWT(file weightsFile, column GWTColumn, ids []string) (m *Matrix, err error) {
	if file.isINLA() { // A graph in which every node has one neighbour has three numbers on each line too.
		return nil, errINLA
	}
	if err := file.readHeader(); err != nil {
		return nil, err
	}
	if ids == nil {
		if ids, err = gwtIDs(file); err != nil {
			return nil, err
		}
	}
	links, err := file.linker(ids)
	if err != nil {
		return nil, err
	}
	err = walkGWT(file, func(e Edge) error {
		weight, err := column.weight(e)
		if err != nil {
			return err
		}
		return links.add(e.From, e.To, weight)
	})
	if err != nil {
		return nil, err
	}
	return links.matrix(), nil
}

// weight returns the weight that a line of the file stands for.
func (c GWTColumn) weight(line Edge) (float64, error) {
	switch {
	case c == GWTWeight, line.From == line.To && line.Weight == 0:
		return line.Weight, nil
	case c == GWTBinary:
		return 1, nil
	}
	if inverse := 1 / line.Weight; inverse > 0 && series.IsFinite(inverse) {
		return inverse, nil
	}
	return 0, noInverse(strconv.Quote(line.From), strconv.Quote(line.To), line.Weight)
}

// gwtIDs returns the sites of a GWT file: those of its first column, and then
// any that appear only in its second.
func gwtIDs(file weightsFile) ([]string, error) {
	var ids []string
	seen := map[string]bool{}
	for column := 0; column < 2 && len(ids) < file.sites; column++ {
		err := walkGWT(file, func(e Edge) error {
			id := [2]string{e.From, e.To}[column]
			if seen[id] {
				return nil
			}
			if len(ids) == file.sites {
				return fmt.Errorf("%w: the header gives %d sites, and %q is one more", spacetime.ErrIDs, file.sites, id)
			}
			ids, seen[id] = append(ids, strings.Clone(id)), true
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if len(ids) < file.sites {
		return nil, fmt.Errorf("%w: the header gives %d sites and the links name %d; if the rest are islands, "+
			"pass all the ids", spacetime.ErrIDs, file.sites, len(ids))
	}
	return ids, file.checkSpelling(ids)
}

// walkGWT calls visit for each line after the header.
func walkGWT(file weightsFile, visit func(Edge) error) error {
	for fields := file.next(); fields != nil; fields = file.next() {
		value, err := strconv.ParseFloat(fields[len(fields)-1], 64)
		if len(fields) != 3 || err != nil {
			return file.unexpected("two ids and a number such as 1.5")
		}
		if err := visit(Edge{fields[0], fields[1], value}); err != nil {
			return file.locate(err)
		}
	}
	return nil
}

// WriteGWT writes the weights as a GWT file that [ReadGWT] reads back exactly,
// with [GWTWeight]. An island is written as a link to itself of weight 0, which
// keeps its id and its place. An id that holds a space is refused, and sites
// with no ids are numbered from 1.
func (m *Matrix) WriteGWT(w io.Writer) (err error) {
	defer report.Wrap("weights", &err)
	return m.writeFile(w, func(out *bufio.Writer, ids []string, i int) {
		cols, values := m.raw().Row(i)
		if len(cols) == 0 {
			fmt.Fprintln(out, ids[i], ids[i], 0)
		}
		for k, j := range cols {
			fmt.Fprintln(out, ids[i], ids[j], values[k])
		}
	})
}
