// Package xlsx reads the typed cells of an Excel workbook, as ECMA-376 (Office Open XML) defines them.
//
// It does not use excelize, which gives cells only as text, drops the errors of the zip and XML decoders,
// and sets no bound on its memory.
package xlsx

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
)

// entryCost is the bytes of memory for an entry of one of a workbook's lists, beside its text.
const entryCost = 64

// A Book holds what the sheets of a workbook share.
type Book struct {
	// ShowAllTimes keeps the time of day where a format shows only the date, and the date where it shows only the time.
	ShowAllTimes bool
	// HidesTimes reports whether ShowAllTimes would have changed a cell that was read.
	HidesTimes bool

	parts   map[string]text.File // by name in lower case
	sheets  []sheetEntry
	strings []string
	// formats has the format of each style. It is nil if the part that holds them is lost.
	formats  []numberFormat
	from1904 bool
	// uncalculated says that the workbook asks to be calculated when it is opened.
	uncalculated bool
	budget       *memory.Budget
}

type sheetEntry struct {
	name, part string
	hidden     bool
}

// Open reads the list of sheets, the styles and the shared strings among the files of a workbook.
func Open(files []text.File) (*Book, error) {
	b := &Book{parts: make(map[string]text.File), budget: memory.NewBudget()}
	var size uint64
	for _, file := range files {
		if size += min(file.Size, sheet.MaxBytes+1); size > sheet.MaxBytes {
			return nil, fmt.Errorf("%w: the workbook unpacks to more than %d bytes",
				spacetime.ErrTooLarge, sheet.MaxBytes)
		}
		b.parts[strings.ToLower(file.Name)] = file
	}
	byID, byKind := map[string]string{}, map[string]string{}
	err := b.scan("xl/_rels/workbook.xml.rels", func(s *scanner) {
		for range s.children {
			id, kind, target := s.attribute("Id"), s.attribute("Type"), partName(s.attribute("Target"))
			byID[id], byKind[path.Base(kind)] = target, target
			s.fail(b.budget.Spend(1, 4*entryCost+len(id)+len(kind)+len(target)))
		}
	})
	if err != nil {
		return nil, err
	}
	if err := b.scan("xl/workbook.xml", func(s *scanner) { b.readSheetList(s, byID) }); err != nil {
		return nil, err
	}
	// Some programs list a part that they do not write, so its absence matters only to a cell that needs it.
	if styles := cmp.Or(byKind["styles"], "xl/styles.xml"); b.has(styles) {
		err = b.scan(styles, b.readStyles)
	}
	if shared := cmp.Or(byKind["sharedStrings"], "xl/sharedstrings.xml"); b.has(shared) && err == nil {
		err = b.scan(shared, b.readStrings)
	}
	return b, err
}

