package archive

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
)

// A decoder is the reverse of an encoder. In its methods, v is the zero value to set, and tree may point to the
// objects whose numbers are below limit, which rules out cycles.
type decoder struct {
	objects []any
	loaded  []reflect.Value
	// extents describes each loaded object, and current the one in progress.
	extents []extent
	current extent
	// pointers counts those that were read, and depth the objects in progress.
	pointers, depth int
}

// An extent is the number of pointers that a walk from an object follows, and its longest chain of them.
type extent struct{ pointers, height int }

// These bounds keep a short file from holding a model that would take for ever, or overflow the stack.
const mostNesting, mostVisitsPerPointer = 100, 1000

var errNested = errors.New("its parts are nested too deeply")

func mismatch(t reflect.Type) error { return fmt.Errorf("it has no proper %v", t) }

func (d *decoder) decode(v reflect.Value, tree any, limit int) error {
	t := v.Type()
	switch tree := tree.(type) {
	case nil:
		return nil
	case bool:
		if t.Kind() == reflect.Bool {
			v.SetBool(tree)
			return nil
		}
	case json.Number:
		return d.number(v, string(tree), limit)
	case string:
		return setFromText(v, tree)
	case []any:
		if !resize(v, len(tree)) {
			break
		}
		for i, item := range tree {
			if err := d.decode(v.Index(i), item, limit); err != nil {
				return err
			}
		}
		return nil
	case map[string]any:
		return d.entries(v, tree, limit)
	}
	return mismatch(t)
}

// resize gives a slice n elements, and reports whether v is a slice or an array of that length.
func resize(v reflect.Value, n int) bool {
	if v.Kind() == reflect.Slice && v.IsNil() {
		v.Set(reflect.MakeSlice(v.Type(), n, n))
	}
	return (v.Kind() == reflect.Slice || v.Kind() == reflect.Array) && v.Len() == n
}

func (d *decoder) number(v reflect.Value, text string, limit int) error {
	signed, err := strconv.ParseInt(text, 10, 64)
	unsigned, unsignedErr := strconv.ParseUint(text, 10, 64)
	switch {
	case err == nil && v.Kind() == reflect.Pointer && signed < int64(limit):
		return d.object(v, int(max(signed, -1)), limit)
	case err == nil && v.CanInt() && !v.OverflowInt(signed):
		v.SetInt(signed)
	case unsignedErr == nil && v.CanUint() && !v.OverflowUint(unsigned):
		v.SetUint(unsigned)
	default:
		return mismatch(v.Type())
	}
	return nil
}

func (d *decoder) object(v reflect.Value, number, limit int) error {
	if number < 0 || number >= limit {
		return mismatch(v.Type())
	}
	if !d.loaded[number].IsValid() {
		if err := d.load(v.Type(), number); err != nil {
			return err
		}
	}
	d.pointers++
	d.current.pointers += 1 + d.extents[number].pointers
	d.current.height = max(d.current.height, 1+d.extents[number].height)
	if d.current.height > mostNesting || d.current.pointers/mostVisitsPerPointer > d.pointers {
		return errNested
	}
	if d.objects[number] == nil || d.loaded[number].Type() != v.Type() {
		return mismatch(v.Type())
	}
	v.Set(d.loaded[number])
	return nil
}

// load decodes an object that a pointer of type t points to.
func (d *decoder) load(t reflect.Type, number int) error {
	if d.depth++; d.depth > mostNesting {
		return errNested
	}
	f, hasForm := forms[t]
	if !hasForm {
		f.saved = t.Elem()
	}
	outer, pointer := d.current, reflect.New(f.saved)
	d.current = extent{}
	err := d.decode(pointer.Elem(), d.objects[number], number)
	if err == nil && hasForm {
		pointer, err = f.unpack(pointer.Elem())
	}
	d.loaded[number], d.extents[number], d.current = pointer, d.current, outer
	d.depth--
	return err
}

