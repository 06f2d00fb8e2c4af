package model

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

const (
	// An imputation estimates the covariance between sites only from at least this many times and residuals.
	leastCovarianceTimes, leastCovarianceCells = 20, 500
	// Cross-validation holds out one in folds of the last validationCells cells at a time, until
	// enoughHeldOut have been filled. It needs leastHeldOut.
	folds, validationCells, enoughHeldOut, leastHeldOut = 10, 1 << 16, 2000, 200
)

// completeInnovations mends a model that takes its sites as independent, if its residuals on z
// clearly say otherwise. The model gets their variances and correlation, and the drive of z their
// mean at each site. It warns that it did so.
func (m *Model) completeInnovations(
	ctx context.Context, structure *recursion.Structure, z varma.Series,
) (warnings []spacetime.Warning, err error) {
	if z.Sites == 1 || m.Innovations.Loadings != nil || z.Times-m.begin < leastCovarianceTimes {
		return nil, nil
	}
	e := series.Data{Times: z.Times, Sites: z.Sites, Values: kernel.Make(len(z.Values))}
	sample := recursion.Sample{Data: z.Data, Begin: m.begin, Start: m.begin, Fill: z.Level}
	sum, err := structure.NewFilter(sample).Residuals(ctx, m.Coefs, e.Values)
	if err != nil || sum == 0 || math.IsInf(sum, 1) {
		return nil, err
	}
	e = e.Slice(m.begin, e.Times)
	features := m.neededFeatures(e)
	if features == 0 {
		return nil, nil
	}
	e, means := lessSiteMeans(e, 0)
	if !varies(e) {
		return nil, nil
	}
	m.addInnovationMeans(z, means)
	if m.Innovations, err = estimateCovariance(ctx, e, features); err != nil {
		return nil, err
	}
	if err := m.refineCovariance(ctx, z); err != nil {
		return nil, err
	}
	if m.Sigma2, err = m.crossValidatedScale(ctx, z); err != nil {
		return nil, err
	}
	return []spacetime.Warning{report.Warningf(spacetime.Repaired,
		"the residuals are not independent and alike across sites, so the fill uses their site means, %v, estimated from z; "+
			"fit with those in the order, or set KeepInnovations to use the model as it is", features)}, nil
}

// neededFeatures returns the features to estimate from residuals e, or none if they give no clear cause.
func (m *Model) neededFeatures(e series.Data) innovation.Features {
	if _, counts := innovation.SiteSquares(e); floats.Sum(counts) < leastCovarianceCells {
		return 0
	}
	switch found := innovation.Diagnose(e, m.W); {
	case found.Common != 0 || found.Neighbors != 0:
		return gaussian
	case found.Spread != 0 && len(m.Innovations.Variances) == 0:
		return innovation.SiteVariances
	}
	return 0
}

// addInnovationMeans adds to the drive what innovations with the given means add to z.
func (m *Model) addInnovationMeans(z varma.Series, means []float64) {
	shift, spread := slices.Clone(means), make([]float64, z.Sites)
	for _, term := range m.system().MA {
		term.W.MulVec(spread, means)
		floats.AddScaled(shift, term.Coef, spread)
	}
	for row := range slices.Chunk(z.Drive, z.Sites) {
		floats.Add(row, shift)
	}
}

// refineCovariance estimates the model's covariance again from the errors of the exact filter, if that
// is quick. Unlike the plain residuals, those allow for the error of filling the gap before them.
func (m *Model) refineCovariance(ctx context.Context, z varma.Series) error {
	if !m.system().FiltersQuickly(z.Times) {
		return nil
	}
	filter, err := m.runExactFilter(ctx, z)
	if err != nil {
		return err
	}
	e := series.Data{Times: z.Times, Sites: z.Sites, Values: filter.Residuals()}.Slice(m.begin, z.Times)
	if varies(e) {
		m.Innovations, err = estimateCovariance(ctx, e, m.Innovations.Features())
	}
	return err
}

// varies reports whether some residual is neither zero nor a gap.
func varies(e series.Data) bool {
	return slices.ContainsFunc(e.Values, func(v float64) bool { return math.Abs(v) > 0 })
}

// crossValidatedScale returns the σ² at which cells that are held out of z are filled with
// standardised errors of mean square 1. Unlike the variance of the one-step errors, it gives
// intervals of the right width even if the model's lags are not quite right. It returns the
// model's own σ² if too few cells are present.
func (m *Model) crossValidatedScale(ctx context.Context, z varma.Series) (float64, error) {
	to := z.Times
	for !slices.ContainsFunc(z.Row(to-1), series.IsFinite) {
		to--
	}
	from := max(0, to-max(leastCovarianceTimes, validationCells/z.Sites))
	truth := z.Slice(from, to)
	z.Data, z.Drive, z.Level = truth, z.Drive[from*z.Sites:to*z.Sites], firstValues(truth)
	var sum, count float64
	for fold := 0; fold < folds && count < enoughHeldOut; fold++ {
		rng := rand.New(rand.NewPCG(1, 1))
		z.Values = slices.Clone(truth.Values)
		for k := range z.Values {
			if rng.IntN(folds) == fold {
				z.Values[k] = math.NaN()
			}
		}
		// A covariance from a short series fits the cells that it has seen too well.
		blind := *m
		if from == 0 && to > m.begin {
			if err := blind.refineCovariance(ctx, z); err != nil {
				return 0, err
			}
		}
		filled, err := blind.system().Impute(ctx, z, nil, func(int) {})
		if err != nil {
			return 0, err
		}
		for k, v := range truth.Values {
			if sd := filled.StdDev[k]; sd > 0 && !math.IsNaN(v) {
				miss := (v - filled.Mean[k]) / sd
				sum, count = sum+miss*miss, count+1
			}
		}
	}
	if count < leastHeldOut || sum == 0 {
		return m.Sigma2, nil
	}
	return sum / count, nil
}
