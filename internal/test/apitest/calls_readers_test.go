package apitest

import (
	"bytes"
	"os"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel/parquet"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func init() { register(good.readers) }

func (g good) readers() []call {
	const table = "../../../panel/parquet/testdata/snappy.parquet"
	return []call{
		do((*geo.Map).Fields, counties()), do((*geo.Map).Field, counties(), "NAME"),
		do(parquet.Open, table, nil), do(parquet.Read, bytes.NewReader(testkit.Must(os.ReadFile(table))), nil),
	}
}
