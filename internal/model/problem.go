package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/weights"
)

// FitOptions has the fields of starma.FitOptions, which converts to it.
type FitOptions struct {
	Covariates      []spacetime.Covariate
	AllowMissing    bool
	Clustered       bool
	KeepUncertainty bool
	Start           int
	MaxIterations   int
	Progress        spacetime.Progress
}

// fitTolerance returns the share of the sum of squares that the last step of a fit
// may promise. That step is still taken, and lands closer the more cells there are.
func fitTolerance(cells int) float64 { return min(max(1e-12, 1e-16*float64(cells)), 1e-10) }

// A Problem is a checked series with the terms to fit to it. It is immutable.
type Problem struct {
	W orders.Set
	// Terms are those of the order, then the covariates.
	Terms      []recursion.Term
	Covariates series.Covariates
	Structure  *recursion.Structure
	Sample     recursion.Sample
	// Observations is the number of cells in the sum of squares.
	Observations int
	// Features are those of the innovations.
	Features innovation.Features
	Advice   Advice

	series.Input
	// siteTerms are those of Terms that have a coefficient per site, the intercept first.
	siteTerms []recursion.Term
	fill      []float64 // the value, by site, of a gap at the first time
	sd        float64
	tolerance float64
	near      []float64 // nil, or a point in the basis that is close to the optimum
	opts      FitOptions
}

// Problem checks everything that a fit of the order to z needs.
func (o Order) Problem(z mat.Matrix, w weights.Set, opts FitOptions) (*Problem, error) {
	terms, err := o.Terms()
	if err != nil {
		return nil, err
	}
	p, err := NewProblem(z, w, terms, opts)
	if err != nil {
		return nil, err
	}
	p.Features, p.siteTerms = o.Innovations, o.siteTerms()
	bySite := func(term recursion.Term) bool { return slices.Contains(p.siteTerms, term) }
	return p, cmp.Or(checkSeasonalSites(p.Terms, bySite), p.checkSiteTerms())
}

// isPlain reports whether all sites share every coefficient, and the innovations are the papers'.
func (p *Problem) isPlain() bool { return p.Features == 0 && len(p.siteTerms) == 0 }

// isRegression reports whether the residuals are linear in the coefficients.
func (p *Problem) isRegression() bool {
	return p.Missing == 0 && !slices.ContainsFunc(p.Terms, recursion.Term.HasE) && len(p.Structure.CrossTerms()) == 0
}

// Summed returns the rows that enter the sums, of values with the shape of z.
func (p *Problem) Summed(values []float64) series.Data {
	return series.Data{Times: p.Times, Sites: p.Sites, Values: values}.Slice(p.Sample.Start, p.Times)
}

// NewProblem is [Order.Problem] for terms that all sites share, and the papers' innovations.
func NewProblem(z mat.Matrix, w weights.Set, terms []recursion.Term, opts FitOptions) (*Problem, error) {
	if opts.Start < 0 {
		return nil, fmt.Errorf("%w: Start is %d", spacetime.ErrInvalid, opts.Start)
	}
	p := Problem{opts: opts}
	var err error
	if p.opts.MaxIterations, err = series.Iterations(opts.MaxIterations); err != nil {
		return nil, err
	}
	if p.W, err = orders.Check(w); err != nil {
		return nil, err
	}
	if p.Input, err = series.Read("z", z, p.W[0], opts.AllowMissing); err != nil {
		return nil, err
	}
	if p.Covariates, err = series.ReadCovariates(opts.Covariates, p.W[0], p.Times, "the times of z"); err != nil {
		return nil, err
	}
	if err := p.CheckVaries("z"); err != nil {
		return nil, err
	}
	if p.sd, err = spread(p.Input); err != nil {
		return nil, err
	}
	p.fill = firstFill(p.Input)
	return p.WithTerms(terms, opts.Start)
}

// spread returns the standard deviation of z, to an accuracy that is enough to
// compare it with the mean.
func spread(in series.Input) (float64, error) {
	sum := kernel.Dot(in.Values, in.Values)
	if in.Missing > 0 {
		sum = 0
		for _, v := range in.Values {
			if !math.IsNaN(v) {
				sum += v * v
			}
		}
	}
	meanSquare := sum / float64(len(in.Values)-in.Missing)
	if meanSquare < 1e-120 || meanSquare > 1e120 {
		return 0, fmt.Errorf("%w: the size of z is outside 1e-60 to 1e60, where its powers overflow or vanish; rescale it", spacetime.ErrNotFinite)
	}
	return math.Sqrt(max(0, meanSquare-in.Mean*in.Mean)), nil
}

