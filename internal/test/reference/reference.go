// Package reference embeds answers from R and SciPy, and published tables, for
// the tests and examples to compare with. Each JSON file says how it was made.
package reference

import (
	"bytes"
	"embed"
	"encoding/json"
)

//go:embed files
var files embed.FS

// Open returns a reader of the named file. It panics if there is none.
func Open(name string) *bytes.Reader {
	content, err := files.ReadFile("files/" + name)
	if err != nil {
		panic(err)
	}
	return bytes.NewReader(content)
}

// Load decodes the named JSON file. It panics if the file does not fit T.
func Load[T any](name string) T {
	var value T
	if err := json.NewDecoder(Open(name)).Decode(&value); err != nil {
		panic(err)
	}
	return value
}
