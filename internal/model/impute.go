package model

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/numeric/random"
	"github.com/spacetime-go/spacetime/internal/paths"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// roughStdDev is the relative error of simulated standard deviations that is worth a warning.
const roughStdDev = 0.03

// ImputeOptions has the fields of starma.ImputeOptions, which converts to it.
type ImputeOptions struct {
	Covariates      []spacetime.Covariate
	KeepInnovations bool
	Draws           int
	Source          rand.Source
	Progress        spacetime.Progress
}

// Imputation has the fields of starma.Imputation, which converts to it.
type Imputation struct {
	Mean, StdDev *mat.Dense
	Draws        []*mat.Dense
	Warnings     []spacetime.Warning
}

// Impute returns the distribution of the gaps of z given its other cells.
func (p Params) Impute(ctx context.Context, z mat.Matrix, opts ImputeOptions) (*Imputation, error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	m, err := p.Model()
	if err != nil {
		return nil, err
	}
	in, err := series.Read("z", z, m.W[0], true)
	if err != nil {
		return nil, err
	}
	if err := m.checkImputation(in.Data, opts.Draws); err != nil {
		return nil, err
	}
	covariates, err := m.readCovariates(opts.Covariates, in.Times, "the times of z")
	if err != nil {
		return nil, err
	}
	driven, out := m.driven(in.Data, covariates), &Imputation{}
	if in.Missing > 0 && !opts.KeepInnovations {
		if out.Warnings, err = m.completeInnovations(ctx, m.layOut(covariates), driven); err != nil {
			return nil, err
		}
	}
	system := m.system()
	system.Noise = m.Innovations.Covariance(m.Sigma2, in.Sites)
	streams := random.Streams(random.OrFixed(opts.Source), opts.Draws)
	filled, err := system.Impute(ctx, driven, streams, report.Counter(opts.Progress, opts.Draws+1))
	if err != nil {
		return nil, err
	}
	out.Mean, out.StdDev = mat.NewDense(in.Times, in.Sites, filled.Mean), mat.NewDense(in.Times, in.Sites, filled.StdDev)
	for _, draw := range filled.Draws {
		out.Draws = append(out.Draws, mat.NewDense(in.Times, in.Sites, draw))
	}
	if filled.StdDevError > roughStdDev {
		out.Warnings = append(out.Warnings, report.Warningf(spacetime.Unreliable,
			"many neighbours are missing together in a large series, so StdDev is simulated, with errors of about %.0f%%",
			100*filled.StdDevError))
	}
	return out, nil
}

func (m *Model) checkImputation(z series.Data, draws int) error {
	switch {
	case m.Sigma2 == 0:
		return fmt.Errorf("%w: Sigma2 is 0; set it to the variance of the innovations", spacetime.ErrInvalid)
	case m.Uncertainty != nil:
		return fmt.Errorf("%w: Impute takes the coefficients as known; clear Uncertainty in a copy of the model",
			spacetime.ErrInvalid)
	case draws < 0:
		return fmt.Errorf("%w: Draws is %d", spacetime.ErrInvalid, draws)
	case draws > min(paths.MaxPaths, series.MaxCells/len(z.Values)):
		return fmt.Errorf("%w: %d draws of %d cells are more than %d draws or %d cells",
			spacetime.ErrTooLarge, draws, len(z.Values), paths.MaxPaths, series.MaxCells)
	}
	return checkGaussian(m.IsBilinear(), m.Innovations.Features(), "Impute", "leave those out of a copy of the model")
}
