package testkit

import (
	"reflect"
	"testing"
)

// AllFieldsSet fails the test if an exported field of a struct, or of a struct inside
// it, is zero or empty. A round trip of such a value cannot lose a field unseen, and a
// new field fails the test until the value sets it.
func AllFieldsSet[Struct any](t testing.TB, value Struct) {
	t.Helper()
	for _, path := range zeroFields(reflect.TypeFor[Struct]().String(), reflect.ValueOf(value)) {
		t.Errorf("%s is not set, so this test would not notice if it were lost", path)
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
