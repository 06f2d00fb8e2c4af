package page

import (
	"strconv"
	"strings"
)

// A path builds the data of an SVG path on a grid of whole numbers, in relative moves, which are short.
type path struct {
	strings.Builder
	x, y int
	// moved says that the last command was a move, which a line must follow.
	moved bool
}

func (p *path) moveTo(x, y int) {
	p.WriteString("M" + strconv.Itoa(x) + " " + strconv.Itoa(y))
	p.x, p.y, p.moved = x, y, true
}

func (p *path) lineTo(x, y int) {
	for k, change := range []int{x - p.x, y - p.y} {
		if k == 0 && p.moved {
			p.WriteByte('l')
		} else if change >= 0 {
			p.WriteByte(' ')
		}
		p.WriteString(strconv.Itoa(change))
	}
	p.x, p.y, p.moved = x, y, false
}
