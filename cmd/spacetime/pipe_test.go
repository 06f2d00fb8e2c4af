//go:build unix

package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

// The test starts itself again as the command, since only a process can be sent SIGPIPE.
func TestAClosedPipeLosesNoFile(t *testing.T) {
	const variable = "SPACETIME_TEST_ARGS"
	if line := os.Getenv(variable); line != "" {
		os.Args = strings.Fields(line)
		main()
	}
	inFolder(t, "nation.csv")
	reader, writer, err := os.Pipe()
	testkit.Must(0, err)
	reader.Close()
	defer writer.Close()
	command := exec.CommandContext(t.Context(), testkit.Must(os.Executable()), "-test.run=^"+t.Name()+"$")
	command.Env = append(os.Environ(), variable+"=spacetime forecast nation.csv --model last-value --paths 20")
	command.Stdout, command.Stderr = writer, writer
	if err := command.Run(); err != nil {
		t.Fatal(err)
	}
	contains(t, read("forecast/forecast.csv"), "US,4,")
	contains(t, read("forecast/report.html"), "</html>")
}
