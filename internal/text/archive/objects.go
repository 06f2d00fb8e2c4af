package archive

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/weights"
)

// The types that an interface may hold, and the saved forms of types with hidden fields. Only init writes them.
var (
	kindNames = map[reflect.Type]string{}
	kinds     = map[string]reflect.Type{}
	forms     = map[reflect.Type]form{}
)

// Register lets an interface that is saved hold a T. The name and T's exported fields are part of the format.
func Register[T any](name string) {
	kindNames[reflect.TypeFor[T]()], kinds[name] = name, reflect.TypeFor[T]()
}

// A Restorer is told when its exported fields have been loaded, after all that they hold. It checks them, and
// rebuilds its hidden fields, which are not saved.
type Restorer interface{ Restore() error }

// ErrPartsDisagree is the cause of damage that has no better description.
var ErrPartsDisagree = errors.New("its parts do not go together")

// A form stands in for what a pointer points to.
type form struct {
	saved  reflect.Type
	pack   func(pointer reflect.Value) reflect.Value
	unpack func(saved reflect.Value) (reflect.Value, error)
}

// RegisterForm saves a *T as a Form.
func RegisterForm[T, Form any](pack func(*T) Form, unpack func(Form) (*T, error)) {
	forms[reflect.TypeFor[*T]()] = form{
		saved: reflect.TypeFor[Form](),
		pack: func(v reflect.Value) reflect.Value {
			pointer, _ := reflect.TypeAssert[*T](v)
			return reflect.ValueOf(pack(pointer))
		},
		unpack: func(v reflect.Value) (reflect.Value, error) {
			saved, _ := reflect.TypeAssert[Form](v)
			pointer, err := unpack(saved)
			return reflect.ValueOf(pointer), err
		},
	}
}

type denseForm struct {
	Columns int
	Values  []float64
}

type sparseForm struct {
	IDs  []string
	Rows matrix
}

func init() {
	RegisterForm(func(m *mat.Dense) denseForm {
		return denseForm{m.RawMatrix().Cols, mat.DenseCopyOf(m).RawMatrix().Data}
	}, func(f denseForm) (*mat.Dense, error) {
		if f.Columns < 1 || len(f.Values) == 0 || len(f.Values)%f.Columns != 0 {
			return nil, spacetime.ErrShape
		}
		return mat.NewDense(len(f.Values)/f.Columns, f.Columns, f.Values), nil
	})
	RegisterForm(func(w *sparse.Matrix) sparseForm { return sparseForm{w.IDs(), pack(w)} },
		func(f sparseForm) (*sparse.Matrix, error) {
			sites := len(f.Rows.Start) - 1
			if sites < 1 || !f.Rows.isValid(sites) || (f.IDs != nil && len(f.IDs) != sites) {
				return nil, spacetime.ErrShape
			}
			return sparse.New(f.IDs, f.Rows.Start, f.Rows.Columns, f.Rows.Values), series.CheckIDs(f.IDs)
		})
	RegisterForm(func(w *weights.Matrix) *sparse.Matrix { return (*sparse.Matrix)(w) },
		func(w *sparse.Matrix) (*weights.Matrix, error) { return (*weights.Matrix)(w), nil })
}

// WriteObjects writes root and all that it reaches through exported fields, as docs/saved-models.md describes.
// What several pointers share is written once, and must not lead back to itself. Slices that share storage are parted.
func WriteObjects[Root any](w io.Writer, format Format, version int, root *Root) error {
	e := &encoder{numbers: map[any]int{}}
	if e.encode(reflect.ValueOf(root)); e.err != nil {
		return e.err
	}
	return Write(w, format, version, e.objects)
}

// ReadObjects reads what [WriteObjects] wrote. A field that the file lacks is left zero.
func ReadObjects[Root any](r io.Reader, format Format, newest int) (root *Root, err error) {
	body, _, err := Read[json.RawMessage](r, format, newest)
	if err != nil {
		return nil, err
	}
	d, parser := &decoder{}, json.NewDecoder(bytes.NewReader(body))
	parser.UseNumber()
	if err := parser.Decode(&d.objects); err != nil {
		return nil, Damaged(err)
	}
	d.loaded, d.extents = make([]reflect.Value, len(d.objects)), make([]extent, len(d.objects))
	defer func() {
		if recover() != nil { // so that a Restorer need not check each index
			root, err = nil, Damaged(ErrPartsDisagree)
		}
	}()
	if err := d.object(reflect.ValueOf(&root).Elem(), len(d.objects)-1, len(d.objects)); err != nil {
		return nil, Damaged(err)
	}
	return root, nil
}

// savedFields lists the fields of a struct that are exported and hold no function.
func savedFields(t reflect.Type) (fields []reflect.StructField) {
	for field := range t.Fields() {
		if field.IsExported() && field.Type.Kind() != reflect.Func {
			fields = append(fields, field)
		}
	}
	return fields
}

// isPacked reports whether a list of t is written as bytes.
func isPacked(t reflect.Type) bool {
	if t.Kind() == reflect.Array {
		return t.Len() > 0 && isPacked(t.Elem())
	}
	return t.Kind() >= reflect.Bool && t.Kind() <= reflect.Float64
}

// isTable reports whether a slice of t is written as a column for each field.
func isTable(t reflect.Type) bool { return t.Kind() == reflect.Struct && len(savedFields(t)) > 0 }
