package workbook_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

// parts holds the files of a workbook by name.
type parts map[string]string

const (
	sheetPart, stylesPart, stringsPart, bookPart = "xl/s.xml", "xl/styles.xml", "xl/sharedStrings.xml", "xl/workbook.xml"

	sheetList  = `<sheets><sheet name="S" r:id="1"/></sheets>`
	dateStyles = `<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="20"/><xf numFmtId="164"/></cellXfs>`
	header     = `<row><c t="str"><v>year</v></c><c t="str"><v>A</v></c></row>`
)

func withRows(rows string) parts {
	return parts{
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="1" Target="/xl/s.xml"/></Relationships>`,
		bookPart:                     "<workbook>" + sheetList + "</workbook>",
		stylesPart:                   "<styleSheet>" + dateStyles + "</styleSheet>",
		sheetPart:                    "<worksheet><sheetData>" + rows + "</sheetData></worksheet>",
	}
}

func (p parts) with(name, content string) parts {
	p[name] = content
	return p
}

// zipped stores the parts, and more that only declare a size.
func (p parts) zipped(sizes ...uint64) *bytes.Buffer {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(p)) {
		testkit.Must(io.WriteString(testkit.Must(w.CreateHeader(&zip.FileHeader{Name: name})), p[name]))
	}
	for k, size := range sizes {
		testkit.Must(w.CreateRaw(&zip.FileHeader{Name: fmt.Sprint("part", k), UncompressedSize64: size}))
	}
	testkit.Must(0, w.Close())
	return &out
}

func (p parts) err() error { return testkit.Err(workbook.Read(p.zipped(), nil)) }

func sample(name string) *bytes.Buffer {
	return bytes.NewBuffer(testkit.Must(os.ReadFile("testdata/" + name + ".xlsx")))
}

func TestDamageIsRefused(t *testing.T) {
	for _, name := range []string{"one_bit_flipped", "bad_crc", "sheet_cut_short", "bad_xml"} {
		testkit.Fails(t, testkit.Err(workbook.Read(sample(name), nil)), spacetime.ErrFormat, "the workbook is damaged")
	}
	const row = `<row r="2"><c><v>2001</v></c><c s="0"><v>1</v></c></row>`
	lost := func(name string, p parts) parts { delete(p, name); return p }
	for cause, p := range map[string]parts{
		"closes no element":    withRows(header + `<row><c><v>1</c></v></row>`),
		"A2 is repeated":       withRows(header + row + row),
		"B3 is repeated":       withRows(header + `<row r="2"><c r="B3"><v>1</v></c></row>`),
		"name of a cell":       withRows(header + `<row><c r="2B"><v>1</v></c></row>`),
		`cites string "1" of`:  withRows(`<row><c t="s"><v>1</v></c></row>`).with(stringsPart, "<sst><si/></sst>"),
		"within <si>":          withRows(header+row).with(stringsPart, "<sst><si>"),
		"not one XML document": withRows(header+row).with(stylesPart, ""),
		"the styles are lost":  lost(stylesPart, withRows(`<row><c s="1"><v>45000</v></c></row>`)),
		"lacks the part":       lost(sheetPart, withRows("")),
	} {
		testkit.Fails(t, p.err(), spacetime.ErrFormat, "the workbook is damaged", cause)
	}
}

func TestNoFlippedBitChangesThePanel(t *testing.T) {
	for _, name := range []string{"intact", "thai_date"} {
		data := sample(name).Bytes()
		want := spelled(testkit.Must(workbook.Read(sample(name), nil))["value"])
		for k := range data {
			flipped := bytes.Clone(data)
			flipped[k] ^= 1 << (k % 8)
			if panels, err := workbook.Read(bytes.NewReader(flipped), nil); err == nil && spelled(panels["value"]) != want {
				t.Errorf("%s, byte %d: got %s", name, k, spelled(panels["value"]))
			}
		}
	}
}

func TestStringsAsProgramsWriteThem(t *testing.T) {
	const shared = `<x:sst xmlns:x="main"><x:si><x:t>year</x:t></x:si>` +
		`<x:si><x:r><x:t xml:space="preserve">R&amp;D </x:t></x:r><x:r><x:t>東_x000D_京</x:t></x:r><x:rPh><x:t>とう</x:t></x:rPh></x:si></x:sst>`
	const rows = `<row><c t="s"><v>0</v></c><c t="s"><v>1</v></c></row><row><c><v>2001</v></c><c><v>1E-3</v></c></row>`
	wide := testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().
		String(`<?xml version="1.0" encoding="UTF-16"?>` + shared))
	for _, content := range []string{shared, "\ufeff" + shared, wide} {
		check(t, withRows(rows).with(stringsPart, content).zipped(), nil, "value", "[2001] [R&D 東 京] [0.001]")
	}
}

func TestAWorkbookInAnArchive(t *testing.T) {
	inner := withRows(header + `<row><c><v>2001</v></c><c><v>1</v></c></row>`).zipped().String()
	check(t, parts{"readme.txt": "notes", "data.xlsx": inner}.zipped(), nil, "value", "[2001] [A] [1]")
}

func TestSizeLimits(t *testing.T) {
	testkit.Fails(t, testkit.Err(workbook.Read(withRows("").zipped(300<<20, 300<<20), nil)), spacetime.ErrTooLarge)
	farCorner, cell := `<row><c r="XFD1"><v>1</v></c></row>`, "<row><c><v>1</v></c></row>"
	testkit.Fails(t, withRows(farCorner+strings.Repeat(cell, 5000)).err(), spacetime.ErrTooLarge, "cells")
	testkit.Fails(t, withRows(strings.Repeat("<a>", 100)).err(), spacetime.ErrTooLarge, "nested")
	testkit.Fails(t, withRows(strings.Repeat(" ", 5<<20)).err(), spacetime.ErrTooLarge, "a tag or a text")

	testkit.LimitMemory(t, 16)
	long := "<sst><si><t>" + strings.Repeat("x", 30000) + "</t></si></sst>"
	for _, p := range []parts{
		withRows(header).with(stringsPart, "<sst>"+strings.Repeat("<si/>", 140000)+"</sst>"),
		withRows(strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 300)).with(stringsPart, long),
		withRows(farCorner + strings.Repeat(cell, 20)),
	} {
		testkit.Fails(t, p.err(), spacetime.ErrTooLarge, "16 MiB of memory")
	}
}

// FuzzRead checks that any sheet, with any strings and format, gives valid panels or a known error.
func FuzzRead(f *testing.F) {
	for _, name := range []string{"merged_cells", "merged_header", "no_cached_value", "iso_date_1904", "format_00"} {
		data := sample(name).Bytes()
		archive := testkit.Must(zip.NewReader(bytes.NewReader(data), int64(len(data))))
		content := testkit.Must(io.ReadAll(testkit.Must(archive.Open("xl/worksheets/sheet1.xml"))))
		f.Add(string(content), "", "000", `<workbookPr date1904="1"/>`)
	}
	f.Add(withRows(header + `<row><c s="3"><v>59.5</v></c><c t="s"><v>0</v></c><c t="b"><f/><v>0</v></c></row>`)[sheetPart],
		"<si><r><t>1,5_x0020_</t></r></si>", "d/m/yy h:mm:ss.0", `<calcPr fullCalcOnLoad="1"/>`)
	testkit.LimitMemory(f, 128)
	f.Fuzz(func(t *testing.T, sheet, shared, format, settings string) {
		p := withRows("").with(sheetPart, sheet).with(stringsPart, "<sst>"+shared+"</sst>").
			with(stylesPart, `<s><numFmts><numFmt numFmtId="164" formatCode="`+format+`"/></numFmts>`+dateStyles+"</s>").
			with(bookPart, "<workbook>"+settings+sheetList+"</workbook>")
		panels, err := workbook.Read(p.zipped(), nil)
		testkit.ReadOrRefused(t, err)
		for _, p := range panels {
			testkit.Must(panel.New(p, p.Sites(), p.Times()))
		}
	})
}
