// Package wording puts the library's messages and numbers in the terms of someone who uses the command.
package wording

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// preambles holds the names of packages and of kinds of error, which open the library's messages.
var preambles = []string{
	"spacetime", "panel", "workbook", "parquet", "geo", "weights", "forecast", "counts", "starma", "stbl",
	spacetime.ErrInvalid.Error(), spacetime.ErrShape.Error(), spacetime.ErrIDs.Error(), spacetime.ErrAmbiguous.Error(),
	spacetime.ErrTooFew.Error(), spacetime.ErrFormat.Error(), spacetime.ErrNotFinite.Error(),
	spacetime.ErrTooLarge.Error(),
}

// Error shows flags in place of the options that an error carries. The error may be nil.
func Error(err error) error {
	if err == nil {
		return nil
	}
	return errors.New(Say(err.Error(), option.Names(err)...))
}

// Warnings shows flags in place of the options that warnings carry. The Options of each then list
// every flag in its message.
func Warnings(warnings []spacetime.Warning) []spacetime.Warning {
	said := slices.Clone(warnings)
	for i, w := range said {
		said[i].Message = Say(w.Message, strings.Fields(w.Options)...)
		said[i].Options = strings.Join(flagsIn(said[i].Message), " ")
	}
	return said
}

// NamesFlag reports whether a message has a flag outside its quotes.
func NamesFlag(message string) bool { return flagsIn(message) != nil }

// flagsIn returns the flags in a message, outside its quotes.
func flagsIn(message string) (found []string) {
	for i, part := range splitQuoted(message) {
		for word := range strings.FieldsFuncSeq(part, func(r rune) bool { return r != '-' && !unicode.IsLower(r) }) {
			if i%2 == 0 && len(word) > 2 && strings.HasPrefix(word, "--") && !slices.Contains(found, word) {
				found = append(found, word)
			}
		}
	}
	return found
}

// noFlag stands for an option that has no flag, until its clause is dropped.
const noFlag = "\x00"

// Say shows flags in place of some options of a message. What it quotes is the user's own text, and stays as it is.
func Say(message string, options ...string) string {
	terms := maps.Clone(nouns)
	for _, name := range options {
		if flag, known := flags[name]; known {
			terms[name] = cmp.Or(flag, noFlag)
		}
		for phrase, advice := range phrases {
			if strings.Contains(phrase, name) {
				terms[phrase] = advice
			}
		}
	}
	clauses := []string{""}
	for i, part := range splitQuoted(message) {
		pieces := []string{part}
		if i%2 == 0 {
			pieces = strings.Split(replaceTerms(dropPreambles(part), terms), "; ")
		}
		clauses[len(clauses)-1] += pieces[0]
		clauses = append(clauses, pieces[1:]...)
	}
	advice := slices.DeleteFunc(clauses[1:], func(clause string) bool { return strings.Contains(clause, noFlag) })
	return strings.ReplaceAll(strings.Join(clauses[:1+len(advice)], "; "), noFlag, "an option of the library")
}

// splitQuoted returns the parts of a message. Those at odd positions are in quotes.
func splitQuoted(message string) (parts []string) {
	for {
		start := strings.IndexByte(message, '"')
		if start < 0 {
			return append(parts, message)
		}
		quoted, err := strconv.QuotedPrefix(message[start:])
		if err != nil {
			quoted = `"`
		}
		parts, message = append(parts, message[:start], quoted), message[start+len(quoted):]
	}
}

func dropPreambles(text string) string {
	parts := strings.SplitAfter(text, ": ")
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool {
		return strings.HasSuffix(part, ": ") && slices.Contains(preambles, part[:len(part)-2])
	}), "")
}

// replaceTerms replaces whole words and phrases, the longest first.
func replaceTerms(text string, terms map[string]string) string {
	var b strings.Builder
	for i := 0; i < len(text); {
		longest := ""
		for term := range terms {
			starts := i == 0 || endsWord(text[i-1]) || term[0] == ' '
			if rest, ok := strings.CutPrefix(text[i:], term); ok && starts && (rest == "" || endsWord(rest[0])) {
				longest = max(longest, term) // Of two terms that start alike, the longer sorts later.
			}
		}
		b.WriteString(terms[longest])
		if longest == "" {
			b.WriteByte(text[i])
		}
		i += max(1, len(longest))
	}
	return b.String()
}

func endsWord(c byte) bool { return strings.IndexByte(" ,;:()", c) >= 0 }
