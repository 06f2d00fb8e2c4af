package timeline

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	// rangeMark may stand between the start and the end of a range.
	rangeMark = regexp.MustCompile(` (?:to|bis|au) |--|[-–—/~_]`)
	// endClock matches an end that is only a time of day, and endsInClocks a label that may have such an end.
	endClock     = regexp.MustCompile(`^\d\d?:\d\d(?::\d\d)?(?i: ?[ap]m)?$`)
	endsInClocks = regexp.MustCompile(`^(.*[T ](\d\d?):(\d\d)(?::00)?) ?-(\d\d?):(\d\d)$`)
)

// scanRange returns the start of a range, such as 2020-01-06/2020-01-12 or Jan to Mar 2020.
func scanRange(text string) stamp {
	const longest, mostMarks = 128, 8
	if len(text) > longest || !strings.ContainsAny(text, "0123456789") {
		return stamp{}
	}
	for _, mark := range rangeMark.FindAllStringIndex(text, mostMarks) {
		from, to := strings.TrimSpace(text[:mark[0]]), strings.TrimSpace(text[mark[1]:])
		start, end := scanOne(from), scanOne(to)
		switch {
		case start.unit == day && strings.Contains(from, ":") && endClock.MatchString(to):
			return start
		case end.unit == unknown:
		case start.unit == end.unit && (start.year < 100) == (end.year < 100):
			return start
		case end.year >= 100 && !end.unordered:
			if start = withYearOf(from, end); start.unit == end.unit {
				return start
			}
		}
	}
	return stamp{}
}

// withYearOf reads the start of a range that leaves its year, and perhaps its month, to the end.
func withYearOf(from string, end stamp) stamp {
	start := scanOne(from + " " + strconv.Itoa(end.year))
	if n, err := strconv.Atoi(from); err == nil && end.unit == day && n < end.day {
		start, start.day = end, n
	}
	if start.unordered || start.unit == period {
		return stamp{}
	}
	if start.part > end.part {
		start.year--
	}
	return start
}

// cutEnds takes the ends off labels such as 2024-01-31 09:00-10:00, if they are those of ranges. An offset from UTC
// is spelt the same way, but does not move on with the time of day.
func cutEnds(labels []Label) []Label {
	var starts []Label
	var ends, lengths []time.Duration
	for _, l := range labels {
		match := endsInClocks.FindStringSubmatch(l.Text)
		if match == nil {
			return labels
		}
		end := duration(match[4], "h") + duration(match[5], "m")
		length := (end + 24*time.Hour - duration(match[2], "h") - duration(match[3], "m")) % (24 * time.Hour)
		starts, ends, lengths = append(starts, Label{match[1], l.Line}), append(ends, end), append(lengths, length)
	}
	const furthestWest = 12 * time.Hour
	oneLength := slices.Min(lengths) == slices.Max(lengths) && lengths[0] <= 12*time.Hour
	if (oneLength && slices.Min(ends) < slices.Max(ends)) || slices.Max(ends) > furthestWest {
		return starts
	}
	return labels
}
