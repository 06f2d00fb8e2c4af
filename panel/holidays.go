package panel

import (
	"fmt"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/timeline"
)

// Holidays returns a covariate, named "holidays" and shared by all sites, that counts the listed days in each time
// step of the panel and in the horizon steps after it. For daily or shorter steps it is 1 on a holiday and otherwise 0.
// Each of dates gives the day that its own location shows, and the panel's days are those of its own clock.
//
// A monthly label stands for its month. A weekly date ends its week if it is a Friday or a Saturday, and other dates
// start their steps. Only Sundays need a calendar: they end [ISOWeeks] and start [CDCWeeks].
func (p *Panel) Holidays(dates []time.Time, horizon int, calendar Calendar) (holidays spacetime.Covariate, err error) {
	defer report.Wrap("panel", &err)
	switch {
	case len(dates) == 0:
		return holidays, fmt.Errorf("%w: there are no dates", spacetime.ErrInvalid)
	case horizon < 0 || horizon > timeline.MaxFilled:
		return holidays, fmt.Errorf("%w: the horizon is %d, not from 0 to %d", spacetime.ErrInvalid, horizon,
			timeline.MaxFilled)
	case calendar < 0 || calendar > CDCWeeks:
		return holidays, fmt.Errorf("%w: there is no Calendar %d", spacetime.ErrInvalid, calendar)
	case p.view().Times == 0:
		return holidays, fmt.Errorf("%w: the panel is empty", spacetime.ErrInvalid)
	}
	days := make([]time.Time, len(dates))
	for k, t := range dates {
		days[k] = timeline.DayOf(t)
	}
	days = slices.CompactFunc(slices.SortedFunc(slices.Values(days), time.Time.Compare), time.Time.Equal)
	line, rows := p.view().Timeline(), p.view().Times+horizon
	counts := mat.NewDense(rows, 1, nil)
	for row := range rows {
		first, end, err := line.Days(row, timeline.WeekRule(calendar))
		if err != nil {
			return holidays, err
		}
		from, _ := slices.BinarySearchFunc(days, first, time.Time.Compare)
		to, _ := slices.BinarySearchFunc(days, end, time.Time.Compare)
		counts.Set(row, 0, float64(to-from))
	}
	return spacetime.Covariate{Name: "holidays", Values: counts}, nil
}