// partName returns the part that a link from xl/workbook.xml leads to.
func partName(target string) string {
	target = strings.ToLower(strings.ReplaceAll(target, `\`, "/"))
	if strings.HasPrefix(target, "/") {
		return path.Clean(target)[1:]
	}
	return path.Join("xl", target)
}

func (b *Book) has(name string) bool { return b.parts[name].Open != nil }

func (b *Book) scan(name string, visit func(*scanner)) error {
	if !b.has(name) {
		return damaged("it lacks the part %.80q", name)
	}
	return scanPart(b.parts[name], visit)
}

func (b *Book) readSheetList(s *scanner, parts map[string]string) {
	for name := range s.children {
		switch name {
		case "workbookPr":
			b.from1904 = b.from1904 || s.isSet("date1904")
		case "calcPr":
			b.uncalculated = s.isSet("fullCalcOnLoad")
		case "sheets":
			for range s.children {
				entry := sheetEntry{name: s.attribute("name"), part: parts[s.attribute("id")]}
				entry.hidden = cmp.Or(s.attribute("state"), "visible") != "visible"
				b.sheets = append(b.sheets, entry)
				s.fail(b.budget.Spend(1, 2*entryCost+len(entry.name)))
			}
		}
	}
}

func (b *Book) readStyles(s *scanner) {
	custom := make(map[int]numberFormat)
	var ids []int
	for list := range s.children {
		if list != "numFmts" && list != "cellXfs" {
			continue
		}
		for range s.children {
			id, _ := strconv.Atoi(s.attribute("numFmtId")) // The general format, 0, is the default.
			if list == "cellXfs" {
				ids = append(ids, id)
			} else {
				custom[id] = parseFormat(s.attribute("formatCode"))
			}
			s.fail(b.budget.Spend(1, entryCost))
		}
	}
	b.formats = make([]numberFormat, len(ids))
	for style, id := range ids {
		format, isCustom := custom[id]
		if !isCustom {
			format = builtInFormat(id)
		}
		b.formats[style] = format
	}
}

func (b *Book) readStrings(s *scanner) {
	for name := range s.children {
		if name == "si" {
			content := richText(s)
			b.strings = append(b.strings, content)
			s.fail(b.budget.Spend(1, entryCost+len(content)))
		}
	}
}

// richText joins the runs of a string, without the guides to its pronunciation.
func richText(s *scanner) string {
	var runs strings.Builder
	for name := range s.children {
		switch name {
		case "t":
			runs.WriteString(unescape(s.content()))
		case "r":
			runs.WriteString(richText(s))
		}
		if runs.Len() > maxToken {
			s.fail(errLongToken)
		}
	}
	return runs.String()
}

// escaped matches a character that XML cannot hold, as in _x000D_.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func unescape(content string) string {
	if !strings.Contains(content, "_x") {
		return content
	}
	return escaped.ReplaceAllStringFunc(content, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return string(rune(code))
	})
}

// Sheet returns the name and the cells of the wanted sheet or, if that is "", of the only visible one with a table.
func (b *Book) Sheet(wanted string) (name string, table *sheet.Table, err error) {
	const shown = 20
	names := siteids.List(len(b.sheets), shown, func(k int) string { return fmt.Sprintf("%.60q", b.sheets[k].name) })
	budget := *b.budget
	if wanted != "" {
		k := slices.IndexFunc(b.sheets, func(entry sheetEntry) bool { return strings.EqualFold(entry.name, wanted) })
		if k < 0 {
			return "", nil, option.Errorf("%w: {Sheet} names %.60q, but the workbook has %s",
				spacetime.ErrInvalid, wanted, names)
		}
		table, err = b.readSheet(b.sheets[k], &budget)
		return b.sheets[k].name, table, err
	}
	read := make(map[string]bool)
	for _, entry := range b.sheets {
		if entry.hidden {
			continue
		}
		if read[entry.part] {
			return "", nil, damaged("two sheets share the part %.80q", entry.part)
		}
		read[entry.part] = true
		cells, err := b.readSheet(entry, &budget)
		switch {
		case err != nil:
			return "", nil, err
		case !isTable(cells) && len(b.sheets) > 1:
		case table != nil:
			return "", nil, option.Errorf("%w: several sheets hold tables; set {Sheet} to one of %s",
				spacetime.ErrAmbiguous, names)
		default:
			name, table = entry.name, cells
		}
	}
	if table == nil {
		return "", nil, option.Errorf("%w: no visible sheet holds a table; set {Sheet} to one of %s",
			spacetime.ErrFormat, names)
	}
	return name, table, nil
}

// isTable reports whether two rows have two cells, as a page of notes does not. Unsaved formulas may be the second.
func isTable(t *sheet.Table) bool {
	first := slices.IndexFunc(t.Rows, isWide)
	return first >= 0 && (slices.ContainsFunc(t.Rows[first+1:], isWide) || len(t.Unsaved) > 1)
}

func isWide(row sheet.Row) bool { return row.Filled() > 1 }
