// Package workbook reads panels from Excel workbooks (.xlsx), with [Open] or [Read].
// Both also read any other table that package panel reads.
package workbook

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/xlsx"
	"github.com/spacetime-go/spacetime/panel"
)

// Options describe a table.
type Options struct {
	// CSVOptions apply to a sheet as they do to text, but for Separator and Encoding.
	panel.CSVOptions
	// Sheet names the sheet of a workbook. By default it is the only visible one that holds a table.
	Sheet string
}

// Open is [Read] for the file at path.
func Open(path string, opts *Options) (panels map[string]*panel.Panel, err error) {
	defer report.Wrap("workbook", &err)
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", spacetime.ErrInvalid, err)
	}
	defer file.Close()
	return read(file, series.OrZero(opts))
}

// Read is [panel.Read] for a workbook or for text, which it tells apart by their content.
//
// A cell gives its stored value, however it is rounded for display, and the option Decimal applies only to text.
// Dates and times are read as such, and ids keep the leading zeros of a format such as 00000. A merged label fills
// its range, and a merged value counts once. Hidden rows and columns are read too. The lines in messages are the
// rows of the sheet.
//
// A formula gives its saved result, and one that has none is a [spacetime.ErrFormat]. So is a workbook with a wrong
// checksum or malformed XML. The size limits are those of [panel.ReadCSV].
func Read(r io.Reader, opts *Options) (panels map[string]*panel.Panel, err error) {
	defer report.Wrap("workbook", &err)
	return read(r, series.OrZero(opts))
}

func read(r io.Reader, opts Options) (map[string]*panel.Panel, error) {
	data, err := sheet.Load(r)
	if err != nil {
		return nil, err
	}
	files, err := text.ListZip(data, sheet.MaxBytes)
	if err != nil {
		return nil, err
	}
	if !text.IsWorkbook(files) {
		if opts.Sheet != "" {
			return nil, option.Errorf("%w: {Sheet} is set, but the file is not an Excel workbook (.xlsx)",
				spacetime.ErrInvalid)
		}
		return readTable(bytes.NewBuffer(data), opts)
	}
	book, err := xlsx.Open(files)
	if err != nil {
		return nil, err
	}
	panels, err := readSheet(book, opts)
	if err != nil && book.HidesTimes { // The rows may differ only in hours that their format does not show.
		book.ShowAllTimes = true
		if panels, err := readSheet(book, opts); err == nil {
			return panels, nil
		}
	}
	return panels, err
}

func readSheet(book *xlsx.Book, opts Options) (map[string]*panel.Panel, error) {
	name, table, err := book.Sheet(opts.Sheet)
	if err != nil {
		return nil, err
	}
	panels, err := readTable(table, opts)
	if err != nil {
		return nil, fmt.Errorf("sheet %.60q: %w", name, err)
	}
	return panels, nil
}

// readTable is [panel.Read] without that package's name before its errors.
func readTable(r io.Reader, opts Options) (map[string]*panel.Panel, error) {
	panels, err := panel.Read(r, &opts.CSVOptions)
	return panels, errors.Unwrap(err)
}
