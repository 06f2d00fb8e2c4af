package sheet

import (
	"io"

	"github.com/spacetime-go/spacetime/internal/text"
)

// extensions lists the files of an archive that may be its table, the likeliest first.
var extensions = []string{".csv", ".tsv", ".txt", ".parquet", ".jsonl", ".ndjson", ".xlsx", ".json", ".gz"}

// Load returns the file of a table, out of any gzip or zip file round it. A workbook stays a zip archive.
func Load(r io.Reader) ([]byte, error) {
	const mostLayers = 3
	data, err := text.ReadBytes(r, MaxBytes)
	for layer := 0; layer < mostLayers && err == nil; layer++ {
		var files []text.File
		if data, err = text.Gunzip(data, MaxBytes); err != nil {
			break
		}
		if files, err = text.ListZip(data, MaxBytes); files == nil || text.IsWorkbook(files) {
			break
		}
		var file text.File
		if file, err = text.Choose(files, extensions...); err == nil {
			data, err = file.Bytes()
		}
	}
	return data, err
}
