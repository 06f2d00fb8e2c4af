// Package demo holds what the example programs share: their main function, the -out
// flag that saves their figures, the flags for a user's own data, and a progress line.
package demo

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
)

// An Env is where an example sends its figures and progress. The zero value discards both.
type Env struct {
	// Dir is the directory for figures, which is made if need be.
	Dir string
	// Status receives progress lines and the names of the files written.
	Status io.Writer
	// terminal says that a progress line can be redrawn in place.
	terminal bool
}

// Main parses the command line, with -out and any flags that the program has defined,
// and calls run with standard output. An interrupt cancels the context, and a second
// ends the program at once. The exit status is 1 after an error, 2 after a mistake in
// the arguments and 130 after an interrupt.
func Main(run func(ctx context.Context, out io.Writer, env Env) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	context.AfterFunc(ctx, stop)
	info, err := os.Stderr.Stat()
	env := Env{Status: os.Stderr, terminal: err == nil && info.Mode()&os.ModeCharDevice != 0}
	os.Exit(execute(flag.CommandLine, os.Args[1:], env, func(env Env) error { return run(ctx, os.Stdout, env) }))
}

// execute returns the exit status.
func execute(flags *flag.FlagSet, args []string, env Env, run func(Env) error) int {
	name := filepath.Base(flags.Name())
	flags.SetOutput(env.Status)
	flags.StringVar(&env.Dir, "out", "", "write the figures as PNG files in `DIR`")
	if err := flags.Parse(args); err != nil {
		return 2
	}
	if flags.NArg() > 0 {
		fmt.Fprintf(env.Status, "%s: unexpected argument %q\n", name, flags.Arg(0))
		flags.Usage()
		return 2
	}
	// A directory that cannot be made should fail now, not after a long fit.
	err := env.makeDir()
	if err == nil {
		err = run(env)
	}
	if env.terminal {
		fmt.Fprint(env.Status, eraseLine)
	}
	switch {
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(env.Status, "%s: interrupted\n", name)
		return 130
	case err != nil:
		fmt.Fprintf(env.Status, "%s: %v\n", name, err)
		return 1
	}
	return 0
}