// WithTerms returns the problem of fitting other terms, with the same covariates,
// to the same series. The sum of squares begins at start or later.
func (p Problem) WithTerms(terms []recursion.Term, start int) (*Problem, error) {
	p.Terms = slices.Clone(terms)
	for _, c := range p.opts.Covariates {
		p.Terms = append(p.Terms, recursion.Term{Covariate: c.Name})
	}
	if err := checkTerms(p.W, p.Terms); err != nil {
		return nil, err
	}
	begin, eDepth := recursion.Depths(p.Terms)
	if err := series.CheckSize((len(p.Terms)+1)*(eDepth+1), p.Sites); err != nil {
		return nil, fmt.Errorf("the derivatives do not fit in memory: %w", err)
	}
	if start >= p.Times {
		return nil, fmt.Errorf("%w: Start is %d and z has %d times", spacetime.ErrTooFew, start, p.Times)
	}
	if needed := timesNeeded(p.Terms, p.Sites, start); p.Times < needed {
		return nil, fmt.Errorf("%w: these orders need at least %d times, and z has %d", spacetime.ErrTooFew, needed, p.Times)
	}
	p.Sample = recursion.Sample{Data: p.Data, Begin: begin, Start: max(start, begin+warmUp(p.Terms, p.Times)), Fill: p.fill}
	if p.Observations = p.Present(p.Sample.Start); p.Observations <= len(p.Terms) {
		return nil, fmt.Errorf("%w: %d cells are present for %d coefficients", spacetime.ErrTooFew, p.Observations, len(p.Terms))
	}
	p.Structure, p.tolerance = recursion.New(p.W, p.Terms, p.Covariates), fitTolerance(p.Observations)
	return &p, nil
}

// warmUp returns how many residuals a bilinear model leaves out of the sum,
// because the error of starting from e = 0 is multiplied by z.
func warmUp(terms []recursion.Term, times int) int {
	if recursion.AnyBilinear(terms) {
		return min(10, times/10)
	}
	return 0
}

// timesNeeded returns the fewest times that leave more cells than terms, after
// every lag has a value.
func timesNeeded(terms []recursion.Term, sites, start int) int {
	z, e := recursion.Depths(terms)
	rows := len(terms)/sites + 1
	times := max(z+e, start) + rows
	for times < z+warmUp(terms, times)+rows {
		times++
	}
	return times
}

// Model returns the model with the given coefficients of p.Terms.
func (p *Problem) Model(coefs []float64, sigma2 float64) *Model {
	return &Model{W: p.W, Terms: p.Terms, Coefs: coefs, Sigma2: sigma2, begin: p.Sample.Begin}
}

// A basis is a change of coefficients under which the lags of z are centred: the
// intercept c becomes c + center·Σφ, over cross terms too. With no intercept it changes nothing.
type basis struct {
	terms     []recursion.Term
	intercept int
	center    float64
}

func (p *Problem) basis(terms []recursion.Term) basis {
	b := basis{terms: terms, intercept: slices.IndexFunc(terms, recursion.Term.IsIntercept)}
	if b.intercept >= 0 && math.Abs(p.Mean) > 10*p.sd {
		b.center = p.Mean
	}
	return b
}

// centered returns the sample with its regressors in this basis.
func (b basis) centered(s recursion.Sample) recursion.Sample {
	s.Center = b.center
	return s
}

// original returns the model's own coefficients.
func (b basis) original(x []float64) []float64 {
	coefs := slices.Clone(x)
	if b.center != 0 {
		ordinary, seasonal := b.sums(x)
		coefs[b.intercept] -= b.center * (ordinary + seasonal - ordinary*seasonal)
	}
	return coefs
}

// sums returns the sums of the coefficients in the two AR factors.
func (b basis) sums(x []float64) (ordinary, seasonal float64) {
	for k, term := range b.terms {
		if isSeasonalAR(term) {
			seasonal += x[k]
		} else if kindOf(term) == autoregressive {
			ordinary += x[k]
		}
	}
	return ordinary, seasonal
}

// normal returns the normal equations at x, from a filter over a centred sample.
func (b basis) normal(ctx context.Context, filter *recursion.Filter, x []float64) (lsq.Gram, error) {
	values, err := filter.Normal(ctx, b.original(x))
	return lsq.Gram{K: len(x), Values: values}, err
}

// jacobian returns the derivative of [basis.original] at x, whose intercept does not matter.
func (b basis) jacobian(x []float64) *mat.Dense {
	m := mat.NewDense(len(b.terms), len(b.terms), nil)
	ordinary, seasonal := b.sums(x)
	for k, term := range b.terms {
		m.Set(k, k, 1)
		switch {
		case b.center == 0 || kindOf(term) != autoregressive:
		case term.Period > 0:
			m.Set(b.intercept, k, -b.center*(1-ordinary))
		default:
			m.Set(b.intercept, k, -b.center*(1-seasonal))
		}
	}
	return m
}
