package model

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/model/varma"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

// A Forecaster is a [Model] as a [forecaster.Model].
type Forecaster struct {
	Model *Model
	// Begin repeats the model's longest lag on z, so that it is saved.
	Begin int
	// Fill is the first row of the fitted series, with its gaps filled.
	Fill []float64
	// MeanOnly and Progress are as in [ForecastOptions].
	MeanOnly bool
	Progress spacetime.Progress

	structure *recursion.Structure
}

func init() {
	archive.Register[*Forecaster]("recursion")
	archive.Register[*state]("recursion state")
	fromTerms := func(terms []TermError) (*Uncertainty, error) { return &Uncertainty{terms}, nil }
	archive.RegisterForm((*Uncertainty).Terms, fromTerms)
}

// Forecaster returns the model as it was fitted to z.
func (m *Model) Forecaster(z series.Data, opts ForecastOptions) *Forecaster {
	return &Forecaster{m, m.begin, firstValues(z), opts.MeanOnly, opts.Progress, m.layOut(nil)}
}

// Restore implements [archive.Restorer].
func (f *Forecaster) Restore() error {
	m := f.Model
	if err := cmp.Or(checkTerms(m.W, m.Terms), series.CheckSize(f.Begin, m.W.Sites())); err != nil {
		return err
	}
	if depth, _ := recursion.Depths(m.Terms); f.Begin < depth {
		return spacetime.ErrShape
	}
	if _, err := ParamsOf(m).Model(); err != nil {
		return err
	}
	m.begin, f.structure = f.Begin, m.layOut(nil)
	return nil
}

// A state is what a [Forecaster] remembers.
type state struct {
	Of   *Forecaster
	Past recursion.State
	// Largest is the largest |z|.
	Largest  float64
	Variance innovation.Memory
	// Recent holds the rows that a [recentFilter] runs over, with each gap given the value before it.
	Recent forecaster.Rows
	Gaps   gapRecord
	// exact stands in for Past if the model is exact, which no Method is.
	exact *varma.Origin
}

// Start implements [forecaster.Model].
func (f *Forecaster) Start(ctx context.Context, rows forecaster.Rows) (forecaster.State, error) {
	m, s := f.Model, &state{Of: f}
	if m.Exact {
		filter, err := m.runExactFilter(ctx, m.driven(rows.Data, rows.Covariates))
		if err != nil {
			return nil, err
		}
		s.exact = filter.Origin()
		return s, nil
	}
	sample, err := f.sample(rows)
	if err != nil {
		return nil, err
	}
	return s, s.advance(ctx, rows, sample)
}

// sample returns the first rows of a history as a filter takes them.
func (f *Forecaster) sample(rows forecaster.Rows) (recursion.Sample, error) {
	sample := recursion.Sample{Data: rows.Data, Begin: f.Begin, Start: f.Begin}
	if rows.Times < f.Begin {
		return sample, fmt.Errorf("%w: the model needs at least %d times, and z has %d",
			spacetime.ErrTooFew, f.Begin, rows.Times)
	}
	if hasGap(rows.Values) {
		sample.Fill = forecaster.FirstFill(rows, f.Fill, firstValues)
	}
	return sample, nil
}

func hasGap(values []float64) bool { return math.IsNaN(kernel.Dot(values, values)) }

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	sample := recursion.Sample{Data: rows.Data, Past: s.Past, Fill: s.Of.Fill}
	if s.Recent.Times > 0 {
		sample.Fill = s.Recent.Row(s.Recent.Times - 1)
	}
	return s.advance(ctx, rows, sample)
}

// advance replaces each part of the state but Gaps by new storage, so that clones may share them.
func (s *state) advance(ctx context.Context, rows forecaster.Rows, sample recursion.Sample) error {
	m, residuals := s.Of.Model, series.Data{Times: rows.Times, Sites: rows.Sites}
	if m.Innovations.Features().Has(innovation.MovingVariance) {
		residuals.Values = kernel.Make(len(rows.Values))
	}
	filter := s.Of.structure.WithCovariates(rows.Covariates).NewFilter(sample)
	var err error
	if s.Past, err = filterToEnd(ctx, filter, m.Coefs, residuals.Values); err != nil {
		return err
	}
	if residuals.Values != nil {
		s.Variance = m.Innovations.Remember(s.Variance, m.Sigma2, m.W, residuals.Slice(sample.Begin, rows.Times))
	}
	s.Largest = max(s.Largest, largestSize(rows.Values))
	s.Gaps.observe(m, rows.Data)
	if m.Uncertainty != nil && len(s.Past.E) > 0 {
		if sample.Fill != nil {
			rows.Values = sample.Filled(rows.Times)
		}
		s.Recent = forecaster.Last(m.begin+len(s.Past.E)/rows.Sites+stateWindow, s.Recent, rows)
	}
	return nil
}

func (s *state) Clone() forecaster.State {
	clone := *s
	clone.Gaps.Cells = s.Gaps.Cells.Clone()
	return &clone
}

// filterToEnd runs a filter to the end of its sample, and writes the residuals unless they are nil.
func filterToEnd(ctx context.Context, filter *recursion.Filter, coefs, residuals []float64) (recursion.State, error) {
	sum, err := filter.Residuals(ctx, coefs, residuals)
	if err == nil && math.IsInf(sum, 1) {
		err = errResidualsOverflow
	}
	if err != nil {
		return recursion.State{}, err
	}
	return filter.State(), nil
}

// largestSize returns the largest absolute value that is not NaN.
func largestSize(values []float64) (largest float64) {
	for _, v := range values {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	return largest
}

// checkResiduals returns an error if the last residuals dwarf both σ and the largest |z|.
func (m *Model) checkResiduals(past recursion.State, largest float64) error {
	const factor = 20
	if largestSize(past.E)/factor > max(math.Sqrt(m.Sigma2), largest) {
		return errResidualsOverflow
	}
	return nil
}
