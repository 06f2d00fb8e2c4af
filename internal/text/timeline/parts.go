package timeline

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
)

// calendarScale reads labels that are all dates, weeks, months, quarters or seasons.
func calendarScale(labels []Label, opts Options) (scale, error) {
	stamps := make([]stamp, len(labels))
	for k, l := range cutEnds(labels) {
		stamps[k] = scan(l.Text)
	}
	if len(stamps) > 1 && !opts.Weekly && all(stamps, isSeason) {
		return seasonScale(stamps), nil
	}
	settlePeriods(stamps, opts.Weekly)
	if err := checkOneUnit(labels, stamps); err != nil {
		return scale{}, err
	}
	switch stamps[0].unit {
	case day:
		return dateScale(labels, stamps, opts)
	case week:
		return weekScale(labels, stamps, opts)
	case otherPart:
		highest := slices.MaxFunc(stamps, func(a, b stamp) int { return a.part - b.part }).part
		return partScale(labels, stamps, Scale{PerYear: int64(highest), Prefix: "P", Digits: 2})
	case half:
		letter := "H"
		if all(labels, func(l Label) bool { return strings.ContainsAny(l.Text, "Ss") }) {
			letter = "S"
		}
		return partScale(labels, stamps, Scale{PerYear: 2, Prefix: letter})
	case quarter:
		return partScale(labels, stamps, Scale{PerYear: 4, Prefix: "Q"})
	}
	return monthScale(labels, stamps)
}

// isSeason reports whether s could be a span such as 2001/02 or 2001-2002.
func isSeason(s stamp) bool {
	return s.unit == period && (s.part == s.year+1 || s.part == (s.year+1)%100)
}

func seasonScale(stamps []stamp) scale {
	s := scale{Scale: Scale{Unit: YearSpan}}
	for _, st := range stamps {
		s.ticks = append(s.ticks, int64(st.year))
	}
	return s
}

// settlePeriods makes weeks of labels such as 2020-07 if weekly is set, some label is
// a week or the numbers run on past 13, and otherwise months. A lone 13 is a bad month.
func settlePeriods(stamps []stamp, weekly bool) {
	settled := month
	showsWeeks := func(s stamp) bool { return s.unit == week || (s.unit == period && s.part > 13) }
	if weekly || slices.ContainsFunc(stamps, showsWeeks) {
		settled = week
	}
	for k, s := range stamps {
		switch {
		case s.unit == period && s.part > 53:
			stamps[k].unit = unknown
		case s.unit == period:
			stamps[k].unit = settled
		}
	}
}

func checkOneUnit(labels []Label, stamps []stamp) error {
	if !slices.ContainsFunc(labels, func(l Label) bool { return IsTime(l.Text) }) || all(labels, isSpan) {
		return ErrUnknown
	}
	var counts [period + 1]int
	var strays []Label
	for k, s := range stamps {
		if counts[s.unit]++; s.unit == unknown && !isNumber(labels[k].Text) {
			strays = append(strays, labels[k])
		}
	}
	if problem := "is not in a known spelling, though other times are"; 2*len(strays) > len(labels) {
		return badLabel(strays[0], problem)
	} else if strays != nil {
		return &StrayError{strays[0], problem}
	}
	usual := slices.IndexFunc(stamps, func(s stamp) bool { return counts[s.unit] == slices.Max(counts[:]) })
	if k := slices.IndexFunc(stamps, func(s stamp) bool { return s.unit != stamps[usual].unit }); k >= 0 {
		const mostStrays = 3
		problem := fmt.Sprintf("is not of the same kind as %q on line %d", labels[usual].Text, labels[usual].Line)
		if len(labels)-slices.Max(counts[:]) > mostStrays {
			return fmt.Errorf("%w: line %d: time %.60q %s; keep only the times of one kind",
				spacetime.ErrFormat, labels[k].Line, labels[k].Text, problem)
		}
		return &StrayError{labels[k], problem}
	}
	if stamps[0].unit == unknown {
		return ErrUnknown
	}
	return nil
}

// isSpan reports whether l is a span of years, such as 1974-78, that cannot be a week or a month.
func isSpan(l Label) bool {
	s := scan(l.Text)
	return s.unit == period && s.part > 53
}

// monthScale takes Jan-20 for January 2020, not 20 January, only if that gives even steps of under a year.
func monthScale(labels []Label, stamps []stamp) (scale, error) {
	assumed := addCentury(stamps)
	s, err := partScale(labels, stamps, Scale{PerYear: 12, Digits: 2})
	if err != nil || assumed == nil {
		return s, err
	}
	if sp := s.spacing(); !sp.even() || sp.step >= 12 {
		return scale{}, ErrUnknown
	}
	s.assumed = assumed
	return s, nil
}

// partScale counts the parts of years, whose number and spelling parts gives.
func partScale(labels []Label, stamps []stamp, parts Scale) (scale, error) {
	parts.Unit = YearPart
	s, perYear := scale{Scale: parts}, parts.PerYear
	for k, st := range stamps {
		if st.part < 1 || int64(st.part) > perYear {
			return scale{}, badLabel(labels[k], "is not in the calendar")
		}
		s.ticks = append(s.ticks, int64(st.year)*perYear+int64(st.part)-1)
	}
	return s, nil
}

// addCentury completes two-digit years so that they span the least time and end
// between 1950 and 2049. It returns that assumption, if it had to make it.
func addCentury(stamps []stamp) []spacetime.Warning {
	var years []int
	for _, s := range stamps {
		if s.year < 100 {
			years = append(years, s.year)
		}
	}
	if years == nil {
		return nil
	}
	slices.Sort(years)
	last, widest := years[len(years)-1], years[0]+100-years[len(years)-1]
	for k := 1; k < len(years); k++ {
		if gap := years[k] - years[k-1]; gap > widest {
			last, widest = years[k-1], gap
		}
	}
	end := 1950 + (last+50)%100
	for k, s := range stamps {
		if s.year < 100 {
			stamps[k].year = end - (last-s.year+100)%100
		}
	}
	return []spacetime.Warning{assumption("years have two digits, and were taken to end in %d", end)}
}
