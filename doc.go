// Package spacetime models data measured at many places over time: cases by
// district, wind by station, crime by county. Most programs start with
// panel.ReadCSV and forecast.Auto, and end with a [Forecast]. This package holds the
// few values that the others share, and this guide to them.
//
// # From a question to a call
//
//	What comes next?                                     forecast.Auto
//	How good would its forecasts have been?              forecast.Backtest, forecast.Compare
//	How good was the forecast that I wrote earlier?      forecast.ScoreCSV
//	Are the latest values unusually high?                forecast.Monitor
//	What about a region, or the total?                   Forecast.SumSites, forecast.Coherent
//	How do I keep a fitted forecaster?                   forecast.Save, forecast.Load
//	How do I forecast as each new row arrives?           forecast.NewStream
//	How do cases spread, over a long series of counts?   counts.Fit
//	How do measurements follow their own past
//	    and their neighbours'?                           starma.Fit, starma.Search
//	What were the values in the gaps?                    starma.Model.Impute
//	What explains counts, rates or proportions
//	    over a few periods?                              gee.FitGEE, gee.FitML
//	Is there any pattern in space and time?              acf.SpaceTimeACF, acf.Moran
//
// Each starts from a table and a map. Read them with panel.ReadCSV and geo.Open,
// match their sites with panel.Join, and turn the map's Neighbors into spatial orders
// with weights.Orders. Package stplot draws the results. The command cmd/spacetime
// forecasts, scores and raises alarms from a shell.
//
// For a table in Parquet or Excel call parquet.Open or workbook.Open, which are under
// package panel. For the rows of a database call panel.FromReadings.
//
// # The papers' models
//
//	STARMA, and its stationarity regions (Pfeifer and Deutsch)   starma, stationarity
//	Space-time bilinear models (Billard and Dai)                 stbl; bilinear for one series
//	Their Gibbs sampler (Lee and Kim), and the exact posterior   bayes
//	Moving averages in m dimensions (Voss, Oprian and Aroian)    starma/lattice
//	GLSTARAR by GEE (Melo, Mateu and Melo)                       gee
//
// # An analysis by hand
//
//  1. Transform the table with panel.Apply, unless it holds counts.
//  2. Identify an order from acf.SpaceTimeACF and acf.SpaceTimePACF, or let a Search
//     propose one. stbl.Identify also tests whether a bilinear part is needed.
//  3. Fit it, print the result and read its warnings.
//  4. Check the residuals with acf.Portmanteau, the coefficients with package
//     stationarity, and the forecasts with forecast.Backtest.
//  5. Forecast, and undo the transform.
//
// The program examples/flu follows these steps on real data.
//
// # Conventions
//
// A series is any mat.Matrix from gonum. Its rows are times and its columns are
// sites, and no function changes it. Site ids are strings. Where the data and the
// weights both have ids they must agree; otherwise sites are matched by position.
// Time lags count from 1 and spatial orders from 0, and moving-average terms are
// added, as in R.
//
// Options are a pointer to a struct, and nil gives the defaults. Random numbers
// come from a math/rand/v2 source that you pass, and one seed gives one answer on
// any number of cores. Models, weights and panels may be shared by goroutines.
//
// Bad input gives an error that wraps one of the variables below and names the
// cause. A result that could be computed but is doubtful carries a [Warning]. The
// library prints nothing.
//
// Exported names are kept for good, and saved models load in every later release.
// Structs gain fields, so that promise covers only struct literals that name theirs.
package spacetime
