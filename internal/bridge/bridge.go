// Package bridge converts a public type to its internal form, with no exported method to keep for good.
package bridge

import "reflect"

// converters is written by init functions alone.
var converters = map[reflect.Type]any{}

// Register is called by the package that declares From, and so runs before any From exists.
func Register[From, To any](convert func(From) To) { converters[reflect.TypeOf(convert)] = convert }

// Convert applies the function that was registered for the two types.
func Convert[To, From any](from From) To {
	convert, _ := converters[reflect.TypeFor[func(From) To]()].(func(From) To)
	return convert(from)
}
