package geo

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
)

// An object is a JSON object whose values are not yet decoded. A struct would not do:
// package json would let a foreign member such as "ID" overwrite "id". The values are valid JSON.
type object map[string]json.RawMessage

// member returns the value of a key. Another letter case is used only if the right one is absent.
func (o object) member(key string) json.RawMessage {
	if value, ok := o[key]; ok {
		return value
	}
	for _, other := range slices.Sorted(maps.Keys(o)) {
		if strings.EqualFold(other, key) {
			return o[other]
		}
	}
	return nil
}

// decodeMember returns the value of a key, or the zero value if it is absent or null.
func decodeMember[T any](o object, key string) (value T, err error) {
	raw := o.member(key)
	if raw == nil {
		return value, nil
	}
	err = unmarshal(raw, &value)
	if misfit, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return value, fmt.Errorf("%w: %q has a JSON %.40s where the format allows none",
			spacetime.ErrFormat, key, misfit.Value)
	}
	if err != nil {
		return value, fmt.Errorf("%w: %w", spacetime.ErrFormat, err)
	}
	return value, nil
}

// unmarshal is [json.Unmarshal] for valid JSON with no space round it. It splits objects and lists of them itself,
// since package json would check and copy the coordinates again at each level above them.
func unmarshal(raw []byte, target any) error {
	switch target := target.(type) {
	case *object:
		if raw[0] == '{' {
			return target.split(raw)
		}
	case *[]object:
		if raw[0] == '[' {
			for item := range items(raw) {
				var o object
				if err := unmarshal(item, &o); err != nil {
					return err
				}
				*target = append(*target, o)
			}
			return nil
		}
	}
	return json.Unmarshal(raw, target)
}

// split sets o to the members of a valid JSON object, whose memory they share.
func (o *object) split(raw []byte) error {
	*o = object{}
	var key []byte
	for item := range items(raw) {
		if key == nil {
			key = item
			continue
		}
		name := string(key[1 : len(key)-1])
		if strings.Contains(name, `\`) || !utf8.ValidString(name) {
			var unescaped string
			if err := json.Unmarshal(key, &unescaped); err != nil {
				return err
			}
			name = unescaped
		}
		(*o)[name], key = item, nil
	}
	return nil
}

// items yields the elements of a valid JSON array, or the keys and values of an object in turn.
func items(raw []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		depth, start := 0, 1
		for i := 1; i < len(raw); i++ {
			switch raw[i] {
			case '"':
				for i++; raw[i] != '"'; i++ {
					if raw[i] == '\\' {
						i++
					}
				}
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
