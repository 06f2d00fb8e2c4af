package apitest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/gee"
	"github.com/spacetime-go/spacetime/internal/example/dataset"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/panel"
	"github.com/spacetime-go/spacetime/weights"
)

func values[T any](list ...T) []reflect.Value {
	wrapped := make([]reflect.Value, len(list))
	for i := range list {
		wrapped[i] = reflect.ValueOf(&list[i]).Elem()
	}
	return wrapped
}

func hostileMatrices() []mat.Matrix {
	z := fixture.Noise(1, times, sites)
	constant := func(v float64) mat.Matrix { return fixture.Map(z, func(float64) float64 { return v }) }
	scaled := func(by float64) mat.Matrix {
		return fixture.Map(z, func(v float64) float64 { return by * math.Abs(v) })
	}
	return []mat.Matrix{
		(*mat.Dense)(nil), new(mat.Dense), (*panel.Panel)(nil), new(panel.Panel), (*weights.Matrix)(nil), mat.Transpose{},
		z.T(), z.Slice(1, 3, 0, sites), fixture.Noise(1, 1, 1), fixture.Noise(1, 1, sites), fixture.Noise(1, times, 1), fixture.Noise(1, times, sites+1),
		fixture.WithCell(z, 2, 1, math.NaN()), fixture.WithCell(z, 2, 1, math.Inf(1)), fixture.WithCell(z, 2, 1, 1e300), fixture.WithGaps(scaled(1), 0.9, 1),
		constant(0), constant(3), constant(math.NaN()), scaled(1e150), scaled(1e50), scaled(1e-300), scaled(-1), boundless{},
	}
}

// boundless claims more cells than any memory holds.
type boundless struct{}

func (boundless) Dims() (int, int)    { return math.MaxInt32, math.MaxInt32 }
func (boundless) At(_, _ int) float64 { return 1 }
func (b boundless) T() mat.Matrix     { return b }

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, errors.New("disk full") }

// hostile returns bad values that are particular to a type. The zero value is tried for every type.
func hostile(t reflect.Type) []reflect.Value {
	switch t {
	case reflect.TypeFor[mat.Matrix]():
		return values(hostileMatrices()...)
	case reflect.TypeFor[*mat.Dense]():
		return values(new(mat.Dense), fixture.Noise(1, 1, 1), fixture.Noise(1, 50, 2), mat.NewDense(1, 1, []float64{math.NaN()}))
	case reflect.TypeFor[mat.Symmetric]():
		return values[mat.Symmetric]((*mat.SymDense)(nil), new(mat.SymDense), mat.NewSymDense(sites, nil), mat.NewDiagDense(1, []float64{math.NaN()}),
			mat.NewDiagDense(sites, slices.Repeat([]float64{1e308}, sites)), mat.NewDiagDense(2, []float64{1, -1}))
	case reflect.TypeFor[*weights.Matrix]():
		ring := fixture.OneWay(sites)[1]
		build := func(a mat.Matrix) *weights.Matrix { m, _ := weights.FromDense(a, nil); return m }
		return values(new(weights.Matrix), ring, fixture.OneWay(sites + 1)[1], build(mat.NewDense(sites, sites, nil)), build(fixture.Noise(1, sites, sites)),
			build(fixture.Map(ring, func(v float64) float64 { return 1e300 * v })), build(fixture.Map(ring, func(v float64) float64 { return 1e-300 * v })))
	case reflect.TypeFor[context.Context]():
		ctx, cancel := context.WithCancel(context.Background())
		cancel()
		return values(ctx)
	case reflect.TypeFor[io.Reader]():
		return values[io.Reader]((*bytes.Reader)(nil), strings.NewReader(""), strings.NewReader("0 1000000000 a b\n"), strings.NewReader("{}"),
			iotest.ErrReader(io.ErrUnexpectedEOF), dataset.Open("nc.shx"), dataset.Open("measles.gal"))
	case reflect.TypeFor[io.Writer]():
		return values[io.Writer]((*bytes.Buffer)(nil), brokenWriter{})
	case reflect.TypeFor[rand.Source]():
		return values[rand.Source]((*rand.PCG)(nil))
	case reflect.TypeFor[encoding.Encoding]():
		return values[encoding.Encoding](charmap.Windows1251)
	case reflect.TypeFor[panel.Transform]():
		return values[panel.Transform](panel.Center{}, panel.Scale{BySite: true}, panel.Sqrt{}, panel.BoxCox{Lambda: math.NaN()}, panel.BoxCox{Lambda: -1e300},
			panel.Difference{Lag: -1}, panel.Difference{Lag: math.MaxInt}, panel.Difference{}, (*panel.Sqrt)(nil))
	case reflect.TypeFor[gee.Family]():
		return values[gee.Family](gee.Gaussian{}, gee.Binomial{}, gee.Gamma{}, gee.InverseGaussian{}, gee.NegativeBinomial{}, gee.NegativeBinomial{Size: 1e-300}, (*gee.Poisson)(nil))
	case reflect.TypeFor[gee.Link]():
		return values[gee.Link](gee.Identity{}, gee.Inverse{}, gee.Logit{}, gee.BoxCox{Lambda: math.NaN()}, gee.BoxCox{Lambda: 1e300}, gee.ArandaOrdaz{Nu: -1}, (*gee.Log)(nil))
	case reflect.TypeFor[gee.Correlation]():
		return values[gee.Correlation](gee.AR1{}, gee.Unstructured{}, gee.Banded{Lags: -1}, gee.Banded{Lags: math.MaxInt}, gee.Fixed{}, gee.Fixed{R: fixture.Noise(1, times, times)}, (*gee.AR1)(nil))
	}
	switch t.Kind() {
	case reflect.Float64:
		return values(math.NaN(), math.Inf(1), math.Inf(-1), -1, 1, 1e300, -1e300, 1e30, 1e-300)
	case reflect.Int:
		return values(-1, -2, 1, 11, math.MaxInt, math.MinInt, math.MaxInt32)
	case reflect.Int32:
		return values[int32](-1, '\n', math.MaxInt32)
	case reflect.String:
		return values("unknown", "\xff\x00", "=<&\n")
	case reflect.Bool:
		return values(true)
	}
	return nil
}

