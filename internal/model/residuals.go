package model

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// ResidualOptions has the fields of starma.ResidualOptions, which converts to it.
type ResidualOptions struct {
	Covariates   []spacetime.Covariate
	AllowMissing bool
}

// Residuals returns the one-step errors of the model on z.
func (p Params) Residuals(z mat.Matrix, opts ResidualOptions) (*mat.Dense, error) {
	m, err := p.Model()
	if err != nil {
		return nil, err
	}
	sample, err := m.readHistory(z, opts.AllowMissing)
	if err != nil {
		return nil, err
	}
	covariates, err := m.readCovariates(opts.Covariates, sample.Times, "the times of z")
	if err != nil {
		return nil, err
	}
	if m.Exact {
		filter, err := m.runExactFilter(context.Background(), m.driven(sample.Data, covariates))
		if err != nil {
			return nil, err
		}
		return mat.NewDense(sample.Times, sample.Sites, filter.Residuals()), nil
	}
	e := kernel.Make(len(sample.Values))
	if sum, _ := m.layOut(covariates).NewFilter(sample).Residuals(context.Background(), m.Coefs, e); math.IsInf(sum, 1) {
		return nil, errResidualsOverflow
	}
	return mat.NewDense(sample.Times, sample.Sites, e), nil
}

// readHistory checks a series for the model to run over.
func (m *Model) readHistory(z mat.Matrix, allowMissing bool) (recursion.Sample, error) {
	in, err := series.Read("z", z, m.W[0], allowMissing)
	if err != nil {
		return recursion.Sample{}, err
	}
	if in.Times < m.begin && !m.Exact {
		return recursion.Sample{}, fmt.Errorf("%w: the model needs at least %d times, and z has %d", spacetime.ErrTooFew, m.begin, in.Times)
	}
	return recursion.Sample{Data: in.Data, Begin: m.begin, Start: m.begin, Fill: firstFill(in)}, nil
}
