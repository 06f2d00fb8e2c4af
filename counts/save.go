package counts

import (
	"io"
	"maps"
	"slices"

	"github.com/spacetime-go/spacetime/internal/text/archive"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const formatVersion = 1

// A savedModel is the body of a file. docs/saved-models.md describes it.
type savedModel struct {
	Lambda    [][]float64    `json:"lambda,omitempty"`
	Kappa     [][]float64    `json:"kappa,omitempty"`
	Decays    []float64      `json:"decays,omitempty"`
	Total     []float64      `json:"total,omitempty"`
	Power     float64        `json:"power,omitempty"`
	Scale     []float64      `json:"scale,omitempty"`
	Endemic   savedPredictor `json:"endemic"`
	Own       savedPredictor `json:"own"`
	Neighbor  savedPredictor `json:"neighbor"`
	Period    float64        `json:"period,omitempty"`
	Size      []float64      `json:"size,omitempty"`
	SizePower float64        `json:"sizePower,omitempty"`
	Shock     float64        `json:"shock,omitempty"`
	archive.Map
}

// A savedPredictor has the fields of a Predictor, which converts to it.
type savedPredictor struct {
	Intercept float64            `json:"intercept,omitempty"`
	Season    []float64          `json:"season,omitempty"`
	Level     float64            `json:"level,omitempty"`
	Growth    []float64          `json:"growth,omitempty"`
	Effects   map[string]float64 `json:"effects,omitempty"`
	Sites     []float64          `json:"sites,omitempty"`
	Exposed   bool               `json:"exposed,omitempty"`
}

// Save writes the model, with its weights and site ids, as versioned JSON. Every later
// release loads it, and gives the same forecasts from it.
func (m Model) Save(w io.Writer) (err error) {
	defer report.Wrap("counts", &err)
	checked, err := m.check()
	if err != nil {
		return err
	}
	for _, p := range m.predictors() {
		if err := archive.CheckText(slices.Sorted(maps.Keys(p.Effects))); err != nil {
			return err
		}
	}
	saved := savedModel{
		Lambda: m.Lambda, Kappa: m.Kappa, Decays: m.Decays, Total: m.Total, Power: m.Power, Scale: m.Scale,
		Endemic: savedPredictor(m.Endemic), Own: savedPredictor(m.Own), Neighbor: savedPredictor(m.Neighbor),
		Period: m.Period, Size: m.Size, SizePower: m.SizePower, Shock: m.Shock,
	}
	if saved.Map, err = archive.PackMap(checked); err != nil {
		return err
	}
	return archive.Write(w, archive.Counts, formatVersion, saved)
}

// Load reads a saved model of up to 1 GiB. A file that is damaged, is from a newer release
// or holds another family of model gives [spacetime.ErrFormat].
func Load(r io.Reader) (m Model, err error) {
	defer report.Wrap("counts", &err)
	saved, _, err := archive.Read[savedModel](r, archive.Counts, formatVersion)
	if err != nil {
		return Model{}, err
	}
	m = Model{
		Lambda: saved.Lambda, Kappa: saved.Kappa, Decays: saved.Decays, Total: saved.Total,
		Power: saved.Power, Scale: saved.Scale,
		Endemic: Predictor(saved.Endemic), Own: Predictor(saved.Own), Neighbor: Predictor(saved.Neighbor),
		Period: saved.Period, Size: saved.Size, SizePower: saved.SizePower, Shock: saved.Shock,
	}
	if m.W, err = saved.Unpack(); err == nil {
		_, err = m.check()
	}
	if err != nil {
		return Model{}, archive.Damaged(err)
	}
	return m, nil
}
