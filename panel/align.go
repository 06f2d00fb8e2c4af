package panel

import (
	"fmt"
	"slices"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/siteids"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/panel/internal/guess"
)

// Align returns the sites named by ids, in that order. With the IDs of a weights
// matrix, it gives data that match those weights.
//
// Ids must match exactly: "007" is not "7". An id that the panel lacks gives
// [spacetime.ErrIDs]. Sites that ids does not name are left out, and a
// [spacetime.Skipped] warning names them. [Join] cuts both sides instead.
func (p *Panel) Align(ids []string) (aligned *Panel, err error) {
	defer report.Wrap("panel", &err)
	d := p.view()
	if d.IDs == nil || len(ids) == 0 {
		return nil, fmt.Errorf("%w: aligning needs ids on both sides, but the panel has %d and the list has %d",
			spacetime.ErrInvalid, len(d.IDs), len(ids))
	}
	if err := series.CheckIDs(ids); err != nil {
		return nil, err
	}
	extra := siteids.Without(d.IDs, ids)
	if absent := siteids.Without(ids, d.IDs); len(absent) > 0 {
		return nil, absentSites(absent, extra)
	}
	var warnings []spacetime.Warning
	if len(extra) > 0 {
		warnings = append(warnings, report.Warningf(spacetime.Skipped,
			"aligning left out %d of %d sites: %s", len(extra), d.Sites, quoted(extra)))
	}
	return p.pickSites(ids, slices.Clone(ids), warnings), nil
}

// pickSites returns the sites ids, which p must have, under new names and with more warnings.
func (p *Panel) pickSites(ids, names []string, warnings []spacetime.Warning) *Panel {
	d := p.view()
	column := siteids.Positions(d.IDs)
	out := newData(d, names)
	for j, id := range ids {
		i := int(column[id])
		for t := range d.Times {
			out.Values[t*out.Sites+j] = d.Values[t*d.Sites+i]
		}
	}
	return p.derive(out, warnings...)
}

// newData returns a series of zeros at the times of another.
func newData(times series.Data, ids []string) series.Data {
	d := series.Data{Times: times.Times, Sites: len(ids), IDs: ids, Values: make([]float64, times.Times*len(ids))}
	return d.WithTimesOf(times)
}

func absentSites(absent, extra []string) error {
	detail := "the panel lacks " + quoted(absent)
	if len(extra) > 0 {
		detail += " and has the extra " + quoted(extra)
	}
	if pair := alikePair(extra, absent); pair != "" {
		return option.Errorf("%w: %s; %s differ only in spelling; call Join with {JoinOptions.Loose} to match such ids",
			spacetime.ErrIDs, detail, pair)
	}
	return fmt.Errorf("%w: %s; call Join to keep the common sites", spacetime.ErrIDs, detail)
}

// quoted lists the first few names for a message.
func quoted(names []string) string { return guess.Quote(names) }
