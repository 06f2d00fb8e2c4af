package siteids

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// plainLetters spells the lower-case letters and the marks that Unicode does not split into a base and an accent.
var plainLetters = strings.NewReplacer(
	"ł", "l", "ø", "o", "đ", "d", "ð", "d", "ħ", "h", "ı", "i", "ß", "ss", "æ", "ae", "œ", "oe", "þ", "th", "ς", "σ",
	"’", "'", "‘", "'", "‐", "-", "–", "-",
)

// Loose strips from an id what tends to change between two files: case, accents, spacing,
// Unicode form, a final full stop, leading zeros, and the ".0" of a whole number.
func Loose(id string) string {
	id = strings.Map(func(r rune) rune {
		// Only these marks are accents. Those of other scripts are vowels or change the consonant.
		if isAccent := r >= 0x300 && r <= 0x36f; isAccent || unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(id))
	id = plainLetters.Replace(id)
	if whole, fraction, _ := strings.Cut(id, "."); strings.Trim(fraction, "0") == "" && isDigits(whole) {
		id = whole
	}
	for len(id) > 1 && id[0] == '0' && isDigits(id[1:2]) {
		id = id[1:]
	}
	return strings.TrimSuffix(id, ".")
}

func isDigits(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
