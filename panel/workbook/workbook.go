// Package workbook reads panels from Excel workbooks (.xlsx), and from any other table that package panel reads.
// It is apart from package panel so that programs with no use for workbooks do not compile excelize.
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
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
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
	if info, err := file.Stat(); err == nil && info.Size() > sheet.MaxBytes {
		return nil, errTooLarge
	}
	return read(file, series.OrZero(opts))
}

// Read is [panel.Read] for a workbook or for text, which it tells apart by their content.
//
// A cell gives its stored value, however it is rounded for display, and a formula gives its saved result.
// Dates and times are read as such, and ids keep the leading zeros of a format such as 00000. Hidden rows
// and columns are read too, and a merged cell fills only its first row and column. The lines
// in messages are the rows of the sheet.
//
// A workbook that unpacks to more than 512 MiB, or a sheet of more than 2²⁶ cells, gives [spacetime.ErrTooLarge].
func Read(r io.Reader, opts *Options) (panels map[string]*panel.Panel, err error) {
	defer report.Wrap("workbook", &err)
	return read(r, series.OrZero(opts))
}

var errTooLarge = fmt.Errorf("%w: the table has more than %d bytes or %d cells",
	spacetime.ErrTooLarge, sheet.MaxBytes, sheet.MaxCells)

func read(r io.Reader, opts Options) (map[string]*panel.Panel, error) {
	data, err := text.ReadBytes(r, sheet.MaxBytes)
	if err != nil {
		return nil, err
	}
	files, err := text.ListZip(data, sheet.MaxBytes)
	if err != nil {
		return nil, err
	}
	if !text.IsWorkbook(files) {
		if opts.Sheet != "" {
			return nil, fmt.Errorf("%w: Sheet is set, but the file is not an Excel workbook (.xlsx)", spacetime.ErrInvalid)
		}
		return readText(bytes.NewReader(data), opts)
	}
	var size uint64
	for _, file := range files {
		if size += min(file.Size, sheet.MaxBytes+1); size > sheet.MaxBytes {
			return nil, errTooLarge
		}
	}
	name, rows, err := readSheet(data, opts.Sheet)
	if err != nil {
		return nil, err
	}
	opts.Separator, opts.Encoding = ',', nil
	panels, err := readText(asCSV(rows), opts)
	if err != nil {
		return nil, fmt.Errorf("sheet %.60q: %w", name, err)
	}
	return panels, nil
}

// readText is [panel.Read] without that package's name before its errors.
func readText(r io.Reader, opts Options) (map[string]*panel.Panel, error) {
	panels, err := panel.Read(r, &opts.CSVOptions)
	return panels, errors.Unwrap(err)
}
