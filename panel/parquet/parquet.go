// Package parquet reads panels from Parquet files, with [Open] or [Read].
// It is apart from package panel so that programs with no use for Parquet do not compile parquet-go.
package parquet

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/parquetfile"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/panel"
)

// Open is [Read] for the file at path.
func Open(path string, opts *panel.CSVOptions) (panels map[string]*panel.Panel, err error) {
	defer report.Wrap("parquet", &err)
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", spacetime.ErrInvalid, err)
	}
	defer file.Close()
	return read(file, opts)
}

// Read is [panel.Read] for a Parquet file. The options apply as they do to text, but for Separator and Encoding.
//
// Numbers keep their stored values, and a null is a blank cell. In the option Where, a date is spelled 2024-01-31.
// A field of a struct is named by its path, as in "place.id", and lists are left out with a warning.
// The lines in messages are the rows of the file, counted from 1.
//
// Checksums are verified where the file has them. The size limits are those of [panel.ReadCSV].
func Read(r io.Reader, opts *panel.CSVOptions) (panels map[string]*panel.Panel, err error) {
	defer report.Wrap("parquet", &err)
	return read(r, opts)
}

func read(r io.Reader, opts *panel.CSVOptions) (map[string]*panel.Panel, error) {
	data, err := sheet.Load(r)
	if err != nil {
		return nil, err
	}
	table, err := parquetfile.Parse(data)
	if err != nil {
		return nil, err
	}
	panels, err := panel.Read(table, opts)
	return panels, errors.Unwrap(err) // This package's name takes the place of panel's.
}
