package forecast

import (
	"fmt"
	"io"
	"sync/atomic"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// formatVersion is that of saved forecasters and streams.
const formatVersion = 1

// Save writes a Fitted of this package as versioned, checksummed JSON, with its weights, transforms, covariates and
// calendar. Every later release loads it. A Fitted of your own, or an ensemble with one, gives [spacetime.ErrInvalid],
// and nothing is written.
func Save(w io.Writer, f Fitted) (err error) {
	defer report.Wrap("forecast", &err)
	m, err := ownModel(f)
	if err != nil {
		return err
	}
	if err := m.checkSavable(); err != nil {
		return err
	}
	return archive.WriteObjects(w, archive.Forecaster, formatVersion, m)
}

// Load reads what [Save] wrote, up to 1 GiB. The result gives the same forecasts, and is a [*Choice] if the saved one
// was. A file that is damaged, is from a newer release or holds something else gives [spacetime.ErrFormat].
func Load(r io.Reader) (f Fitted, err error) {
	defer report.Wrap("forecast", &err)
	m, err := archive.ReadObjects[fittedModel](r, archive.Forecaster, formatVersion)
	if err != nil {
		return nil, err
	}
	return m.public(), nil
}

// ownModel is modelOf with an error for any other Fitted.
func ownModel(f Fitted) (*fittedModel, error) {
	if series.IsNil(f) {
		return nil, fmt.Errorf("%w: the Fitted is nil", spacetime.ErrInvalid)
	}
	m := modelOf(f)
	if m == nil {
		return nil, fmt.Errorf("%w: a Fitted of type %T did not come from a Method of this package, "+
			"so it cannot be saved or extended", spacetime.ErrInvalid, f)
	}
	return m, nil
}

func (f *fittedModel) checkSavable() error {
	if f.foreign != "" {
		return fmt.Errorf("%w: it holds a Fitted of type %s, which did not come from a Method of this package "+
			"and cannot be saved", spacetime.ErrInvalid, f.foreign)
	}
	return nil
}

// Restore implements [archive.Restorer].
func (f *fittedModel) Restore() (err error) {
	f.loaded = true
	sites := f.Columns
	if f.Model == nil || sites.Count < 1 || (sites.IDs != nil && len(sites.IDs) != sites.Count) ||
		(f.Labels != nil && len(f.Labels) == 0) {
		return archive.ErrPartsDisagree
	}
	_ = f.String() // which has no error to return later
	return f.Calendar.Check()
}

// Save writes the stream with its Fitted, under the rules of the function [Save].
func (s *Stream) Save(w io.Writer) error {
	return s.read(func(now *position) error {
		if err := now.Fitted.checkSavable(); err != nil {
			return err
		}
		return archive.WriteObjects(w, archive.Stream, formatVersion, now)
	})
}

// LoadStream reads what [Stream.Save] wrote, under the rules of [Load]. The stream goes on as the saved one would have.
func LoadStream(r io.Reader) (s *Stream, err error) {
	defer report.Wrap("forecast", &err)
	now, err := archive.ReadObjects[position](r, archive.Stream, formatVersion)
	if err != nil {
		return nil, err
	}
	return &Stream{now: *now, readers: new(atomic.Int32)}, nil
}

// Restore implements [archive.Restorer].
func (p *position) Restore() error {
	if p.Fitted == nil || p.State == nil {
		return archive.ErrPartsDisagree
	}
	for _, r := range p.Related {
		if r.Sites != p.Fitted.Columns.Count || r.First > p.Next {
			return archive.ErrPartsDisagree
		}
	}
	return p.Calendar.Check()
}
