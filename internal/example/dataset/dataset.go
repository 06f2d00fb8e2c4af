// Package dataset opens the embedded data for programs and tests that know its file names.
package dataset

import (
	"bytes"

	"github.com/spacetime-go/spacetime/data"
)

// Open returns a reader of the named file. It panics if there is none, which is
// a mistake in the calling program.
func Open(name string) *bytes.Reader {
	content, err := data.Files.ReadFile(name)
	if err != nil {
		panic(err)
	}
	return bytes.NewReader(content)
}
