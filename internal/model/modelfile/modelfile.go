// Package modelfile stores a model, with its weights and ids, as versioned JSON.
// docs/saved-models.md describes the format.
package modelfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"unicode/utf8"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text"
)

const (
	format  = "spacetime-model"
	version = 1
	// MaxBytes is the size of the largest file.
	MaxBytes = 1 << 30
)

// An envelope is what every version has. The checksum is the CRC-32 of the
// model's JSON with no white space between tokens.
type envelope struct {
	Format   string          `json:"format"`
	Version  int             `json:"version"`
	Checksum string          `json:"checksum"`
	Model    json.RawMessage `json:"model"`
}

type body struct {
	Phi       [][]float64        `json:"phi,omitempty"`
	Theta     [][]float64        `json:"theta,omitempty"`
	Beta      []product          `json:"beta,omitempty"`
	Intercept float64            `json:"intercept"`
	Sigma2    float64            `json:"sigma2"`
	Effects   map[string]float64 `json:"effects,omitempty"`
	Sites     int                `json:"sites"`
	IDs       []string           `json:"ids,omitempty"`
	Weights   []matrix           `json:"weights,omitempty"` // from order 1
}

type product struct {
	ZLag   int     `json:"zLag"`
	ZOrder int     `json:"zOrder"`
	ELag   int     `json:"eLag"`
	EOrder int     `json:"eOrder"`
	Coef   float64 `json:"coef"`
}

func checksum(compact []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(compact)) }

// Save writes the parameters, which it checks first.
func Save(w io.Writer, p model.Params) error {
	if series.IsNil(w) {
		return fmt.Errorf("%w: the writer is nil", spacetime.ErrInvalid)
	}
	m, err := p.Model()
	if err != nil {
		return err
	}
	b := body{Phi: p.Phi, Theta: p.Theta, Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects, Sites: m.W.Sites(), IDs: m.W.IDs()}
	for _, name := range append(model.Names(m.Terms), b.IDs...) {
		if !utf8.ValidString(name) {
			return fmt.Errorf("%w: %q is not UTF-8, so JSON cannot hold it", spacetime.ErrInvalid, name)
		}
	}
	for _, beta := range p.Beta {
		b.Beta = append(b.Beta, product(beta))
	}
	for _, order := range m.W[1:] {
		b.Weights = append(b.Weights, pack(order))
	}
	content, err := json.Marshal(b)
	if err != nil {
		return err
	}
	file, err := json.Marshal(envelope{format, version, checksum(content), content})
	if err != nil {
		return err
	}
	if len(file) >= MaxBytes || b.Sites > maxSites {
		return fmt.Errorf("%w: the model has more than %d bytes or %d sites", spacetime.ErrTooLarge, MaxBytes, maxSites)
	}
	_, err = w.Write(append(file, '\n'))
	return err
}

// Load reads what Save wrote.
func Load(r io.Reader) (p model.Params, err error) {
	content, err := open(r)
	if err != nil {
		return p, err
	}
	var b body
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&b); err != nil {
		return p, damaged(err)
	}
	loaded := model.Params{Phi: b.Phi, Theta: b.Theta, Intercept: b.Intercept, Sigma2: b.Sigma2, Effects: b.Effects}
	for _, beta := range b.Beta {
		loaded.Beta = append(loaded.Beta, model.Product(beta))
	}
	if loaded.W, err = b.unpackWeights(); err != nil {
		return p, damaged(err)
	}
	if _, err := loaded.Model(); err != nil {
		return p, damaged(err)
	}
	return loaded, nil
}

// open checks the envelope and returns what is inside.
func open(r io.Reader) ([]byte, error) {
	file, err := text.ReadBytes(r, MaxBytes)
	if err != nil {
		return nil, err
	}
	decoded, _, err := text.Decode(file, nil)
	if err != nil {
		return nil, err
	}
	var e envelope
	if err := json.Unmarshal([]byte(decoded), &e); err != nil {
		return nil, damaged(err)
	}
	switch {
	case e.Format != format || e.Version < 1:
		return nil, fmt.Errorf("%w: this is not a saved model: it lacks \"format\": %q and a version", spacetime.ErrFormat, format)
	case e.Version > version:
		return nil, fmt.Errorf("%w: the model was saved in format version %d, newer than this library's %d; update the library",
			spacetime.ErrFormat, e.Version, version)
	}
	var content bytes.Buffer
	if err := json.Compact(&content, e.Model); err != nil {
		return nil, damaged(err)
	}
	if sum := checksum(content.Bytes()); sum != e.Checksum {
		return nil, damaged(fmt.Errorf("its checksum is %s, not the recorded %q", sum, e.Checksum))
	}
	return content.Bytes(), nil
}

func damaged(cause error) error {
	return fmt.Errorf("%w: the saved model is damaged: %w", spacetime.ErrFormat, cause)
}
