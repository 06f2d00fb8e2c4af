package spacetime

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/hub"
	"github.com/spacetime-go/spacetime/internal/numeric/sample"
	"github.com/spacetime-go/spacetime/internal/text/csvout"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// HubOptions holds what a forecast hub asks for beside the forecast.
type HubOptions struct {
	// Target names what is forecast, such as "wk inc flu hosp". The default is "value".
	Target string
	// ReferenceDate names the round, as YYYY-MM-DD. The default is the end date of the step whose horizon is 0.
	ReferenceDate string
	// FirstHorizon is the hub's number for the first step. By default it follows from ReferenceDate, or else is 0.
	FirstHorizon int
	// Levels are the quantile levels, in rising order. The default is the hubs' usual 23:
	// 0.01, 0.025, 0.05, 0.10, …, 0.95, 0.975, 0.99.
	Levels []float64
	// Samples is how many of the Paths are written as well. A sample has one id over all sites and steps.
	Samples int
	// Domain holds the values that the target can take. By default it follows from the words of Target, as the
	// hubs use them: "prop" names a proportion, "rate" is not negative, and "hosp", "case" and "death" name counts.
	Domain HubDomain
	// ISOWeeks says that times such as 2025-W46 end on Sunday. By default they end on Saturday, as the CDC's weeks do.
	ISOWeeks bool
}

// A HubDomain is a set of values. A value outside it is written as the nearest one inside.
type HubDomain int

// The domains.
const (
	HubReals       HubDomain = iota + 1 // any number
	HubNonNegative                      // numbers from 0
	HubCounts                           // whole numbers from 0
	HubProportions                      // numbers from 0 to 1
)

// WriteHubCSV writes the quantiles of f in the layout of the hubverse forecast hubs, such as FluSight:
//
//	reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value
//
// The locations are the Sites, so set those to the hub's codes if they differ. The end dates are the last days of
// the Times, and each is the reference date plus its horizon in days, weeks, months, quarters or years. Options
// that contradict the Times are an error, and so is a forecast whose middle lies far outside the Domain.
// If the paths are whole numbers, so are the quantiles. Text is guarded as in [Forecast.WriteCSV].
func (f *Forecast) WriteHubCSV(w io.Writer, opts *HubOptions) (err error) {
	defer prefix(&err)
	steps, sites, err := f.dims()
	if err != nil {
		return err
	}
	o, round, err := f.hubOptions(opts)
	if err != nil {
		return err
	}
	values, err := f.quantiles(append(slices.Clone(o.Levels), 0.5))
	if err != nil {
		return err
	}
	median := values[len(o.Levels)]
	if err := o.checkDomain(median); err != nil {
		return err
	}
	values = values[:len(o.Levels)]
	for k := range o.Samples {
		// Neighbouring paths may share a model, so the samples are spread over all.
		values = append(values, f.Paths[int64(k)*int64(len(f.Paths))/int64(o.Samples)])
	}
	header := []string{
		"reference_date", "target", "horizon", "target_end_date", "location", "output_type", "output_type_id", "value",
	}
	whole, n := f.isWhole(), len(values)
	return writeRows(w, header, sites*steps*n, func(row int) []string {
		i, h, k := row/(steps*n), row/n%steps, row%n
		kind, id := "sample", "s"+strconv.Itoa(k-len(o.Levels)+1)
		if k < len(o.Levels) {
			kind, id = "quantile", csvout.Number(o.Levels[k])
		}
		return []string{
			round.Reference, csvout.Text(o.Target), strconv.Itoa(round.Horizons[h]), round.EndDates[h],
			csvout.Text(f.siteName(i)), kind, id, csvout.Number(o.Domain.nearest(values[k].At(h, i), whole)),
		}
	})
}

// hubOptions checks the options, which may be nil, and fills in their defaults.
func (f *Forecast) hubOptions(opts *HubOptions) (o HubOptions, round hub.Round, err error) {
	if opts != nil {
		o = *opts
	}
	o.Target = cmp.Or(o.Target, "value")
	o.Domain = cmp.Or(o.Domain, HubDomain(hub.DomainOf(o.Target)), HubReals)
	if len(o.Levels) == 0 {
		o.Levels = sample.HubLevels()
	}
	for k := 1; k < len(o.Levels); k++ {
		if o.Levels[k] <= o.Levels[k-1] {
			return o, round, option.Errorf("%w: the {Levels} must rise, and %v follows %v",
				ErrInvalid, o.Levels[k], o.Levels[k-1])
		}
	}
	switch {
	case f.Times == nil:
		err = fmt.Errorf("%w: a hub needs the date of each step; forecast a panel with dates, or set Times", ErrInvalid)
	case o.Domain < HubReals || o.Domain > HubProportions:
		err = fmt.Errorf("%w: there is no Domain %d", ErrInvalid, o.Domain)
	case o.Samples < 0 || o.Samples > len(f.Paths):
		err = option.Errorf("%w: {Samples} is %d, and the forecast has %d paths", ErrInvalid, o.Samples, len(f.Paths))
	case o.Samples > 0:
		err = f.checkPaths("samples")
	}
	if err != nil {
		return o, round, err
	}
	round, err = hub.NewRound(f.Times, o.ISOWeeks, o.ReferenceDate, o.FirstHorizon)
	if err == nil {
		err = round.CheckTarget(o.Target)
	}
	if err != nil {
		return o, round, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return o, round, nil
}

// checkDomain refuses a forecast that is in other units than its target. A median just outside is only a model's slip.
func (o HubOptions) checkDomain(median *mat.Dense) error {
	steps, sites := median.Dims()
	switch mean := mat.Sum(median) / float64(steps*sites); {
	case o.Domain == HubProportions && (mean > 1 || mat.Max(median) > 1.5):
		return option.Errorf("%w: the target %q is a proportion, and the medians reach %.4g; "+
			"divide percentages by 100, or correct {Target}", ErrInvalid, o.Target, mat.Max(median))
	case o.Domain != HubReals && mean < -1:
		return option.Errorf("%w: the target %q cannot be negative, and the medians fall to %.4g; correct {Target}, "+
			"or use a model of counts", ErrInvalid, o.Target, mat.Min(median))
	}
	return nil
}

// nearest returns the value of the domain that is nearest to x, and is whole if asked.
func (d HubDomain) nearest(x float64, whole bool) float64 {
	if whole || d == HubCounts {
		x = math.Round(x)
	}
	if x == 0 || x < 0 && d != HubReals {
		return 0 // This also keeps the sign off a zero.
	}
	if d == HubProportions {
		return min(x, 1)
	}
	return x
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