// A mutator spoils one place inside a value, on a copy.
type mutator struct {
	*rand.Rand
	trail string // where the change was made, and what it was
}

func (m *mutator) mutate(v reflect.Value) reflect.Value {
	t := v.Type()
	out := reflect.New(t).Elem()
	bad := hostile(t)
	switch {
	case m.IntN(8) == 0:
	case len(bad) > 0:
		i := m.IntN(len(bad))
		m.trail += fmt.Sprintf(" = hostile[%d] %.30v", i, strings.SplitN(fmt.Sprintf("%#v", bad[i]), "{", 2)[0])
		return bad[i].Convert(t)
	case t.Kind() == reflect.Pointer:
		target := reflect.New(t.Elem())
		if !v.IsNil() {
			target.Elem().Set(v.Elem())
		}
		target.Elem().Set(m.mutate(target.Elem()))
		return target
	case t.Kind() == reflect.Struct && isPlain(t):
		out.Set(v)
		i := m.IntN(t.NumField())
		m.trail += "." + t.Field(i).Name
		out.Field(i).Set(m.mutate(v.Field(i)))
		return out
	case t.Kind() == reflect.Slice:
		return m.mutateSlice(reflect.AppendSlice(out, v))
	}
	m.trail += " = zero"
	return out
}

// isPlain reports whether callers can fill in the whole struct.
func isPlain(t reflect.Type) bool {
	return t.NumField() > 0 && !slices.ContainsFunc(reflect.VisibleFields(t), func(f reflect.StructField) bool { return !f.IsExported() })
}

func (m *mutator) mutateSlice(v reflect.Value) reflect.Value {
	switch choice := m.IntN(6); {
	case v.Len() == 0 || choice == 0:
		m.trail += " appended"
		return reflect.Append(v, m.mutate(reflect.Zero(v.Type().Elem())))
	case choice == 1:
		m.trail += " shortened"
		return v.Slice(1, v.Len())
	case choice == 2:
		m.trail += " repeated"
		return reflect.Append(v, v.Index(0))
	}
	i := m.IntN(v.Len())
	m.trail += fmt.Sprintf("[%d]", i)
	v.Index(i).Set(m.mutate(v.Index(i)))
	return v
}
