package main

import (
	"strings"
	"testing"
)

func TestTablesAreToldByTheirContent(t *testing.T) {
	files := map[string]string{
		`Values numbers in "observation" from 0 to 39.2`: read("../../panel/parquet/testdata/snappy.parquet"),
		"Values numbers from 1.38 to 13":                 read("../../panel/workbook/testdata/one_text_cell.xlsx"),
		"Values counts from 7 to 30":                     read("../../internal/text/testdata/padded.csv.gz"),
		"Values numbers from 1.12 to 4":                  `[{"year":2001,"A":1.125},{"year":2002,"A":4}]`,
	}
	inFolder(t)
	for want, content := range files {
		write("download", content)
		contains(t, strings.Join(strings.Fields(succeed(t, "inspect download --decimal ,").stdout), " "), want)
	}
}
