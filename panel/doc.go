// Package panel holds labelled data: one variable at many sites over time.
//
// Most programs need only [ReadCSV], for a file, or [FromReadings], for the rows of a database.
// Each returns a [Panel], which any model takes as its series. Print it to see what was read and assumed.
//
// Other ways in are [Read], which finds the layout of a table and returns all its variables, and [New] and
// [FromRows], which label numbers in memory. Packages panel/workbook and panel/parquet read those formats.
//
// [Panel.Align] and [Join] match the sites to those of a map. [Panel.Periods] gives the seasons that
// the times suggest, and [Panel.Time] the time of a row or of a forecast's step. [Panel.NewCounts],
// [Panel.SumTimes] and [Panel.SumSites] turn published totals into counts by week, month or region.
//
// [Apply] centres, scales, takes logarithms, roots and differences, and returns
// an [Inverse] that brings forecasts and their intervals back to the original
// scale.
package panel
