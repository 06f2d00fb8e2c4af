// Package harmonic gives the seasonal waves of every model as functions of the row number.
package harmonic

import (
	"fmt"
	"math"
)

// At returns the value in row t of the wave with the given index, in the sequence
//
//	sin(2πt/period), cos(2πt/period), sin(4πt/period), cos(4πt/period), …
//
// The row may be negative, and the period need not be whole.
func At(index, t int, period float64) float64 {
	angle := 2 * math.Pi * float64(index/2+1) * float64(t) / period
	if index%2 == 0 {
		return math.Sin(angle)
	}
	return math.Cos(angle)
}

// Name returns the name of a wave's coefficient, such as "sin1/52".
func Name(index int, period float64) string {
	return fmt.Sprintf("%s%d/%g", [...]string{"sin", "cos"}[index%2], index/2+1, period)
}
