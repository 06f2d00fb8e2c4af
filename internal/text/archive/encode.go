package archive

import (
	"encoding/binary"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
)

// An encoder turns values into the trees that package json writes.
type encoder struct {
	// objects holds what pointers point to, each after all that it points to, and numbers finds them by pointer.
	objects []any
	numbers map[any]int
	err     error
}

func (e *encoder) refuse(t reflect.Type) any {
	e.err = fmt.Errorf("%w: a %v cannot be saved", spacetime.ErrInvalid, t)
	return nil
}

func (e *encoder) encode(v reflect.Value) any {
	switch kind := v.Kind(); {
	case kind == reflect.Bool || v.CanInt() || v.CanUint():
		return plain(v)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits())
	case kind == reflect.String && utf8.ValidString(v.String()):
		return v.String()
	case kind == reflect.String:
		e.err = CheckText([]string{v.String()})
		return nil
	case kind == reflect.Struct:
		return e.fields(v)
	case kind == reflect.Array:
		return e.list(v)
	case v.IsZero():
		return nil
	case kind == reflect.Slice:
		return e.list(v)
	case kind == reflect.Pointer:
		return e.object(v)
	case kind == reflect.Map && v.Type().Key() == reflect.TypeFor[string]():
		entries := map[string]any{}
		for key, value := range v.Seq2() {
			e.encode(key)
			entries[key.String()] = e.encode(value)
		}
		return entries
	case v.Type() == reflect.TypeFor[error]():
		return fmt.Sprint(v.Interface())
	case kind == reflect.Interface && kindNames[v.Elem().Type()] != "":
		return map[string]any{kindNames[v.Elem().Type()]: e.encode(v.Elem())}
	case kind == reflect.Interface:
		return e.refuse(v.Elem().Type())
	}
	return e.refuse(v.Type())
}

// plain returns a truth value or a whole number without the methods of its type.
func plain(v reflect.Value) any {
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	}
	return v.Bool()
}

func (e *encoder) object(pointer reflect.Value) int {
	number, known := e.numbers[pointer.Interface()]
	if known {
		return number
	}
	target := pointer.Elem()
	if f, ok := forms[pointer.Type()]; ok {
		target = f.pack(pointer)
	}
	tree := e.encode(target)
	e.numbers[pointer.Interface()], e.objects = len(e.objects), append(e.objects, tree)
	return len(e.objects) - 1
}

func (e *encoder) fields(v reflect.Value) any {
	fields, tree := savedFields(v.Type()), map[string]any{}
	if fields == nil && v.NumField() > 0 {
		return e.refuse(v.Type())
	}
	for _, field := range fields {
		if value := v.FieldByIndex(field.Index); !value.IsZero() {
			tree[field.Name] = e.encode(value)
		}
	}
	return tree
}

func (e *encoder) list(v reflect.Value) any {
	element := v.Type().Elem()
	if isPacked(element) {
		return appendPacked([]byte{}, v)
	}
	if isTable(element) {
		columns := map[string]any{}
		for _, field := range savedFields(element) {
			column := reflect.MakeSlice(reflect.SliceOf(field.Type), v.Len(), v.Len())
			for i := range v.Len() {
				column.Index(i).Set(v.Index(i).FieldByIndex(field.Index))
			}
			columns[field.Name] = e.list(column)
		}
		return columns
	}
	items := make([]any, v.Len())
	for i := range items {
		items[i] = e.encode(v.Index(i))
	}
	return items
}

// appendPacked appends floats in little-endian order, and other numbers as varints.
func appendPacked(b []byte, v reflect.Value) []byte {
	switch {
	case v.Kind() == reflect.Float64:
		return binary.LittleEndian.AppendUint64(b, math.Float64bits(v.Float()))
	case v.Kind() == reflect.Float32:
		return binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(v.Float())))
	case v.CanInt():
		return binary.AppendVarint(b, v.Int())
	case v.CanUint():
		return binary.AppendUvarint(b, v.Uint())
	case v.Kind() == reflect.Bool && v.Bool():
		return append(b, 1)
	case v.Kind() == reflect.Bool:
		return append(b, 0)
	}
	for i := range v.Len() {
		b = appendPacked(b, v.Index(i))
	}
	return b
}
