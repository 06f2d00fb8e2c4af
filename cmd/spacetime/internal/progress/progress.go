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
	stage    *stage
}

type stage struct {
	name string
	// percent is negative until the stage reports.
	percent int
}

// New returns a line on a terminal. If that is nil, the line shows nothing.
func New(terminal io.Writer) *Line {
	return &Line{terminal: terminal, start: time.Now()}
}

// Stage starts a stage, whose name should fit a narrow terminal, and returns the function that counts its steps.
func (l *Line) Stage(name string) func(done, total int) {
	count, show := l.HiddenStage(name)
	show()
	return count
}

// HiddenStage is [Line.Stage] for work that starts beside another stage. It is seen once show is called.
func (l *Line) HiddenStage(name string) (count func(done, total int), show func()) {
	s := &stage{name, -1}
	count = func(done, total int) {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		s.percent = 100 * done / max(1, total)
	}
	return count, func() {
		l.mutex.Lock()
		defer l.mutex.Unlock()
		l.stage = s
		l.draw()
	}
}

// draw shows the line, and arranges to show it again soon. The caller holds the mutex.
func (l *Line) draw() {
	if l.terminal == nil {
		return
	}
	done := ""
	if l.stage.percent >= 0 {
		done = fmt.Sprintf(" %d%%", l.stage.percent)
	}
	elapsed := time.Since(l.start).Truncate(time.Second)
	fmt.Fprintf(l.terminal, "%s%s…%s (%v)", eraseLine, l.stage.name, done, elapsed)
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
