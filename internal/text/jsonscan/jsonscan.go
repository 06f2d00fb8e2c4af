// Package jsonscan splits valid JSON into its parts, which keep their order and spelling and share its memory.
// Package json would check and copy a value again at each level above it.
package jsonscan

import (
	"bytes"
	"encoding/json"
	"iter"
	"slices"
	"unicode/utf8"
)

// Members yields the names and values of a valid JSON object with no space round it.
func Members(raw []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		var key []byte
		for item := range Items(raw) {
			if key == nil {
				key = item
				continue
			}
			if !yield(Unquote(key), item) {
				return
			}
			key = nil
		}
	}
}

// Unquote returns the text of a valid JSON string.
func Unquote(raw []byte) string {
	if bytes.IndexByte(raw, '\\') < 0 && utf8.Valid(raw) {
		return string(raw[1 : len(raw)-1])
	}
	var text string
	_ = json.Unmarshal(raw, &text) // A valid string cannot fail.
	return text
}

// Items yields the elements of a valid JSON array, or the keys and values of an object in turn.
func Items(raw []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		depth, start := 0, 1
		for i := 1; i < len(raw); i++ {
			switch raw[i] {
			case '"':
				i = closingQuote(raw, i)
			case '{', '[':
				depth++
			case '}', ']':
				depth--
				fallthrough
			case ',', ':':
				if depth < 0 || (depth == 0 && (raw[i] == ',' || raw[i] == ':')) {
					if item := bytes.TrimSpace(raw[start:i]); len(item) > 0 && !yield(item) {
						return
					}
					start = i + 1
				}
			}
		}
	}
}

// Length returns the length of the object or array at the start of data, which need not be valid.
// If there is none or it does not close, that is the length of data.
func Length(data []byte) int {
	depth := 0
	for i := 0; i < len(data) && (data[0] == '{' || data[0] == '['); i++ {
		switch data[i] {
		case '"':
			i = closingQuote(data, i)
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return len(data)
}

// NullForNaN returns a copy of content with null for each bare NaN, which Python writes and JSON does not allow.
func NullForNaN(content string) []byte {
	data := []byte(content)
	var mended []byte
	done := 0
	for i := 0; i < len(data); i++ {
		if data[i] == '"' {
			i = closingQuote(data, i)
		} else if data[i] == 'N' && bytes.HasPrefix(data[i:], []byte("NaN")) {
			mended = append(append(slices.Grow(mended, len(data)-done), data[done:i]...), "null"...)
			done, i = i+len("NaN"), i+len("NaN")-1
		}
	}
	if mended == nil {
		return data
	}
	return append(mended, data[done:]...)
}

// closingQuote returns the position of the end of the string that opens at i.
func closingQuote(data []byte, i int) int {
	for i++; i < len(data) && data[i] != '"'; i++ {
		if data[i] == '\\' {
			i++
		}
	}
	return i
}
