package apitest

import (
	"io"
	"strings"
	"time"

	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/panel/workbook"
)

func init() { register(good.panel) }

func (g good) panel() []call {
	type p = *panel.Panel
	steps := []panel.Transform{panel.Log1p{}}
	_, inverse, _ := panel.Apply(g.z, steps...)
	monthly, _ := panel.FromRows([][]int{{1}, {2}, {3}}, nil, []string{"2020-01", "2020-02", "2020-03"})
	return append(on(g.z, p.Dims, p.RawMatrix, p.Sites, p.String, p.T, p.Times, p.Warnings, p.Source, p.Period, p.Periods),
		do(p.Time, monthly, 3), do(panel.FromReadings, []panel.Reading{{Site: "a", Time: time.Unix(0, 0), Value: 1}}, time.Hour, nil),
		do(p.NextTimes, g.z, 2), do(panel.Read, strings.NewReader("site,year,x\na,2001,1\na,2002,2\n"), nil),
		do(panel.Covariates, map[string]p{"x": g.z}, []string{"x"}), do(p.NewCounts, g.z, nil),
		do(p.SumTimes, monthly, panel.Quarters, panel.ISOWeeks), do(p.SumSites, g.z, strings.ToUpper),
		do(workbook.Read, strings.NewReader("year,a\n2001,1\n"), nil), do(workbook.Open, "../../../data/measles.csv", nil),
		do(panel.New, g.z, g.ids, nil), do(panel.FromRows[float64], [][]float64{{1, 2}, {3, 4}}, g.ids[:2], []string{"1", "2"}), do(panel.Apply, g.z, steps),
		do(panel.ReadCSV, strings.NewReader("year,a,b\n2001,1,2\n2003,3,4\n2004,5,6\n"), nil), do(panel.ReadLongCSV, strings.NewReader("site,year,x\na,2001,1\na,2002,2\n"), nil),
		do(p.Align, g.z, g.ids[1:]), do(p.Slice, g.z, 2, 5), do(p.WriteCSV, g.z, io.Discard, panel.Long),
		do((*panel.Inverse).Forecast, inverse, g.forecast), do((*panel.Inverse).Series, inverse, g.z), do((*panel.Inverse).NeedsPaths, inverse))
}
