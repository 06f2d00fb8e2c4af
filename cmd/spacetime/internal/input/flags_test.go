package input

import (
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/spacetime-go/spacetime/cmd/spacetime/internal/wording"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/panel/workbook"
	"github.com/spacetime-go/spacetime/weights/geo"
)

func TestEveryOptionOfTheReadersIsCalledByAFlagThatExists(t *testing.T) {
	f, flags := &Flags{}, pflag.NewFlagSet("", pflag.ContinueOnError)
	for _, set := range []*pflag.FlagSet{f.TableFlags(), f.MapFlags(), f.KnownFlags()} {
		flags.AddFlagSet(set)
	}
	check := func(options reflect.Type, prefix string) {
		for _, field := range reflect.VisibleFields(options) {
			said := wording.Error(option.Errorf("%s", option.Text("{"+prefix+field.Name+"}"))).Error()
			if !field.Anonymous && field.Name != "Sites" && flags.Lookup(strings.TrimPrefix(said, "--")) == nil {
				t.Errorf("%v.%s is called %q, which is no flag", options, field.Name, said)
			}
		}
	}
	check(reflect.TypeFor[workbook.Options](), "")
	check(reflect.TypeFor[geo.Options](), "Options.")
}
