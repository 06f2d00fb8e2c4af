// Package panel holds labelled data: one variable at many sites over time.
//
// [ReadCSV] reads a table as people and agencies save it, with times in rows, sites
// in rows or a row per site and time, and [Read] also finds out which. Package
// panel/workbook does the same for Excel. [New] and [FromRows] label data that are
// already in memory. [Panel.Align] puts the sites in the order of a weights matrix,
// and a [Panel] then goes wherever a series is wanted.
//
// [Panel.NewCounts], [Panel.SumTimes] and [Panel.SumSites] turn published totals
// into counts by week, month or region.
//
// [Apply] centres, scales, takes logarithms, roots and differences, and returns
// an [Inverse] that brings forecasts and their intervals back to the original
// scale.
package panel
