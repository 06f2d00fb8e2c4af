package series

import "github.com/spacetime-go/spacetime/internal/text/timeline"

// settled is the calendar of one list of labels.
type settled struct {
	labels []string
	line   timeline.Line
}

// Held is embedded in a panel, so that [View] reaches its data with no copy and no exported method.
type Held struct{ content *Data }

type holder interface{ data() Data }

// Hold returns the Held of the data, which must not change afterwards.
func Hold(d *Data) Held { return Held{d} }

func (h Held) data() Data { return *h.content }

// isSettled reports whether d knows the calendar of its present labels.
func (d Data) isSettled() bool {
	s := d.settled
	return s != nil && len(d.Labels) > 0 && len(s.labels) == len(d.Labels) && &s.labels[0] == &d.Labels[0]
}

// Timeline returns the calendar of d and the place of each row on it. That costs nothing for a panel and its
// slices. Other labels are read at each call, unless [Data.Settle] has read them.
func (d Data) Timeline() timeline.Line {
	if d.isSettled() {
		return d.settled.line
	}
	return timeline.Settle(d.Labels, 0)
}

// Calendar returns the part of [Data.Timeline] that can be kept and saved.
func (d Data) Calendar() timeline.Calendar { return d.Timeline().Calendar }

// Next returns the labels of the n times that follow, or nil if they are not known.
func (d Data) Next(n int) []string { return d.Calendar().Labels(d.Times, n) }

// Settle returns d with its labels read, if they have not been. weeks is the rule to prefer for numbered weeks, or 0.
func (d Data) Settle(weeks timeline.WeekRule) Data {
	if d.Labels == nil || d.isSettled() {
		return d
	}
	return d.WithTimes(d.Labels, timeline.Settle(d.Labels, weeks))
}

// WithTimes returns d with labels whose line is known.
func (d Data) WithTimes(labels []string, line timeline.Line) Data {
	d.Labels, d.settled = labels, &settled{labels, line}
	return d
}

// WithTimesOf returns d with the labels and the calendar of a series of as many rows.
func (d Data) WithTimesOf(other Data) Data {
	d.Labels, d.settled = other.Labels, other.settled
	return d
}

func (d Data) settledSlice(from, to int) *settled {
	if !d.isSettled() {
		return nil
	}
	line, ok := d.settled.line.Slice(from, to)
	if !ok {
		return nil
	}
	return &settled{d.Labels[from:to], line}
}
