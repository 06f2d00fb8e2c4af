package modelfile

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
)

// additions holds the fields of version 2. Each is left out when it is empty.
type additions struct {
	MeanPhi        []float64         `json:"meanPhi,omitempty"`
	SiteIntercepts []float64         `json:"siteIntercepts,omitempty"`
	SitePhi        [][]float64       `json:"sitePhi,omitempty"`
	Innovations    *innovations      `json:"innovations,omitempty"`
	Uncertainty    []model.TermError `json:"uncertainty,omitempty"`
	Period         int               `json:"period,omitempty"`
	SeasonalPhi    [][]float64       `json:"seasonalPhi,omitempty"`
	SeasonalTheta  [][]float64       `json:"seasonalTheta,omitempty"`
	Exact          bool              `json:"exact,omitempty"`
}

type innovations struct {
	Variances   []float64   `json:"variances,omitempty"`
	Own         float64     `json:"own,omitempty"`
	Neighbors   float64     `json:"neighbors,omitempty"`
	Mean        float64     `json:"mean,omitempty"`
	Persistence float64     `json:"persistence,omitempty"`
	Loadings    [][]float64 `json:"loadings,omitempty"`
	DF          float64     `json:"df,omitempty"`
	Rows        [][]float64 `json:"rows,omitempty"`
}

// versionOf returns the lowest version that holds the parameters.
func versionOf(p model.Params) int {
	if p.IsPlain() && p.Period == 0 && !p.Exact {
		return 1
	}
	return 2
}

func additionsOf(p model.Params) additions {
	a := additions{MeanPhi: p.MeanPhi, SiteIntercepts: p.SiteIntercepts, SitePhi: p.SitePhi,
		Uncertainty: p.Uncertainty.Terms()}
	a.Period, a.SeasonalPhi, a.SeasonalTheta, a.Exact = p.Period, p.SeasonalPhi, p.SeasonalTheta, p.Exact
	if e := p.Innovations; e.Features() != 0 {
		a.Innovations = &innovations{e.Variances, e.Own, e.Neighbors, e.Mean, e.Persistence, rowsOf(e.Loadings), e.DF,
			rowsOf(e.Rows)}
	}
	return a
}

// addTo copies the fields to p.
func (a additions) addTo(p *model.Params) (err error) {
	p.MeanPhi, p.SiteIntercepts, p.SitePhi = a.MeanPhi, a.SiteIntercepts, a.SitePhi
	p.Uncertainty = model.NewUncertainty(a.Uncertainty)
	p.Period, p.SeasonalPhi, p.SeasonalTheta, p.Exact = a.Period, a.SeasonalPhi, a.SeasonalTheta, a.Exact
	e := a.Innovations
	if e == nil {
		return nil
	}
	p.Innovations = innovation.Params{Variances: e.Variances, Own: e.Own, Neighbors: e.Neighbors, Mean: e.Mean,
		Persistence: e.Persistence, DF: e.DF}
	if p.Innovations.Loadings, err = matrixOf("loadings", e.Loadings); err != nil {
		return err
	}
	p.Innovations.Rows, err = matrixOf("rows", e.Rows)
	return err
}

func rowsOf(m *mat.Dense) (rows [][]float64) {
	for i := 0; m != nil && i < m.RawMatrix().Rows; i++ {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

func matrixOf(name string, rows [][]float64) (*mat.Dense, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	if slices.ContainsFunc(rows, func(row []float64) bool { return len(row) == 0 || len(row) != len(rows[0]) }) {
		return nil, fmt.Errorf("%q is not a matrix", name)
	}
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...)), nil
}
