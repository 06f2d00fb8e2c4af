// Package csvout writes the cells of CSV files. It keeps a user's text from running as a
// formula when a spreadsheet opens one.
package csvout

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Text returns s as a cell for a csv.Writer. It puts an apostrophe before text
// that a spreadsheet would evaluate, and before text that already looks so
// guarded, which lets [Original] recover any s. A negative number is left alone.
func Text(s string) string {
	if needsGuard(s) {
		return "'" + s
	}
	return s
}

// Original undoes [Text].
func Original(cell string) string {
	if s, guarded := strings.CutPrefix(cell, "'"); guarded && needsGuard(s) {
		return s
	}
	return cell
}

var negativeNumber = regexp.MustCompile(`^-\d+(\.\d+)?$`)

func needsGuard(s string) bool {
	s = strings.TrimLeft(s, "'")
	if strings.IndexAny(s, "\t\r\n") == 0 {
		return true
	}
	s = strings.TrimLeftFunc(s, unicode.IsSpace)
	return strings.IndexAny(s, "=+-@＝＋－＠") == 0 && !negativeNumber.MatchString(s)
}

// Number returns x with every digit that it needs, and NA for a NaN.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return "NA"
	case size >= 1e-4 && size < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
