package wording

import (
	"math"
	"strconv"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

var english = message.NewPrinter(language.English)

// Number writes x with thousands marked and at least three significant digits. A whole number has no decimals.
func Number(x float64) string {
	if x == math.Round(x) {
		return Fixed(x, 0)
	}
	return Fixed(x, Decimals(x, 3))
}

// Decimals returns how many decimals give x some significant digits.
func Decimals(x float64, digits int) int {
	if x == 0 || math.IsNaN(x) || math.IsInf(x, 0) {
		return 0
	}
	return max(0, digits-1-int(math.Floor(math.Log10(math.Abs(x)))))
}

// Fixed writes x with thousands marked and the given decimals, or with an exponent if that would be very long.
func Fixed(x float64, decimals int) string {
	switch {
	case math.IsNaN(x):
		return "–"
	case math.Abs(x) >= 1e15 || decimals > 9:
		return strconv.FormatFloat(x, 'g', 4, 64)
	case math.Abs(x) < 0.5*math.Pow10(-decimals):
		x = 0 // This keeps the sign off a value that rounds to zero.
	}
	return english.Sprintf("%."+strconv.Itoa(decimals)+"f", x)
}

// Percent writes a share as a whole percentage.
func Percent(share float64) string {
	if math.IsNaN(share) {
		return "–"
	}
	return Fixed(100*share, 0) + "%"
}

// Count writes n with a noun whose plural ends in s.
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Fixed(float64(n), 0) + " " + noun
}
