package testkit

import (
	"reflect"
	"slices"
	"strings"
	"testing"
)

// AllFieldsSet fails the test if an exported field of a struct, or of a struct inside it, is zero
// or empty in all the values. A round trip of such values cannot lose a field unseen, and a new
// field fails the test until a value sets it.
func AllFieldsSet[Struct any](t testing.TB, value Struct, others ...Struct) {
	t.Helper()
	name := reflect.TypeFor[Struct]().String()
	for _, path := range zeroFields(name, reflect.ValueOf(value)) {
		isSet := func(other Struct) bool {
			return !slices.ContainsFunc(zeroFields(name, reflect.ValueOf(other)), func(zero string) bool {
				return zero == path || strings.HasPrefix(path, zero+".") || strings.HasPrefix(zero, path+".")
			})
		}
		if !slices.ContainsFunc(others, isSet) {
			t.Errorf("%s is not set, so this test would not notice if it were lost", path)
		}
	}
}

func zeroFields(path string, v reflect.Value) (zero []string) {
	switch kind := v.Kind(); {
	case v.IsZero() || ((kind == reflect.Slice || kind == reflect.Map) && v.Len() == 0):
		return []string{path}
	case kind == reflect.Pointer:
		return zeroFields(path, v.Elem())
	case kind == reflect.Slice && v.Type().Elem().Kind() == reflect.Struct:
		return zeroFields(path+"[0]", v.Index(0))
	case kind == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				zero = append(zero, zeroFields(path+"."+field.Name, value)...)
			}
		}
	}
	return zero
}
