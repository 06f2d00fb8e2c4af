package input

import (
	"bytes"
	"os"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/memory"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/parquetfile"
	"github.com/spacetime-go/spacetime/internal/text/records"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/xlsx"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/parquet"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

// openTable reads the panels of a file in any format.
func openTable(path string, opts *workbook.Options) (map[string]*panel.Panel, error) {
	data, err := load(path)
	switch {
	case err != nil:
		return nil, err
	case !text.IsParquet(data):
		return workbook.Read(bytes.NewBuffer(data), opts)
	case opts.Sheet != "":
		return nil, option.Errorf("%w: {Sheet} is set, but a Parquet file has no sheets", spacetime.ErrInvalid)
	}
	return parquet.Read(bytes.NewBuffer(data), &opts.CSVOptions)
}

// readCells returns the rows of a file in any format, with its header and any titles. It uses only Encoding and Sheet.
func readCells(path string, opts *workbook.Options) ([]sheet.Row, error) {
	data, err := load(path)
	if err != nil {
		return nil, err
	}
	var table *sheet.Table
	if files, _ := text.ListZip(data, sheet.MaxBytes); text.IsWorkbook(files) { // load has reported any error.
		table, err = readSheet(files, opts.Sheet)
	} else if text.IsParquet(data) {
		table, err = parquetfile.Parse(data)
	} else {
		table, err = parseText(data, opts)
	}
	if err != nil {
		return nil, err
	}
	return table.Rows, nil
}

func readSheet(files []text.File, name string) (*sheet.Table, error) {
	book, err := xlsx.Open(files)
	if err != nil {
		return nil, err
	}
	_, table, err := book.Sheet(name)
	return table, err
}

func parseText(data []byte, opts *workbook.Options) (*sheet.Table, error) {
	content, _, err := text.Decode(data, opts.Encoding)
	if err != nil {
		return nil, err
	}
	if records.IsJSON(content) {
		return records.Parse(content)
	}
	rows, _, err := sheet.Split(content, 0, memory.NewBudget())
	return &sheet.Table{Rows: rows}, err
}

func load(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return sheet.Load(file)
}