// entries decodes a struct, a table, a map, or an interface, whose one key names what it holds.
func (d *decoder) entries(v reflect.Value, tree map[string]any, limit int) error {
	t := v.Type()
	switch {
	case t.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(t))
	case (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && isTable(t.Elem()):
		return d.table(v, tree, limit)
	case t.Kind() != reflect.Struct && (t.Kind() != reflect.Interface || len(tree) != 1):
		return mismatch(t)
	}
	for key, item := range tree {
		var value reflect.Value
		switch t.Kind() {
		case reflect.Struct:
			field, err := fieldNamed(t, key)
			if err != nil {
				return err
			}
			value = v.FieldByIndex(field.Index)
		case reflect.Map:
			value = reflect.New(t.Elem()).Elem()
		default:
			if kinds[key] == nil || !kinds[key].Implements(t) || item == nil {
				return fmt.Errorf("%.60q is no known kind of %v", key, t)
			}
			value = reflect.New(kinds[key]).Elem()
		}
		if err := d.decode(value, item, limit); err != nil {
			return err
		}
		if t.Kind() == reflect.Map {
			v.SetMapIndex(reflect.ValueOf(key), value)
		} else if t.Kind() == reflect.Interface {
			v.Set(value)
		}
	}
	return restore(v)
}

func (d *decoder) table(v reflect.Value, columns map[string]any, limit int) error {
	for name, tree := range columns {
		field, err := fieldNamed(v.Type().Elem(), name)
		if err != nil {
			return err
		}
		column := reflect.New(reflect.SliceOf(field.Type)).Elem()
		if err := d.decode(column, tree, limit); err != nil {
			return err
		}
		if !resize(v, column.Len()) {
			return mismatch(v.Type())
		}
		for i := range v.Len() {
			v.Index(i).FieldByIndex(field.Index).Set(column.Index(i))
		}
	}
	for i := range v.Len() {
		if err := restore(v.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func fieldNamed(t reflect.Type, name string) (reflect.StructField, error) {
	fields := savedFields(t)
	i := slices.IndexFunc(fields, func(f reflect.StructField) bool { return f.Name == name })
	if i < 0 {
		return reflect.StructField{}, fmt.Errorf("%v has no field %.60q", t, name)
	}
	return fields[i], nil
}

func restore(v reflect.Value) error {
	if r, ok := reflect.TypeAssert[Restorer](v.Addr()); ok {
		return r.Restore()
	}
	return nil
}

func setFromText(v reflect.Value, text string) error {
	switch t := v.Type(); {
	case t.Kind() == reflect.String:
		v.SetString(text)
	case t == reflect.TypeFor[error]():
		v.Set(reflect.ValueOf(errors.New(text)))
	case v.CanFloat():
		x, err := strconv.ParseFloat(text, t.Bits())
		v.SetFloat(x)
		return err
	case (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && isPacked(t.Elem()):
		b, err := base64.StdEncoding.DecodeString(text)
		if err != nil {
			return err
		}
		if rest, ok := setPacked(v, b); !ok || len(rest) > 0 {
			return mismatch(t)
		}
	default:
		return mismatch(t)
	}
	return nil
}

// setPacked is the reverse of appendPacked. A slice takes all the bytes.
func setPacked(v reflect.Value, b []byte) (rest []byte, ok bool) {
	switch {
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 0, len(b)/int(v.Type().Elem().Size())))
		for ok = true; ok && len(b) > 0; {
			v.Grow(1)
			v.SetLen(v.Len() + 1)
			b, ok = setPacked(v.Index(v.Len()-1), b)
		}
		return b, ok
	case v.Kind() == reflect.Array:
		ok = true
		for i := 0; ok && i < v.Len(); i++ {
			b, ok = setPacked(v.Index(i), b)
		}
		return b, ok
	case v.Kind() == reflect.Float64 && len(b) >= 8:
		v.SetFloat(math.Float64frombits(binary.LittleEndian.Uint64(b)))
		return b[8:], true
	case v.Kind() == reflect.Float32 && len(b) >= 4:
		v.SetFloat(float64(math.Float32frombits(binary.LittleEndian.Uint32(b))))
		return b[4:], true
	case v.Kind() == reflect.Bool && len(b) >= 1:
		v.SetBool(b[0] != 0)
		return b[1:], true
	case v.CanInt():
		x, n := binary.Varint(b)
		v.SetInt(x)
		return b[max(0, n):], n > 0 && !v.OverflowInt(x)
	case v.CanUint():
		x, n := binary.Uvarint(b)
		v.SetUint(x)
		return b[max(0, n):], n > 0 && !v.OverflowUint(x)
	}
	return nil, false
}
