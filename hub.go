package spacetime

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// HubOptions holds what a forecast hub asks for beside the forecast.
type HubOptions struct {
	// Target names what is forecast, such as "wk inc flu hosp". The default is "value".
	Target string
	// FirstHorizon is the hub's number for the first step. The default is 0.
	FirstHorizon int
	// ReferenceDate names the round. The default is the label of the step whose horizon is 0.
	ReferenceDate string
	// Levels are the quantile levels, in rising order. The default is the hubs' usual 23:
	// 0.01, 0.025, 0.05, 0.10, …, 0.95, 0.975, 0.99.
	Levels []float64
}

// WriteHubCSV writes the quantiles of f in the layout of the hubverse forecast hubs, such as FluSight:
//
//	reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value
//
// The locations are the Sites, and the end dates are the Times as they stand, so set those to the
// hub's codes and dates if they differ. If the paths are whole numbers, the quantiles are rounded to whole
// numbers too. Text is guarded as in [Forecast.WriteCSV].
func (f *Forecast) WriteHubCSV(w io.Writer, opts *HubOptions) (err error) {
	defer prefix(&err)
	steps, sites, err := f.dims()
	if err != nil {
		return err
	}
	o, err := f.hubOptions(opts)
	if err != nil {
		return err
	}
	quantiles, err := f.quantiles(o.Levels)
	if err != nil {
		return err
	}
	header := []string{"reference_date", "target", "horizon", "target_end_date", "location", "output_type", "output_type_id", "value"}
	whole, levels := f.isWhole(), len(o.Levels)
	return writeRows(w, header, sites*steps*levels, func(row int) []string {
		i, h, k := row/(steps*levels), row/levels%steps, row%levels
		value := quantiles[k].At(h, i)
		if whole {
			value = math.Round(value)
		}
		return []string{
			csvout.Text(o.ReferenceDate), csvout.Text(o.Target), strconv.Itoa(o.FirstHorizon + h), csvout.Text(f.Times[h]),
			csvout.Text(f.siteName(i)), "quantile", csvout.Number(o.Levels[k]), csvout.Number(value),
		}
	})
}

// hubOptions checks the options, which may be nil, and fills in their defaults.
func (f *Forecast) hubOptions(opts *HubOptions) (o HubOptions, err error) {
	if opts != nil {
		o = *opts
	}
	if o.Target = cmp.Or(o.Target, "value"); len(o.Levels) == 0 {
		o.Levels = sample.HubLevels()
	}
	for k := 1; k < len(o.Levels); k++ {
		if o.Levels[k] <= o.Levels[k-1] {
			return o, option.Errorf("%w: the {Levels} must rise, and %v follows %v", ErrInvalid, o.Levels[k], o.Levels[k-1])
		}
	}
	switch {
	case f.Times == nil:
		return o, fmt.Errorf("%w: a hub needs the date of each step; forecast a panel with dates, or set Times", ErrInvalid)
	case o.FirstHorizon < math.MinInt32 || o.FirstHorizon > math.MaxInt32:
		return o, option.Errorf("%w: {FirstHorizon} is %d", ErrTooLarge, o.FirstHorizon)
	case o.ReferenceDate != "":
	case o.FirstHorizon > 0 || -o.FirstHorizon >= len(f.Times):
		return o, option.Errorf("%w: no step has horizon 0, so {ReferenceDate} must be set", ErrInvalid)
	default:
		o.ReferenceDate = f.Times[-o.FirstHorizon]
	}
	return o, nil
}

// isWhole reports whether f has paths, and they hold whole numbers alone.
func (f *Forecast) isWhole() bool {
	for _, path := range f.Paths {
		for h := range path.RawMatrix().Rows {
			if !sample.AreWhole(path.RawRowView(h)) {
				return false
			}
		}
	}
	return len(f.Paths) > 0
}
