// Package modelfile stores a model, with its weights and ids, as versioned JSON.
// docs/saved-models.md describes the format.
package modelfile

import (
	"fmt"
	"io"

	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// newest is the highest version. A model that version 1 can hold is written in that.
const newest = 2

type body struct {
	Phi       [][]float64        `json:"phi,omitempty"`
	Theta     [][]float64        `json:"theta,omitempty"`
	Beta      []product          `json:"beta,omitempty"`
	Intercept float64            `json:"intercept"`
	Sigma2    float64            `json:"sigma2"`
	Effects   map[string]float64 `json:"effects,omitempty"`
	archive.Map
	additions
}

type product struct {
	ZLag   int     `json:"zLag"`
	ZOrder int     `json:"zOrder"`
	ELag   int     `json:"eLag"`
	EOrder int     `json:"eOrder"`
	Coef   float64 `json:"coef"`
}

// Save writes the parameters, which it checks first.
func Save(w io.Writer, p model.Params) error {
	m, err := p.Model()
	if err != nil {
		return err
	}
	if err := archive.CheckText(model.Names(m.Terms)); err != nil {
		return err
	}
	b := body{Phi: p.Phi, Theta: p.Theta, Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects}
	for _, beta := range p.Beta {
		b.Beta = append(b.Beta, product(beta))
	}
	if b.Map, err = archive.PackMap(m.W); err != nil {
		return err
	}
	b.additions = additionsOf(p)
	return archive.Write(w, archive.Model, versionOf(p), b)
}

// Load reads what Save wrote.
func Load(r io.Reader) (p model.Params, err error) {
	b, version, err := archive.Read[body](r, archive.Model, newest)
	if err != nil {
		return p, err
	}
	loaded := model.Params{Phi: b.Phi, Theta: b.Theta, Intercept: b.Intercept, Sigma2: b.Sigma2, Effects: b.Effects}
	for _, beta := range b.Beta {
		loaded.Beta = append(loaded.Beta, model.Product(beta))
	}
	if err := b.addTo(&loaded); err != nil {
		return p, archive.Damaged(err)
	}
	if needed := versionOf(loaded); version < needed {
		return p, archive.Damaged(fmt.Errorf("it claims version %d, and has fields of version %d", version, needed))
	}
	if loaded.W, err = b.Unpack(); err != nil {
		return p, archive.Damaged(err)
	}
	if _, err := loaded.Model(); err != nil {
		return p, archive.Damaged(err)
	}
	return loaded, nil
}
