package workbook

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

const shownSheets = 20

// readSheet returns the name and the cells of the wanted sheet or, if that is "", of the only one with a table.
func readSheet(data []byte, wanted string) (name string, rows [][]string, err error) {
	defer func() {
		if cause := recover(); cause != nil { // excelize panics on some malformed parts.
			err = damaged(fmt.Errorf("%v", cause))
		}
	}()
	// With equal limits, excelize writes no temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{UnzipSizeLimit: sheet.MaxBytes, UnzipXMLSizeLimit: sheet.MaxBytes})
	if err != nil {
		return "", nil, damaged(err)
	}
	defer book.Close()
	if err := standardizeFormats(book); err != nil {
		return "", nil, damaged(err)
	}
	names := book.GetSheetList()
	if wanted != "" {
		k := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, wanted) })
		if k < 0 {
			return "", nil, fmt.Errorf("%w: Sheet names %.60q, but the workbook has %s",
				spacetime.ErrInvalid, wanted, siteids.Quote(names, shownSheets))
		}
		rows, err = cells(book, names[k])
		return names[k], rows, err
	}
	for _, candidate := range names {
		if visible, _ := book.GetSheetVisible(candidate); !visible {
			continue
		}
		content, err := cells(book, candidate)
		switch {
		case err != nil:
			return "", nil, err
		case !isTable(content):
		case rows != nil:
			return "", nil, fmt.Errorf("%w: several sheets hold tables; set Sheet to one of %s",
				spacetime.ErrAmbiguous, siteids.Quote(names, shownSheets))
		default:
			name, rows = candidate, content
		}
	}
	if rows == nil {
		return "", nil, fmt.Errorf("%w: no visible sheet holds a table; set Sheet to one of %s",
			spacetime.ErrFormat, siteids.Quote(names, shownSheets))
	}
	return name, rows, nil
}

func damaged(err error) error {
	return fmt.Errorf("%w: the workbook is damaged: %w", spacetime.ErrFormat, err)
}

// isTable reports whether two rows have two cells, as a page of notes does not.
func isTable(rows [][]string) bool {
	isWide := func(row []string) bool { return sheet.Row{Cells: row}.Filled() > 1 }
	first := slices.IndexFunc(rows, isWide)
	return first >= 0 && slices.ContainsFunc(rows[first+1:], isWide)
}

// cells returns the rows of a sheet, up to the last that is not empty.
func cells(book *excelize.File, name string) ([][]string, error) {
	iterator, err := book.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer iterator.Close()
	var rows [][]string
	width, size, end := 0, 0, 0
	for iterator.Next() {
		row, err := iterator.Columns()
		if err != nil {
			return nil, damaged(err)
		}
		if rows = append(rows, row); len(row) > 0 {
			width, end = max(width, len(row)), len(rows)
		}
		for _, cell := range row {
			size += len(cell)
		}
		if size > sheet.MaxBytes || width*end > sheet.MaxCells {
			return nil, errTooLarge
		}
	}
	if err := iterator.Error(); err != nil {
		return nil, damaged(err)
	}
	return rows[:end], nil
}

var escapes = strings.NewReplacer(`"`, `""`, "\r\n", " ", "\n", " ", "\r", " ")

// asCSV writes rows with one line each and equal numbers of cells.
func asCSV(rows [][]string) *bytes.Buffer {
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	var out bytes.Buffer
	for _, row := range rows {
		for j := range width {
			if j > 0 {
				out.WriteByte(',')
			}
			if j < len(row) && row[j] != "" {
				out.WriteString(`"` + escapes.Replace(row[j]) + `"`)
			}
		}
		out.WriteByte('\n')
	}
	return &out
}

// literals matches the parts of a number format that stand for no field: text, colours, locales and padding.
var literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|general|am/pm`)

// standardFormat returns the number format that loses nothing of a value with the given style: ISO 8601
// for dates and times, the style's own for leading zeros, and otherwise "" for the stored value.
func standardFormat(id int, custom string) string {
	code := literals.ReplaceAllString(strings.ToLower(custom), "")
	hasDate, hasClock := strings.ContainsAny(code, "yd") || strings.Contains(code, "mmm"), strings.ContainsAny(code, "hs")
	if custom == "" { // These ids are the built-in formats of Office Open XML, and its East Asian ones.
		hasClock = (id >= 18 && id <= 22) || id == 32 || id == 33
		hasDate = (id >= 14 && id <= 17) || id == 22 || (!hasClock && id >= 27 && id <= 36) || (id >= 50 && id <= 58)
	}
	switch {
	case hasDate && hasClock:
		return "yyyy-mm-dd hh:mm:ss"
	case hasDate:
		return "yyyy-mm-dd"
	case hasClock:
		return "hh:mm:ss"
	case len(custom) > 1 && strings.Trim(custom, "0") == "":
		return custom
	}
	return ""
}

// standardizeFormats replaces the number formats of the workbook in memory, since excelize
// gives a streamed cell either as displayed, and so rounded, or with no sign that it is a date.
func standardizeFormats(book *excelize.File) error {
	if book.Styles == nil || book.Styles.CellXfs == nil {
		return nil
	}
	custom := make(map[int]string)
	if book.Styles.NumFmts != nil {
		for _, format := range book.Styles.NumFmts.NumFmt {
			custom[format.NumFmtID] = format.FormatCode
		}
	}
	ids := map[string]*int{"": new(math.MaxInt32)} // No format has this id, so the stored value is returned.
	for k := range len(book.Styles.CellXfs.Xf) {
		code := ""
		if id := book.Styles.CellXfs.Xf[k].NumFmtID; id != nil {
			code = standardFormat(*id, custom[*id])
		}
		if ids[code] == nil {
			style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &code})
			if err != nil {
				return err
			}
			ids[code] = book.Styles.CellXfs.Xf[style].NumFmtID
		}
		book.Styles.CellXfs.Xf[k].NumFmtID = ids[code]
	}
	return nil
}
