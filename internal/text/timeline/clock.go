package timeline

import (
	"regexp"
	"strings"
	"time"
)

// A clock is a time of day.
type clock struct {
	sinceMidnight, offset time.Duration
	zoned                 bool
	// name is the abbreviation of a time zone, such as cest, if that is all that the label gives.
	name string
}

var (
	clockPattern = regexp.MustCompile(
		`[t ]([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?[ \x{202f}]?([ap]m)?` +
			` ?(z|utc|gmt)? ?(?:([+-])([01]\d):?([0-5]\d)?|\(?([a-z]{2,3}t|mes?z|utc)\)?)?$`)
	// bareHour matches the end of 2024-01-31t14, which ISO 8601 allows.
	bareHour = regexp.MustCompile(`-\d\dt\d\d$`)
)

// cutClock splits a time of day, if there is one, from the end of lower-case text.
func cutClock(text string) (string, clock) {
	if !strings.Contains(text, ":") {
		if !bareHour.MatchString(text) {
			return text, clock{}
		}
		text += ":00"
	}
	match := clockPattern.FindStringSubmatch(text)
	if match == nil {
		return text, clock{}
	}
	hours, half, zone, sign := duration(match[1], "h"), match[4], match[5], match[6]
	if half != "" {
		hours %= 12 * time.Hour
	}
	if half == "pm" {
		hours += 12 * time.Hour
	}
	c := clock{
		sinceMidnight: hours + duration(match[2], "m") + duration(match[3], "s"),
		offset:        duration(match[7], "h") + duration(match[8], "m"),
		zoned:         zone != "" || sign != "",
		name:          match[9],
	}
	if sign == "-" {
		c.offset = -c.offset
	}
	return strings.TrimSuffix(text, match[0]), c
}

// duration returns a number of units, or 0 if number is empty.
func duration(number, unit string) time.Duration {
	d, _ := time.ParseDuration(number + unit)
	return d
}

// zoneHours holds the offsets from UTC of the zones whose clocks change.
var zoneHours = map[string]time.Duration{
	"gmt": 0, "bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3,
	"ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
	"akst": -9, "akdt": -8, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}

// resolveZones gives offsets to stamps that name several zones, such as CET and CEST. One name alone is left
// as a local time, since CST may be China's. It returns the position of a zone that it needs and lacks, or −1.
func resolveZones(stamps []stamp) int {
	if !all(stamps, func(s stamp) bool { return s.clock.zoned || s.clock.name != "" }) ||
		all(stamps, func(s stamp) bool { return s.clock.name == stamps[0].clock.name }) {
		return -1
	}
	for k := range stamps {
		if c := &stamps[k].clock; !c.zoned {
			hours, known := zoneHours[c.name]
			if !known {
				return k
			}
			c.offset, c.zoned = hours*time.Hour, true
		}
	}
	return -1
}
