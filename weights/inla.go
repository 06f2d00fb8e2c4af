package weights

import (
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

var errINLA = fmt.Errorf("%w: the file is an R-INLA graph; read it with ReadINLA", spacetime.ErrFormat)

// ReadINLA reads binary weights from a graph file of R-INLA, as spdep's nb2INLA
// writes it. After the number of nodes, each node has its number, its count of
// neighbours and their numbers:
//
//	3
//	1 1 2
//	2 2 1 3
//	3 1 2
//
// Nodes count from 1 or from 0 and come in any order. Line breaks do not matter,
// and # starts a comment. The size limit is that of [ReadGAL].
//
// The file does not name its sites. ids names them, in the order of their numbers.
// If it is nil, the numbers are the ids.
func ReadINLA(r io.Reader, ids []string) (m *Matrix, err error) {
	defer report.Wrap("weights", &err)
	return readFile(r, func(file weightsFile) (*Matrix, error) { return parseINLA(file, ids) })
}

// isINLA reports whether f is at the start of an R-INLA graph whose links all run both ways.
func (f weightsFile) isINLA() bool {
	m, err := parseINLA(f, nil)
	return err == nil && m.count(func(i, j int, _ float64) bool { return m.At(j, i) == 0 }) == 0
}

func parseINLA(file weightsFile, ids []string) (*Matrix, error) {
	if format.IsMatrixMarket(file.rest) {
		return nil, errMatrixMarket
	}
	file.comment = "#"
	graph := inlaFile{weightsFile: file}
	if err := graph.setSites(graph.word(), "the number of nodes of an R-INLA graph"); err != nil {
		return nil, err
	}
	first, err := graph.firstNode()
	if err != nil {
		return nil, err
	}
	links, err := graph.numberedLinker(ids, first)
	if err != nil {
		return nil, err
	}
	err = graph.walk(func(int) {}, func(from, to int) error {
		if to < first || to >= first+graph.sites {
			return fmt.Errorf("%w: node %d has the neighbour %d, and the nodes run from %d to %d",
				spacetime.ErrIDs, from, to, first, first+graph.sites-1)
		}
		return links.addAt(int32(from-first), int32(to-first), 1)
	})
	if err != nil {
		return nil, err
	}
	return links.matrix(), nil
}

// An inlaFile is a place in an R-INLA graph.
type inlaFile struct {
	weightsFile
	unread []string // the fields of the current line that word has not returned
}

// word returns the next field, or "" at the end of the file.
func (f *inlaFile) word() string {
	if len(f.unread) == 0 {
		if f.unread = f.next(); f.unread == nil {
			return ""
		}
	}
	word := f.unread[0]
	f.unread = f.unread[1:]
	return word
}

// number returns the next field, which must be a whole number from 0 to the number of nodes.
func (f *inlaFile) number(want string) (int, error) {
	n, err := strconv.Atoi(f.word())
	if err != nil || n < 0 || n > f.sites {
		return 0, f.unexpected(fmt.Sprintf("%s in a graph of %d nodes", want, f.sites))
	}
	return n, nil
}

// firstNode checks that every node has one record, and returns the lowest number, which is 0 or 1.
func (f inlaFile) firstNode() (int, error) {
	var nodes []int
	if err := f.walk(func(node int) { nodes = append(nodes, node) }, func(_, _ int) error { return nil }); err != nil {
		return 0, err
	}
	slices.Sort(nodes)
	first := min(nodes[0], 1)
	for i, node := range nodes {
		if node < first+i {
			return 0, fmt.Errorf("%w: node %d is listed twice", spacetime.ErrIDs, node)
		}
		if node > first+i {
			return 0, fmt.Errorf("%w: node %d is not listed", spacetime.ErrIDs, first+i)
		}
	}
	return first, nil
}

// walk calls node for each record after the header, and link for each neighbour in it.
func (f inlaFile) walk(node func(int), link func(from, to int) error) error {
	for range f.sites {
		from, err := f.number("a node and its neighbours")
		if err != nil {
			return err
		}
		node(from)
		count, err := f.number("a node and its count of neighbours")
		if err != nil {
			return err
		}
		for range count {
			to, err := f.number("a list of neighbours")
			if err != nil {
				return err
			}
			if err := link(from, to); err != nil {
				return f.locate(err)
			}
		}
	}
	if f.word() != "" {
		return f.unexpected(fmt.Sprintf("the end of a graph of %d nodes", f.sites))
	}
	return nil
}
