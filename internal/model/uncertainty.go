package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// maxScenarios bounds the draws of the coefficients that the paths of a forecast share.
	maxScenarios = 100
	// pathsPerScenario is the fewest paths that share a draw, each of which costs a run of the filter.
	pathsPerScenario = 4
	// stateWindow is how many of the last times show what a draw does to the last residuals.
	stateWindow = 50
)

// An Uncertainty is the sampling distribution of a model's coefficients. It is immutable, and
// its field is hidden because starma.Uncertainty converts to it.
type Uncertainty struct{ terms []TermError }

// A TermError describes the error in one coefficient, as it is saved.
type TermError struct {
	Name string `json:"name"`
	// Root is a row of a square root of the covariance: the error is its product with standard
	// normal variables that all the terms share.
	Root []float64 `json:"root"`
	// Centers, if set, holds the term's mean at each site. The site intercepts make up for the
	// error there.
	Centers []float64 `json:"centers,omitempty"`
	// SiteSD, for a site term, holds the standard deviation of each site's further error.
	SiteSD []float64 `json:"siteSD,omitempty"`
}

// NewUncertainty returns the uncertainty with the given terms, or nil if there are none.
func NewUncertainty(terms []TermError) *Uncertainty {
	if len(terms) == 0 {
		return nil
	}
	return &Uncertainty{terms}
}

// Terms returns the errors, which must not be changed. A nil Uncertainty has none.
func (u *Uncertainty) Terms() []TermError {
	if u == nil {
		return nil
	}
	return u.terms
}

func (u *Uncertainty) has(name string) bool {
	return slices.ContainsFunc(u.Terms(), func(t TermError) bool { return t.Name == name })
}

// checkUncertainty returns an error unless the uncertainty is about the model's terms and sites.
func (m *Model) checkUncertainty() error {
	errors, names := m.Uncertainty.Terms(), Names(m.Terms)
	for _, t := range errors {
		k := slices.Index(names, t.Name)
		fits := k >= 0 && len(t.Root) == len(errors) &&
			(t.Centers == nil || (len(t.Centers) == m.W.Sites() && len(m.Site.Intercepts) > 0)) &&
			(t.SiteSD == nil || (len(t.SiteSD) == m.W.Sites() && m.Site.Of(m.Terms[k]) != nil))
		if !fits {
			return fmt.Errorf("%w: Uncertainty is from a fit with other terms or sites, such as %s; set it to nil",
				spacetime.ErrShape, t.Name)
		}
	}
	return nil
}

// uncertainty returns that of the estimate. cov is its covariance, in the centred form if it has one.
func (o *optimum) uncertainty(cov *mat.SymDense) *Uncertainty {
	terms := make([]TermError, len(o.model.Terms))
	for k, root := range squareRoot(cov) {
		terms[k] = TermError{Name: Name(o.model.Terms[k]), Root: root}
	}
	if !o.hasSiteTerms() {
		return NewUncertainty(terms)
	}
	for k, centers := range o.sites.centers {
		terms[k].Centers = centers
	}
	for s, k := range o.sites.terms {
		for _, inverse := range o.sites.normal.solved[s][k] {
			terms[k].SiteSD = append(terms[k].SiteSD, math.Sqrt(o.dispersion*inverse))
		}
	}
	return NewUncertainty(terms)
}

// squareRoot returns the rows of a Cholesky factor of cov, which may be singular or nil.
func squareRoot(cov *mat.SymDense) (rows [][]float64) {
	if cov == nil {
		return nil
	}
	for i := range cov.SymmetricDim() {
		row := make([]float64, cov.SymmetricDim())
		for j, earlier := range rows {
			if earlier[j] > 0 {
				row[j] = (cov.At(i, j) - kernel.Dot(row[:j], earlier)) / earlier[j]
			}
		}
		if left := cov.At(i, i) - kernel.Dot(row, row); left > 1e-13*cov.At(i, i) {
			row[i] = math.Sqrt(left)
		}
		rows = append(rows, row)
	}
	return rows
}

