package apitest

import (
	"context"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io"
	"math/rand/v2"
	"path"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// patience only turns a hang into a failure that names the call.
const patience = time.Minute

// A call is a function, or a method with its receiver first, and arguments that it accepts.
type call struct {
	function any
	args     []any
}

func (c call) name() string {
	full := runtime.FuncForPC(reflect.ValueOf(c.function).Pointer()).Name()
	return strings.NewReplacer("(*", "", ")", "", "[...]", "").Replace(path.Base(full))
}

func (c call) goodArguments() []reflect.Value {
	t := reflect.TypeOf(c.function)
	args := make([]reflect.Value, t.NumIn())
	for i := range args {
		args[i] = reflect.New(t.In(i)).Elem()
		if file, ok := c.args[i].(io.Seeker); ok {
			testkit.Must(file.Seek(0, io.SeekStart))
		}
		if c.args[i] != nil {
			args[i].Set(reflect.ValueOf(c.args[i]).Convert(t.In(i)))
		}
	}
	return args
}

// invoke makes the call and prints its results. failure describes a panic, a hang or a silent NaN.
func (c call) invoke(args []reflect.Value) (failure string, err error) {
	done := make(chan string, 1)
	go func() {
		defer func() {
			if r := recover(); r != nil {
				done <- fmt.Sprintf("panic: %v\n%s", r, debug.Stack())
			}
		}()
		run := reflect.ValueOf(c.function).Call
		if reflect.TypeOf(c.function).IsVariadic() {
			run = reflect.ValueOf(c.function).CallSlice
		}
		results, printed := run(args), ""
		for _, result := range results {
			switch result := result.Interface().(type) {
			case error:
				err = result
			case fmt.Stringer:
				printed = result.String()
			case float64, []float64:
				printed = fmt.Sprint(result)
			}
		}
		// Panels and residuals have gaps. Elsewhere a NaN must come with an error or a warning.
		hasGaps := strings.HasPrefix(c.name(), "panel.") || strings.HasSuffix(c.name(), "Residuals")
		if len(results) > 1 && err == nil && !hasGaps && strings.Contains(printed, "NaN") && !strings.Contains(printed, "warning: ") {
			done <- "a silent NaN in\n" + printed
			return
		}
		done <- ""
	}()
	select {
	case failure = <-done:
		return failure, err
	case <-time.After(patience):
		return "no return", nil
	}
}

func TestHostileArgumentsCauseNoPanicHangOrNaN(t *testing.T) {
	trials := 150
	if testing.Short() {
		trials = 10
	} else if testkit.Long() {
		trials = 1500
	}
	for _, c := range calls(context.Background()) {
		t.Run(c.name(), func(t *testing.T) {
			if failure, err := c.invoke(c.goodArguments()); failure != "" || err != nil {
				t.Fatalf("with good arguments: %s%v", failure, err)
			}
			for seed := range trials {
				m, args := mutator{Rand: rand.New(rand.NewPCG(uint64(seed), 1))}, c.goodArguments()
				for range 1 + m.IntN(2) {
					i := m.IntN(len(args))
					m.trail += fmt.Sprintf("; argument %d", i)
					args[i] = m.mutate(args[i])
				}
				failure, err := c.invoke(args)
				if failure != "" {
					t.Fatalf("seed %d%s: %s", seed, m.trail, failure)
				}
				if pkg, _, _ := strings.Cut(c.name(), "."); err != nil && !strings.HasPrefix(err.Error(), pkg+": ") {
					t.Fatalf("seed %d%s: the error does not start with its package: %v", seed, m.trail, err)
				}
			}
		})
	}
}

// These implement mat.Matrix, whose contract is to panic out of range.
var exempt = map[string]bool{"weights.Matrix.At": true, "panel.Panel.At": true}

func TestEveryExportedFunctionIsCalled(t *testing.T) {
	listed := map[string]bool{}
	for _, c := range calls(context.Background()) {
		listed[c.name()] = true
	}
	for _, name := range exportedFunctions(t) {
		if !listed[name] && !exempt[name] {
			t.Errorf("calls() lacks %s", name)
		}
	}
}

// exportedFunctions lists the functions and methods of the public packages.
func exportedFunctions(t *testing.T) (names []string) {
	for _, dir := range strings.Fields(goList(t, "-f", `{{if ne .Name "main"}}{{.Dir}}{{end}}`, "../../../...")) {
		if strings.Contains(filepath.ToSlash(testkit.Must(filepath.Rel(testkit.Must(filepath.Abs("../../..")), dir))), "internal/") {
			continue
		}
		for _, source := range testkit.Must(filepath.Glob(filepath.Join(dir, "*.go"))) {
			file := testkit.Must(parser.ParseFile(token.NewFileSet(), source, nil, 0))
			for _, declaration := range file.Decls {
				if f, ok := declaration.(*ast.FuncDecl); ok && f.Name.IsExported() && !strings.HasSuffix(source, "_test.go") {
					if receiver, exported := receiverOf(f); exported {
						names = append(names, file.Name.Name+"."+receiver+f.Name.Name)
					}
				}
			}
		}
	}
	return names
}

func receiverOf(f *ast.FuncDecl) (prefix string, exported bool) {
	if f.Recv == nil {
		return "", true
	}
	receiver := f.Recv.List[0].Type
	if pointer, ok := receiver.(*ast.StarExpr); ok {
		receiver = pointer.X
	}
	name, ok := receiver.(*ast.Ident)
	if !ok {
		return "", false
	}
	return name.Name + ".", name.IsExported()
}
