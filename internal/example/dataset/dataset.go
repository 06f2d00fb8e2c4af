// Package dataset embeds the real data that the examples and tests use.
// docs/data.md describes each file and gives its credit.
package dataset

import (
	"bytes"
	"embed"
)

//go:embed files
var files embed.FS

// Open returns a reader of the named file. It panics if there is none, which is
// a mistake in the calling program.
func Open(name string) *bytes.Reader {
	content, err := files.ReadFile("files/" + name)
	if err != nil {
		panic(err)
	}
	return bytes.NewReader(content)
}
