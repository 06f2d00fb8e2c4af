package weights

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/weights/internal/format"
)

// unlistedSiteLimit is how many more sites than bytes a Matrix Market file may claim.
// The format leaves out islands, so only the header vouches for them.
const unlistedSiteLimit = 100_000

var errMatrixMarket = fmt.Errorf("%w: the file is in Matrix Market format; read it with ReadMatrixMarket",
	spacetime.ErrFormat)

// ReadMatrixMarket reads weights from a square matrix in Matrix Market format, as R's
// Matrix::writeMM and SciPy's mmwrite write it. Row i holds the weights that site i gives:
//
//	%%MatrixMarket matrix coordinate real general
//	2 2 2
//	1 2 0.5
//	2 1 1
//
// The layout may be coordinate or array, the values real, integer or pattern, and the
// symmetry general, symmetric or skew-symmetric. Negative values and the diagonal are
// kept, and an entry given twice is an error. The size limit is that of [ReadGAL].
//
// The file does not name its sites. ids names the rows and columns. If it is nil, their
// numbers, from 1, are the ids.
func ReadMatrixMarket(r io.Reader, ids []string) (m *Matrix, err error) {
	defer report.Wrap("weights", &err)
	return readFile(r, func(file weightsFile) (*Matrix, error) { return parseMatrixMarket(file, ids) })
}

// A marketFile is a place in a Matrix Market file.
type marketFile struct {
	weightsFile
	dense   bool    // whether every value is listed, by columns
	pattern bool    // whether the entries have no values, and so stand for 1
	mirror  float64 // the ratio of entry (j, i) to entry (i, j), or 0 if both are listed
	entries int     // the number of entries that the header claims for the coordinate layout
	links   *linker
}

func parseMatrixMarket(file weightsFile, ids []string) (m *Matrix, err error) {
	f, size := marketFile{weightsFile: file}, len(file.rest)
	if err := f.readBanner(); err != nil {
		return nil, err
	}
	if err := f.readSize(); err != nil {
		return nil, err
	}
	if ids == nil && f.sites > size+unlistedSiteLimit {
		return nil, fmt.Errorf("%w: a file of %d bytes claims %d sites; if it has so many islands, pass all the ids",
			spacetime.ErrTooLarge, size, f.sites)
	}
	if f.links, err = f.numberedLinker(ids, 1); err != nil {
		return nil, err
	}
	readEntries := f.readCoordinates
	if f.dense {
		readEntries = f.readArray
	}
	if err := readEntries(); err != nil {
		return nil, err
	}
	if f.next() != nil {
		return nil, f.unexpected("the end of the entries that the header gives")
	}
	return f.links.matrix(), nil
}

func (f *marketFile) readBanner() error {
	hasBanner := format.IsMatrixMarket(f.rest)
	f.next()
	words := strings.Fields(strings.ToLower(f.current))
	if !hasBanner || len(words) != 5 || words[1] != "matrix" {
		return f.unexpected(`a banner such as "%%MatrixMarket matrix coordinate real general"`)
	}
	layout, values, symmetry := words[2], words[3], words[4]
	mirror, known := map[string]float64{"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry]
	f.dense, f.pattern, f.mirror, f.comment = layout == "array", values == "pattern", mirror, "%"
	numbers := slices.Contains([]string{"real", "double", "integer", "unsigned-integer"}, values)
	if supported := layout == "coordinate" && (numbers || f.pattern) || f.dense && numbers; !supported || !known {
		return fmt.Errorf("%w: a Matrix Market file of type %.60q holds no real weights",
			spacetime.ErrFormat, strings.Join(words[2:], " "))
	}
	return nil
}

func (f *marketFile) readSize() (err error) {
	want, width := "the numbers of rows, columns and entries", 3
	if f.dense {
		want, width = "the numbers of rows and columns", 2
	}
	size := f.next()
	if len(size) != width {
		return f.unexpected(want)
	}
	if !f.dense {
		if f.entries, err = strconv.Atoi(size[2]); err != nil || f.entries < 0 {
			return f.unexpected(want)
		}
	}
	if size[0] != size[1] {
		return fmt.Errorf("%w: the matrix is %.20s×%.20s, not square", spacetime.ErrShape, size[0], size[1])
	}
	return f.setSites(size[0], want)
}

func (f *marketFile) readCoordinates() error {
	want := fmt.Sprintf("one of %d entries, with a row and a column from 1 to %d", f.entries, f.sites)
	for range f.entries {
		fields := f.next()
		if f.pattern && len(fields) == 2 {
			fields = append(fields, "1")
		}
		if len(fields) != 3 {
			return f.unexpected(want)
		}
		i, _ := strconv.Atoi(fields[0]) // 0 if it is no number
		j, _ := strconv.Atoi(fields[1])
		if min(i, j) < 1 || max(i, j) > f.sites {
			return f.unexpected(want)
		}
		if err := f.add(i-1, j-1, fields[2]); err != nil {
			return err
		}
	}
	return nil
}

// readArray reads each column from the top, or from the diagonal if the rest is its mirror image.
func (f *marketFile) readArray() error {
	for j := range f.sites {
		top := 0
		if f.mirror > 0 {
			top = j
		} else if f.mirror < 0 {
			top = j + 1 // The diagonal is zero.
		}
		for i := top; i < f.sites; i++ {
			fields := f.next()
			if len(fields) != 1 {
				return f.unexpected(fmt.Sprintf("the value of row %d and column %d", i+1, j+1))
			}
			if err := f.add(i, j, fields[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// add records an entry and its mirror image.
func (f *marketFile) add(i, j int, value string) error {
	weight, err := strconv.ParseFloat(value, 64)
	if err != nil {
		return f.unexpected("an entry with a number such as 1.5")
	}
	if weight == 0 {
		return nil
	}
	if err = f.links.addAt(int32(i), int32(j), weight); err == nil && f.mirror != 0 && i != j {
		err = f.links.addAt(int32(j), int32(i), f.mirror*weight)
	}
	if err != nil {
		return f.locate(err)
	}
	return nil
}
