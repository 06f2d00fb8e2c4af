package geo

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/text/jsonscan"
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
			*target = object{}
			for name, value := range jsonscan.Members(raw) {
				(*target)[name] = value
			}
			return nil
		}
	case *[]object:
		if raw[0] == '[' {
			for item := range jsonscan.Items(raw) {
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
