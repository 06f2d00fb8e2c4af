package correlation

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/covariance"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// Table has the fields of acf.Table, to which it converts.
type Table struct {
	Values, Bands    *mat.Dense
	Level            float64
	Partial, Squared bool
	Warnings         []spacetime.Warning
}

// ACF returns the table of acf.SpaceTimeACF.
func (e *Estimate) ACF() (*Table, error) {
	rho, err := e.Gamma.ACF()
	if err != nil {
		return nil, err
	}
	return &Table{Values: rho, Bands: e.fullBands(), Level: e.opts.Level, Squared: e.opts.Squared}, nil
}

// PACF returns the table of acf.SpaceTimePACF.
func (e *Estimate) PACF(ctx context.Context) (*Table, error) {
	partial, definite, err := e.Gamma.PACF(ctx)
	if err != nil {
		return nil, err
	}
	t := &Table{Values: partial, Bands: e.partialBands(), Level: e.opts.Level, Partial: true, Squared: e.opts.Squared}
	if !definite {
		t.Warnings = append(t.Warnings, report.Warningf(spacetime.Unreliable,
			"the sample covariances are not positive definite, so the later values are not correlations; "+
				"use fewer lags, or remove a trend"))
	}
	return t, nil
}

func (e *Estimate) partialBands() *mat.Dense {
	if e.lags != nil {
		return e.clusteredBands(e.partialCombinations())
	}
	bands, spreads := e.fullBands(), covariance.PartialSpreads(e.w)
	bands.Apply(func(_, h int, band float64) float64 { return band * spreads[h] }, bands)
	return bands
}

func (e *Estimate) fullBands() *mat.Dense {
	if e.lags != nil {
		return e.clusteredBands(e.fullCombinations())
	}
	quantile := -distuv.UnitNormal.Quantile((1 - e.opts.Level) / 2)
	bands := mat.NewDense(e.Gamma.MaxLag, e.Gamma.Orders, nil)
	bands.Apply(func(row, h int, _ float64) float64 { return quantile / math.Sqrt(e.pairs.At(row+1, h)) }, bands)
	return bands
}

// Portmanteau returns the statistic of acf.Portmanteau.
func (e *Estimate) Portmanteau() (q float64, err error) {
	rho, err := e.Gamma.ACF()
	if err != nil {
		return 0, err
	}
	for row := range e.Gamma.MaxLag {
		if e.lags != nil {
			q += e.lags[row].statistic()
			continue
		}
		for h, r := range rho.RawRowView(row) {
			q += e.pairs.At(row+1, h) * r * r
		}
	}
	return q, nil
}
