package apitest

import (
	"bytes"
	"os"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/parquet"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func init() { register(good.readers) }

func (g good) readers() []call {
	const table = "../../../panel/parquet/testdata/snappy.parquet"
	days := testkit.Must(panel.FromRows([][]int{{1}, {2}}, nil, []string{"2024-12-24", "2024-12-25"}))
	christmas := []time.Time{time.Date(2024, time.December, 25, 0, 0, 0, 0, time.UTC)}
	return []call{
		do((*panel.Panel).Holidays, days, christmas, 2, panel.ISOWeeks),
		do((*geo.Map).Fields, counties()), do((*geo.Map).Field, counties(), "NAME"),
		do(parquet.Open, table, nil), do(parquet.Read, bytes.NewReader(testkit.Must(os.ReadFile(table))), nil),
	}
}
