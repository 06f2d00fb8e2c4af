// Package stplot draws the figures of a space-time analysis, as PNG or SVG. Most users need
// [Series] or [Forecast], and then [Figure.WritePNG]. The figures are:
//
//	the data           Series, Choropleth
//	identification     ACF, MoranScatter
//	a model            Regions, Spectrum, Stencil
//	checks of a fit    Residuals, QQ, Parts
//	a posterior        Trace, Density
//	a forecast         Forecast
//	a backtest         Scores, Calibration
//
// Each returns a [Figure], whose fields set its title, axis labels and size.
// [Grid] puts several figures in one image.
//
// Sites are chosen by id. The columns of a matrix without ids are "0", "1" and so
// on. NaN is a gap. An infinite value is an error that wraps [spacetime.ErrNotFinite], and one
// past ±1e150 wraps [spacetime.ErrTooLarge].
//
// Colours are safe for colour-blind readers: lines use the palette of Okabe and Ito,
// and colour scales are Brewer's YlGnBu and RdBu.
package stplot
