package demo

import (
	"fmt"
	"time"

	"github.com/spacetime-go/spacetime"
)

const eraseLine = "\r\x1b[K"

// Progress returns a callback that shows how far a task has got. On a terminal it redraws
// one line, and erases it at the end; elsewhere it prints a line every few seconds. Quick
// tasks print nothing. The cursor rests at the start of the line, so that the line of a
// task that ends early is overwritten.
func (e Env) Progress(task string) spacetime.Progress {
	if e.Status == nil {
		return func(int, int) {}
	}
	pause := 2 * time.Second
	if e.terminal {
		pause = 100 * time.Millisecond
	}
	last := time.Now()
	return func(done, total int) {
		if done >= total && e.terminal {
			fmt.Fprint(e.Status, eraseLine)
		}
		if done >= total || time.Since(last) < pause {
			return
		}
		last = time.Now()
		line := fmt.Sprintf("%s: %d%%", task, int(100*float64(done)/float64(total)))
		if e.terminal {
			fmt.Fprint(e.Status, eraseLine, line, "\r")
		} else {
			fmt.Fprintln(e.Status, line)
		}
	}
}
