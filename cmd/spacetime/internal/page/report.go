package page

import (
	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/input"
	"github.com/spacetime-go/spacetime/forecast"
	"github.com/spacetime-go/spacetime/panel"
)

// A Report holds all that the page shows. Sites are known by their ids in Data.Series.
type Report struct {
	// Data.Series is the history that the forecast starts from.
	Data *input.Data
	// Title heads the page. By default it is made from the name of the value or of the table.
	Title string
	// Names gives sites their names. A site may have none.
	Names map[string]string

	// Model is the name of the method, and Choice what it chose if it is auto.
	Model  string
	Choice *forecast.Choice
	// Forecast has its paths, and the sites of Data.Series in the same order.
	Forecast *spacetime.Forecast
	// Incomplete, if it is not nil, holds the times after Data.Series that are not yet fully reported, as they
	// stand. They are the first steps of Forecast, which goes on past them.
	Incomplete *panel.Panel

	Totals Totals
	// Alarms is nil if the latest values were not checked.
	Alarms *Alarms

	// Backtest sets the method, second, beside the last value. If it is nil, Untested says why.
	Backtest *forecast.Comparison
	Untested Warning
	Warnings []Warning
}

// Totals holds the forecasts of sets of sites.
type Totals struct {
	// Forecast is what totals.csv holds, with its paths: the headline series, and then each group.
	Forecast *spacetime.Forecast
	// Members lists the sites of each of its columns.
	Members [][]string
	// Averaged says that each column is the mean of its members, and not their sum.
	Averaged bool
	// Aggregates are the sites that are sums of others, and Closed those that no longer report.
	// Neither kind is among the Members.
	Aggregates, Closed []string
}

// Alarms is the outcome of checking the latest values against the forecasts made before them.
type Alarms struct {
	// Times labels the times that were checked, and Level is the probability of the thresholds.
	Times []string
	Level float64
	// Raised holds the alarms, the most unusual first.
	Raised []Alarm
}

// An Alarm is a value that was unusually high.
type Alarm struct {
	Site, Time                    string
	Observed, Expected, Threshold float64
}

// A Warning is a reason to doubt the forecast, divided by who can act on it.
type Warning struct {
	Kind spacetime.WarningKind
	// Message says what was found, and names no flag.
	Message string
	// Effect says what that means for the forecast. By default the page says what is usual for the Kind.
	Effect string
	// Advice is for whoever ran the command, and holds any flags. It may be empty.
	Advice string
}
