package forecast

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/ensemble"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// An Ensemble is the [Method] that averages its members' quantiles at each site and step:
//
//	q(p) = Σ wₘ qₘ(p) / Σ wₘ
//
// Its paths are coherent, so sums over sites or steps have sound intervals. Each takes, cell by
// cell, the averaged quantile at the rank that one real path has within its own member, and the
// members lend such paths in proportion to their weights. If all members draw whole numbers, so
// does the ensemble.
//
// A member without paths is read as [Backtest] reads it, and adds its quantiles alone. If a member
// fails, so does the ensemble. Errors and warnings count the members from 0.
type Ensemble struct {
	Methods []Method
	// Weights has a number of 0 or more for each method. The default is equal weights. A method
	// of weight 0 is not fitted.
	Weights []float64
}

// Fit fits each member to z.
func (e Ensemble) Fit(ctx context.Context, z mat.Matrix) (fitted Fitted, err error) {
	defer report.Wrap("forecast", &err)
	h, err := readHistory(ctx, z, nil)
	if err == nil {
		z, err = upToEnd(z, h.Data)
	}
	if err != nil {
		return nil, err
	}
	blend := &ensemble.Model{Members: make([]forecaster.Model, len(e.Methods))}
	parts := make([]*fittedModel, len(e.Methods))
	if blend.Weights, err = e.shares(); err != nil {
		return nil, err
	}
	err = parallel.For(ctx, parallel.Workers(len(e.Methods)), len(e.Methods), func(_, m int) error {
		if blend.Weights[m] == 0 {
			return nil
		}
		member, err := fit(ctx, e.Methods[m], z)
		if err != nil {
			return report.Within(fmt.Sprint("member ", m), err)
		}
		parts[m] = asPart(member, h)
		return nil
	})
	if err != nil {
		return nil, err
	}
	f := newFitted(blend, h)
	for m, part := range parts {
		if part != nil {
			blend.Members[m] = part.Model
			f.include(part)
		}
	}
	return f, nil
}

// shares checks the members, and returns weights that sum to 1.
func (e Ensemble) shares() ([]float64, error) {
	if err := checkMethods(e.Methods); err != nil {
		return nil, err
	}
	weights := slices.Clone(e.Weights)
	if len(weights) == 0 {
		weights = slices.Repeat([]float64{1}, len(e.Methods))
	}
	if len(weights) != len(e.Methods) {
		return nil, fmt.Errorf("%w: there are %d Weights for %d Methods", spacetime.ErrShape, len(weights), len(e.Methods))
	}
	total := floats.Sum(weights)
	if !series.IsFinite(total) || total == 0 || slices.Min(weights) < 0 {
		return nil, fmt.Errorf("%w: the Weights %v must be finite, 0 or more, and not all 0", spacetime.ErrInvalid, weights)
	}
	for m := range weights {
		weights[m] /= total
	}
	return weights, nil
}

// checkMethods returns an error if there are no methods or one is nil.
func checkMethods(methods []Method) error {
	if len(methods) == 0 {
		return fmt.Errorf("%w: there are no methods", spacetime.ErrInvalid)
	}
	if m := slices.IndexFunc(methods, series.IsNil); m >= 0 {
		return fmt.Errorf("%w: method %d is nil", spacetime.ErrInvalid, m)
	}
	return nil
}

// String names the members.
func (e Ensemble) String() string {
	names := make([]string, len(e.Methods))
	for m, method := range e.Methods {
		names[m] = nameOf(method)
	}
	return "ensemble(" + strings.Join(names, ", ") + ")"
}

// nameOf returns the first line of a method's String, or else its type.
func nameOf(m Method) string {
	if named, ok := m.(fmt.Stringer); ok && !series.IsNil(m) {
		name, _, _ := strings.Cut(named.String(), "\n")
		return name
	}
	return fmt.Sprintf("%T", m)
}
