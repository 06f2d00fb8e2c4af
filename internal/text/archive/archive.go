// Package archive writes and reads the versioned, checksummed JSON that holds a
// saved model of any family. docs/saved-models.md describes it.
package archive

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
	"github.com/spacetime-go/spacetime/internal/text/option"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 1 << 30

// A Format names a family of models.
type Format string

// The formats.
const (
	Model      Format = "spacetime-model"
	Counts     Format = "spacetime-counts"
	Forecaster Format = "spacetime-forecaster"
	Stream     Format = "spacetime-stream"
)

var loaders = map[Format]option.Text{
	Model: "{starma.Load} or stbl.Load", Counts: "{counts.Load}",
	Forecaster: "forecast.Load", Stream: "{forecast.LoadStream}",
}

// An envelope is what every format and version has. The checksum is the CRC-32 of
// the model's JSON with no white space between tokens.
type envelope struct {
	Format   Format          `json:"format"`
	Version  int             `json:"version"`
	Checksum string          `json:"checksum"`
	Model    json.RawMessage `json:"model"`
}

func checksum(compact []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(compact)) }

// CheckText returns an error if JSON cannot hold one of the names.
func CheckText(names []string) error {
	for _, name := range names {
		if !utf8.ValidString(name) {
			return fmt.Errorf("%w: %q is not UTF-8, so JSON cannot hold it", spacetime.ErrInvalid, name)
		}
	}
	return nil
}

// Write writes body in its envelope.
func Write[Body any](w io.Writer, format Format, version int, body Body) error {
	if series.IsNil(w) {
		return fmt.Errorf("%w: the writer is nil", spacetime.ErrInvalid)
	}
	content, err := json.Marshal(body)
	if err != nil {
		return err
	}
	file, err := json.Marshal(envelope{format, version, checksum(content), content})
	if err != nil {
		return err
	}
	if len(file) >= MaxBytes {
		return fmt.Errorf("%w: the model has more than %d bytes", spacetime.ErrTooLarge, MaxBytes)
	}
	_, err = w.Write(append(file, '\n'))
	return err
}

// Read returns the body of a file of the format, whose version is at most newest. A
// field that Body lacks is an error.
func Read[Body any](r io.Reader, format Format, newest int) (body Body, version int, err error) {
	e, err := open(r, format, newest)
	if err != nil {
		return body, 0, err
	}
	var content bytes.Buffer
	if err := json.Compact(&content, e.Model); err != nil {
		return body, 0, Damaged(err)
	}
	if sum := checksum(content.Bytes()); sum != e.Checksum {
		return body, 0, Damaged(fmt.Errorf("its checksum is %s, not the recorded %q", sum, e.Checksum))
	}
	decoder := json.NewDecoder(&content)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil {
		return body, 0, Damaged(err)
	}
	return body, e.Version, nil
}

// open reads the envelope, and checks its format and version.
func open(r io.Reader, format Format, newest int) (e envelope, err error) {
	file, err := text.ReadBytes(r, MaxBytes)
	if err != nil {
		return e, err
	}
	decoded, _, err := text.Decode(file, nil)
	if err != nil {
		return e, err
	}
	if err := json.Unmarshal([]byte(decoded), &e); err != nil {
		return e, Damaged(err)
	}
	switch {
	case e.Format != format && loaders[e.Format] != "":
		return e, option.Errorf("%w: the saved model is of another family; use %s",
			spacetime.ErrFormat, loaders[e.Format])
	case e.Format != format || e.Version < 1:
		return e, fmt.Errorf("%w: this is not a saved model: it lacks \"format\": %q and a version",
			spacetime.ErrFormat, format)
	case e.Version > newest:
		return e, fmt.Errorf("%w: the model was saved in format version %d, newer than this library's %d; update the library",
			spacetime.ErrFormat, e.Version, newest)
	}
	return e, nil
}

// Damaged returns the error for a file whose content is wrong for the given cause.
func Damaged(cause error) error {
	return fmt.Errorf("%w: the saved model is damaged: %w", spacetime.ErrFormat, cause)
}
