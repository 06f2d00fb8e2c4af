package parquet_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestNoOtherLibraryPackageCompilesParquetGo(t *testing.T) {
	list := testkit.Must(exec.CommandContext(t.Context(), "go", "list", "-f", "{{.Name}} {{.ImportPath}} {{.Deps}}", "../../...").Output())
	for line := range strings.Lines(string(list)) {
		name, path := strings.Fields(line)[0], strings.Fields(line)[1]
		if name == "main" || strings.Contains(path, "/cmd/") {
			continue
		}
		if compiles := strings.Contains(line, "parquet-go"); compiles != strings.HasPrefix(name, "parquet") {
			t.Errorf("package %s compiles parquet-go: %v", name, compiles)
		}
	}
}
