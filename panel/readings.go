package panel

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/sheet"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// A Reading is one value at one site and time, such as a row of a database. A Value of NaN is missing.
type Reading struct {
	Site  string
	Time  time.Time
	Value float64
}

// ReadingOptions control [FromReadings].
type ReadingOptions struct {
	// Combine makes one value of those that a site has within a step, which come oldest first and must not
	// be kept. The default is their mean. For counts, pass gonum's floats.Sum.
	Combine func(values []float64) float64
	// AbsentAsZero gives 0, and not NaN, to a step in which a site has no reading.
	AbsentAsZero bool
	// Jitter is how early a reading may be and still count for the next step, up to half a step. If it is 0, it is
	// estimated from readings that gather on both sides of the start of a step. A negative value allows none.
	Jitter time.Duration
}

// FromReadings bins readings, in any order, into a row for every step from the earliest to the latest.
// The sites are sorted, 9 before 10. A step in which a site has no reading is NaN.
//
// A row starts on the clock of the readings' own location: a step of 24 hours is a day there, however long that day
// is, and a step of 7 days starts on Monday. Use [time.Time.In] to choose another clock. Rows are labelled by their
// starts, as dates or as in RFC 3339, and [Panel.Time] gives those as times. For months, call [Panel.SumTimes].
//
// More than 2²⁰ empty steps or 2²⁶ cells give [spacetime.ErrTooLarge].
func FromReadings(readings []Reading, step time.Duration, opts *ReadingOptions) (p *Panel, err error) {
	defer report.Wrap("panel", &err)
	o := series.OrZero(opts)
	if err := checkReadings(readings, step, o.Jitter); err != nil {
		return nil, err
	}
	if o.Combine == nil {
		o.Combine = func(values []float64) float64 { return stat.Mean(values, nil) }
	}
	times, ids, bySite := sortReadings(readings)
	if o.Jitter == 0 {
		o.Jitter = timeline.Jitter(times, bySite, step)
	}
	axis, err := timeline.Bin(times, step, max(0, o.Jitter))
	if err != nil {
		return nil, err
	}
	if len(axis.Times) > sheet.MaxCells/len(ids) {
		return nil, fmt.Errorf("%w: %d steps × %d sites is more than %d cells",
			spacetime.ErrTooLarge, len(axis.Times), len(ids), sheet.MaxCells)
	}
	d := newData(timesOf(axis), ids)
	if !o.AbsentAsZero {
		setMissing(d.Values)
	}
	var values []float64
	for i, list := range bySite {
		// Where clocks go back, a later reading can belong to an earlier row.
		slices.SortStableFunc(list, func(a, b int) int { return axis.Rows[a] - axis.Rows[b] })
		for n, k := range list {
			if !math.IsNaN(readings[k].Value) {
				values = append(values, readings[k].Value)
			}
			if row := axis.Rows[k]; n+1 == len(list) || axis.Rows[list[n+1]] != row {
				d.Row(row)[i] = math.NaN()
				if len(values) > 0 {
					d.Row(row)[i] = o.Combine(values)
				}
				values = values[:0]
			}
		}
	}
	if err := checkNoInf("the combined value", d); err != nil {
		return nil, err
	}
	p = newPanel(d, Source{}, nil)
	p.warnings = p.missingCells()
	return p, nil
}

func checkReadings(readings []Reading, step, jitter time.Duration) error {
	switch {
	case len(readings) == 0:
		return fmt.Errorf("%w: there are no readings", spacetime.ErrInvalid)
	case step <= 0 || step%time.Microsecond != 0:
		return fmt.Errorf("%w: the step is %v, and not a positive number of microseconds", spacetime.ErrInvalid, step)
	case jitter > step/2:
		return fmt.Errorf("%w: Jitter is %v, which is more than half a step", spacetime.ErrInvalid, jitter)
	}
	for k, r := range readings {
		switch year := r.Time.Year(); {
		case r.Site == "":
			return fmt.Errorf("%w: reading %d has no Site", spacetime.ErrIDs, k)
		case year <= 1 || year >= 9999:
			return fmt.Errorf("%w: reading %d, of site %.60q, has the Time %v", spacetime.ErrInvalid, k, r.Site, r.Time)
		case isInf(r.Value):
			return fmt.Errorf("%w: reading %d, of site %.60q, is %v", spacetime.ErrNotFinite, k, r.Site, r.Value)
		}
	}
	return nil
}

// sortReadings returns the time of each reading, the sorted ids, and each site's readings by position, oldest first.
// Ties go by value, so that the order of the readings cannot change a result.
func sortReadings(readings []Reading) (times []time.Time, ids []string, bySite [][]int) {
	times = make([]time.Time, len(readings))
	present := make(map[string]bool)
	for k, r := range readings {
		times[k], present[r.Site] = r.Time, true
	}
	ids = slices.SortedFunc(maps.Keys(present), compareIDs)
	position := siteids.Positions(ids)
	bySite = make([][]int, len(ids))
	for k, r := range readings {
		bySite[position[r.Site]] = append(bySite[position[r.Site]], k)
	}
	for _, list := range bySite {
		slices.SortFunc(list, func(a, b int) int {
			return cmp.Or(times[a].Compare(times[b]), cmp.Compare(readings[a].Value, readings[b].Value))
		})
	}
	return times, ids, bySite
}
