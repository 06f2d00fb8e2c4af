package forecaster

import (
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Known is what is known in advance of some consecutive rows.
type Known struct {
	// First is the number of the first of them in the whole series, from which seasons take their phase. It is
	// negative in a history that starts before the fitted one.
	First int
	// Covariates are finite, and have one column for all sites or one for each.
	Covariates series.Covariates
	// Exposure has nil Values if there is none, and may have one row for all. Read it with Broadcast.
	Exposure series.Data
	// Later holds values that were supplied after the fit. A pipeline prefers them to its own tables.
	Later []Table
}

// Slice returns what is known of the rows from, from+1, …, to−1, counted from the first of k.
func (k Known) Slice(from, to int) Known {
	part := Known{First: k.First + from, Exposure: k.Exposure, Later: k.Later}
	if k.Exposure.Times > 1 {
		part.Exposure = k.Exposure.Slice(from, to)
	}
	if len(k.Covariates) > 0 {
		part.Covariates = make(series.Covariates, len(k.Covariates))
	}
	for name, x := range k.Covariates {
		part.Covariates[name] = x.Slice(from, to)
	}
	return part
}

// Rows are one or more consecutive rows of a series. A value is finite, or NaN for a gap.
type Rows struct {
	series.Data
	Known
}

// Slice returns the rows from, from+1, …, to−1, counted from the first of r.
func (r Rows) Slice(from, to int) Rows { return Rows{r.Data.Slice(from, to), r.Known.Slice(from, to)} }

// RelatedRows is how many of the latest rows of each related series a forecast sees.
const RelatedRows = 32

// A Related is another series on the target's sites and calendar, with NaN where it has no value.
type Related struct {
	Name string
	// First is the number of its first row, counted as [Known.First] is.
	First int
	series.Data
}

// Before returns a copy of the [RelatedRows] rows before the row with the given number.
func (r Related) Before(row int) series.Data { return r.Between(row-RelatedRows, row) }

// Between returns a copy of the rows numbered from, from+1, …, to−1.
func (r Related) Between(from, to int) series.Data {
	rows := series.Data{Times: to - from, Sites: r.Sites}
	rows.Values = slices.Repeat([]float64{math.NaN()}, rows.Times*r.Sites)
	for row := max(from, r.First); row < min(to, r.First+r.Times); row++ {
		copy(rows.Row(row-from), r.Row(row-r.First))
	}
	return rows
}

// A History is all that a fit may see.
type History struct {
	Rows
	// Related is in the order of the names. Each may start before the rows, have none, and ends no later than they do.
	Related []Related
}

// Slice returns the history of the rows from, from+1, …, to−1. Related series keep their earlier rows.
func (h History) Slice(from, to int) History {
	part := History{Rows: h.Rows.Slice(from, to), Related: slices.Clone(h.Related)}
	for k, r := range part.Related {
		part.Related[k].Data = r.Slice(0, min(max(h.First+to-r.First, 0), r.Times))
	}
	return part
}

// Ahead returns the request for a forecast from the first origin rows of h. Its steps must end within the covariates.
func (h History) Ahead(origin int, request paths.Request) Ahead {
	ahead := Ahead{Request: request, Known: h.Known.Slice(origin, origin+request.Horizon)}
	ahead.Related = make(map[string]series.Data, len(h.Related))
	for _, r := range h.Related {
		ahead.Related[r.Name] = r.Before(ahead.First)
	}
	return ahead
}

// Last returns a copy, without labels, of the last n rows of a followed by b. a may be zero.
func Last(n int, a, b Rows) Rows {
	n = min(n, a.Times+b.Times)
	join := func(x, y series.Data) series.Data {
		joined := series.Data{Times: n, Sites: y.Sites}
		if x.Times > 0 {
			joined.Sites = max(x.Sites, y.Sites)
		}
		joined.Values = make([]float64, n*joined.Sites)
		for t := range n {
			from, row := y, b.Times-n+t
			if row < 0 {
				from, row = x, row+a.Times
			}
			values := joined.Row(t)
			for i := copy(values, from.Row(min(row, from.Times-1))); i < len(values); i++ {
				values[i] = values[0]
			}
		}
		return joined
	}
	last := Rows{join(a.Data, b.Data), Known{First: b.First + b.Times - n, Covariates: series.Covariates{}}}
	for name, x := range b.Covariates {
		last.Covariates[name] = join(a.Covariates[name], x)
	}
	if b.Exposure.Values != nil {
		last.Exposure = join(a.Exposure, b.Exposure)
	}
	return last
}

// FirstFill returns the values that stand in for gaps in the first row of a history. They are those of the fitted
// series if the row is its own, since values that a stream has yet to see must not decide them.
func FirstFill(rows Rows, fitted []float64, estimate func(series.Data) []float64) []float64 {
	if slices.EqualFunc(rows.Row(0), fitted, func(v, fill float64) bool { return v == fill || math.IsNaN(v) }) {
		return fitted
	}
	return estimate(rows.Data)
}
