// Package progress keeps one line of a terminal up to date with the stage of long work.
package progress

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// eraseLine returns to the start of the line and clears it.
const eraseLine = "\r\x1b[K"

// A Line shows a stage, how much of it is done, and the time so far. It is safe for concurrent use.
type Line struct {
	start time.Time
	timer *time.Timer

	mutex sync.Mutex
	// terminal is nil if nothing is to be shown, or once the line is closed.
	terminal io.Writer
	stage    string
	// percent is negative until the stage reports.
	percent int
}

// New returns a line on a terminal. If that is nil, the line shows nothing.
func New(terminal io.Writer) *Line {
	return &Line{terminal: terminal, start: time.Now()}
}

// Stage starts a stage, whose name should fit a narrow terminal, and returns the function that counts its steps.
func (l *Line) Stage(name string) func(done, total int) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.stage, l.percent = name, -1
	l.draw()
	return func(done, total int) {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.percent = 100 * done / max(1, total)
	}
}

// draw shows the line, and arranges to show it again soon. The caller holds the mutex.
func (l *Line) draw() {
	if l.terminal == nil {
		return
	}
	done := ""
	if l.percent >= 0 {
		done = fmt.Sprintf(" %d%%", l.percent)
	}
	fmt.Fprintf(l.terminal, "%s%s…%s (%v)", eraseLine, l.stage, done, time.Since(l.start).Truncate(time.Second))
	if l.timer == nil {
		l.timer = time.AfterFunc(time.Hour, func() {
			l.mutex.Lock()
			defer l.mutex.Unlock()
			l.draw()
		})
	}
	l.timer.Reset(200 * time.Millisecond)
}

// Close erases the line for good.
func (l *Line) Close() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.terminal != nil && l.timer != nil {
		l.timer.Stop()
		fmt.Fprint(l.terminal, eraseLine)
	}
	l.terminal = nil
}
