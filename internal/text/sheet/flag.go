package sheet

import "regexp"

var (
	flagged = regexp.MustCompile(`^(.*?[\d:.])[ \x{a0}]?([\pL@|]{1,5}|[*†‡]+|[(\[]\pL{1,3}[)\]])$`)
	// marked is narrower than flagged, so as to leave out codes and amounts such as 2a and 10 mg.
	marked = regexp.MustCompile(`^(?:[<>≤≥]=? ?[\d.,]+|(?:-?\d[\d.,]*|:)(?: [bcdefnprsuz]{1,3}| ?[*†‡]+| ?[(\[]\pL[)\]])|` +
		`-?\d+[.,]\d+[bepr])$`)
)

// CutFlag splits a cell such as "5.2 b", "7*" or ": c" into a value and a flag. Any other cell has no flag.
func CutFlag(cell string) (value, flag string) {
	if cell == "" || isDigit(cell[len(cell)-1]) {
		return cell, ""
	}
	if match := flagged.FindStringSubmatch(cell); match != nil && (IsNumber(match[1]) || Format{}.IsMissing(match[1])) {
		return match[1], match[2]
	}
	return cell, ""
}

// IsMarked reports whether cell is surely a censored or flagged number, such as "<5" or "6.0 p".
func IsMarked(cell string) bool { return marked.MatchString(cell) }

func isDash(cell string) bool { return cell == "-" || cell == "–" || cell == "—" }
