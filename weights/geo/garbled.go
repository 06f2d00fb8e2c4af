package geo

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"
)

// Windows-1252 gives nearly every byte a character, so text in another code page decodes
// without an error. It shows only in spellings that no Western language has.

const (
	accented = `[À-ÖØ-öø-ÿŠšŽžŒœŸ]`
	letter   = `[A-Za-zÀ-ÖØ-öø-ÿŠšŽžŒœŸ]`
	capital  = `[À-ÖØ-ÞŠŽŒŸ]`
	small    = `[a-zà-öø-ÿšžœ]`
	symbol   = `[€‚ƒ†‡ˆ‰‹•˜›¢£¤¥¦§¨¬¯±µ¶¸¹¼½¾÷ⁿ\p{Greek}\x{2200}-\x{25ff}]` // the last two are from DOS
	// edgeSymbol may stand at the start or the end of a word.
	edgeSymbol = `[¡¿ªº²³©®™«»“”„…×]`
)

var notWestern = regexp.MustCompile(strings.Join([]string{
	letter + symbol, symbol + `[^\x00-\x40]`, // £ódŸ for Łódź
	letter + edgeSymbol + `+` + letter, `[ª³¿]` + letter, `[^m\PL]³`, // P³ock for Płock, K”ln for Köln
	`[ÃÂÅÄ](` + edgeSymbol + `|[´·°\x{a0}\x{ad}])`,        // CafÃ© for Café
	small + capital + `(\PL|$)`,                           // £ódŸ again
	accented + `{4}`, `(^|\PL)` + accented + `{3}(\PL|$)`, // Óôà for Уфа
}, "|"))

// isNotWestern reports whether id, decoded by a Western code page, cannot be a name.
func isNotWestern(id string) bool { return hasNonASCII(id) && notWestern.MatchString(id) }

// westernAlphabets holds the accented letters of the languages that Windows-1252 serves.
// Languages that share a country share an entry.
var westernAlphabets = []string{
	"àâäæçéèêëîïôöœùûüÿß", // French, German and Dutch
	"àâäçéèêìíîòóôöùúü",   // Italian and the other languages of Switzerland
	"áàâãçéèêíïñóòôúü",    // the languages of Spain and Portugal
	"áàåäæéèóòôöøü",       // the Nordic languages
	"áæðéíóöøúýþ",         // Icelandic and Faroese
	"äõöüšž",              // Estonian
}

// otherAlphabets is the same for the other Latin code pages.
var otherAlphabets = []struct {
	page      *charmap.Charmap
	alphabets []string
}{
	{charmap.Windows1250, []string{
		"áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ąćęłńóśźż", "čćđšž", "ăâîşţ",
	}},
	{charmap.Windows1254, []string{"âçğıîöşûü"}},
	{charmap.Windows1257, []string{"ąčęėįšųūž", "āčēģīķļņšūž"}},
}

// fitsOtherCodePage returns an id that is garbled, if no Western language has all the letters
// of ids and yet the same bytes, raw, spell one language in another code page. Otherwise it returns "".
func fitsOtherCodePage(ids, raw []string) string {
	// Portuguese has õ only before e. Elsewhere it is Estonian, or a garbled Hungarian ő.
	if fitsOne(strings.NewReplacer("õe", "", "ÕE", "").Replace(strings.Join(ids, " ")), westernAlphabets) {
		return ""
	}
	for _, other := range otherAlphabets {
		decoded, _ := other.page.NewDecoder().String(strings.Join(raw, "\x00")) // A charmap decodes any byte.
		if hasUndefinedByte(decoded) || !fitsOne(decoded, other.alphabets) {
			continue
		}
		for i, id := range strings.Split(decoded, "\x00") {
			if strings.TrimSpace(id) != ids[i] {
				return ids[i]
			}
		}
	}
	return ""
}

// fitsOne reports whether one of the alphabets has all the accented letters of text.
func fitsOne(text string, alphabets []string) bool {
	text = strings.ToLower(text)
	return slices.ContainsFunc(alphabets, func(alphabet string) bool {
		return !strings.ContainsFunc(text, func(r rune) bool {
			return isNonASCII(r) && unicode.Is(unicode.Ll, r) && !strings.ContainsRune(alphabet, r)
		})
	})
}
