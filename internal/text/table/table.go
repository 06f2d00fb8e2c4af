// Package table prints aligned text tables, so that every result looks alike.
package table

import (
	"fmt"
	"math"
	"strings"
	"unicode"
)

// A Table has a left-aligned first column and right-aligned others.
type Table struct{ rows [][]string }

// New returns a table with the given header.
func New(header ...string) *Table { return &Table{rows: [][]string{header}} }

// Add appends a row.
func (t *Table) Add(cells ...string) { t.rows = append(t.rows, cells) }

// String returns the rows, each ending in a newline and with no trailing space.
func (t *Table) String() string {
	var widths []int
	for _, row := range t.rows {
		for j, cell := range row {
			if j == len(widths) {
				widths = append(widths, 0)
			}
			widths[j] = max(widths[j], width(cell))
		}
	}
	var b strings.Builder
	for _, row := range t.rows {
		var line strings.Builder
		for j, cell := range row {
			pad := strings.Repeat(" ", widths[j]-width(cell))
			if j == 0 {
				line.WriteString(cell + pad)
			} else {
				line.WriteString("  " + pad + cell)
			}
		}
		b.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return b.String()
}

// width counts the characters of s, leaving out combining marks.
func width(s string) int {
	n := 0
	for _, r := range s {
		if !unicode.Is(unicode.Mn, r) {
			n++
		}
	}
	return n
}

// Number formats x to four decimals, with an exponent where those would hide it.
func Number(x float64) string {
	if a := math.Abs(x); a != 0 && (a < 5e-5 || a >= 1e9) {
		return fmt.Sprintf("%.2e", x)
	}
	return fmt.Sprintf("%.4f", x)
}

// P formats a p-value.
func P(p float64) string {
	if p < 1e-4 {
		return "<0.0001"
	}
	return fmt.Sprintf("%.4f", p)
}