// drawError returns one draw of the errors in the shared and the site coefficients.
func (m *Model) drawError(rng *rand.Rand) (shared []float64, site recursion.SiteCoefs) {
	errors, names := m.Uncertainty.Terms(), Names(m.Terms)
	normals := make([]float64, len(errors))
	for k := range normals {
		normals[k] = rng.NormFloat64()
	}
	shared = make([]float64, len(m.Terms))
	intercepts := make([]float64, len(m.Site.Intercepts))
	for _, t := range errors {
		k := slices.Index(names, t.Name)
		shared[k] = kernel.Dot(t.Root, normals)
		own := make([]float64, len(t.SiteSD))
		for i, sd := range t.SiteSD {
			own[i] = sd * rng.NormFloat64()
		}
		// The shared coefficient has the mean of these errors already.
		floats.AddConst(-stat.Mean(own, nil), own)
		if m.Terms[k].IsIntercept() {
			kernel.AddScaled(intercepts[:len(own)], intercepts, 1, own)
		} else if t.SiteSD != nil {
			site.Set(m.Terms[k], own)
		}
		for i, center := range t.Centers {
			if intercepts[i] -= center * shared[k]; t.SiteSD != nil {
				intercepts[i] -= center * own[i]
			}
		}
	}
	site.Intercepts = intercepts
	return shared, site
}

// A scenario is a value of the coefficients, with the past that it leads to.
type scenario struct {
	coefs     []float64
	structure *recursion.Structure
	past      recursion.State
}

// shifted returns the scenario whose coefficients are the model's plus length times an error.
func (f *projection) shifted(
	shared []float64, site recursion.SiteCoefs, length float64, past recursion.State,
) scenario {
	var with recursion.SiteCoefs
	for _, term := range f.Terms {
		if values := slices.Clone(f.Site.Of(term)); values != nil {
			if change := site.Of(term); change != nil {
				floats.AddScaled(values, length, change)
			}
			with.Set(term, values)
		}
	}
	return scenario{floats.AddScaledTo(make([]float64, len(shared)), f.Coefs, length, shared),
		f.structure.WithSites(with), past}
}

// scenarios returns the coefficients that the paths are spread over: the model's own, or
// opposite pairs of draws about them.
func (f *projection) scenarios(
	ctx context.Context, own scenario, rows forecaster.Rows, rng *rand.Rand,
) ([]scenario, error) {
	if len(f.Uncertainty.Terms()) == 0 {
		return []scenario{own}, nil
	}
	recent, err := f.newRecentFilter(ctx, own, rows)
	if err != nil {
		return nil, err
	}
	count := min(max(2, f.Paths/pathsPerScenario), maxScenarios, max(2,
		series.MaxCells/8/(len(own.past.E)+(len(f.Site.Phi)+1)*f.Sites)))
	var drawn []scenario
	for len(drawn) < count {
		shared, site := f.drawError(rng)
		for _, length := range []float64{1, -1} {
			// A draw that is not invertible is pulled back towards the estimate.
			s, ok := own, false
			for ; !ok && math.Abs(length) > 0.1; length /= 2 {
				if s, ok, err = recent.adjust(ctx, f.shifted(shared, site, length, own.past)); err != nil {
					return nil, err
				}
			}
			if !ok {
				s = own
			}
			drawn = append(drawn, s)
		}
	}
	return drawn, nil
}

// A recentFilter finds the last residuals under other coefficients, from the difference that
// they make over the last times. The zero value serves a model with no term in e.
type recentFilter struct {
	sample     recursion.Sample
	covariates series.Covariates
	// last and sumSquares are those of the model's own coefficients.
	last       []float64
	sumSquares float64
}

func (f *projection) newRecentFilter(
	ctx context.Context, own scenario, rows forecaster.Rows,
) (r recentFilter, err error) {
	if len(own.past.E) == 0 {
		return r, nil
	}
	r.sample, r.covariates = recursion.Sample{Data: rows.Data, Begin: f.begin, Start: f.begin}, rows.Covariates
	r.last, r.sumSquares, err = r.run(ctx, own)
	return r, err
}

func (r recentFilter) run(ctx context.Context, s scenario) (last []float64, sumSquares float64, err error) {
	filter := s.structure.WithCovariates(r.covariates).NewFilter(r.sample)
	if sumSquares, err = filter.SumSquares(ctx, s.coefs); err != nil || math.IsInf(sumSquares, 1) {
		return nil, sumSquares, err
	}
	return filter.State().E, sumSquares, nil
}

// adjust gives a scenario its own last residuals, unless they grow far beyond the model's.
func (r recentFilter) adjust(ctx context.Context, s scenario) (adjusted scenario, ok bool, err error) {
	const growth = 4
	if r.last == nil {
		return s, true, ctx.Err()
	}
	last, sumSquares, err := r.run(ctx, s)
	if err != nil || sumSquares > growth*r.sumSquares {
		return s, false, err
	}
	floats.Sub(last, r.last)
	floats.Add(last, s.past.E)
	s.past.E = last
	return s, true, nil
}
