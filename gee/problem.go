package gee

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/series"
)

// Size limits. The work grows with the cube of the periods and of the coefficients.
const (
	maxPeriods = 1000
	maxCoefs   = 2000
	maxValues  = 1 << 27 // cells × coefficients: 1 GB
)

// A problem is a model and its data, checked and laid out flat: cell k is period
// k/sites at site k%sites. Slices may share the caller's storage.
type problem struct {
	ctx context.Context // interrupts the long loops; a problem lives for one call

	family            Family
	variance          cubic
	link              Link
	correlation       Correlation
	support           support // the range of the mean, under both the family and the link
	lag, spatialError spatial

	shape                 series.Data // the ids and labels; Values is not used
	periods, sites, cells int

	y        []float64 // the response per trial; zero where missing
	offset   []float64 // nil for none
	prior    []float64 // trials × prior weights; nil for ones
	trials   []float64 // nil for ones
	missing  []bool    // marks the cells that are left out; nil for none
	unknown  []bool    // marks the cells that lack a covariate or the offset; nil for none
	observed int

	columns [][]float64 // the columns of X
	names   []string    // the names of the columns, then of π in a reduced form
	terms   []term
	levels  map[string][]string // the levels of each factor

	siteEffects   bool
	effectCount   int // the number of sites with an effect to estimate
	constantSites int // the number left out because their effects are infinite
}

func (p *problem) isMissing(k int) bool { return p.missing != nil && p.missing[k] }
func (p *problem) isUnknown(k int) bool { return p.unknown != nil && p.unknown[k] }
func (p *problem) cell(k int) string    { return p.shape.Cell(k/p.sites, k%p.sites) }

func (p *problem) weight(k int) float64 {
	if p.prior == nil {
		return 1
	}
	return p.prior[k]
}

func (p *problem) offsetAt(k int) float64 {
	if p.offset == nil {
		return 0
	}
	return p.offset[k]
}

func (p *problem) field() []float64 { return make([]float64, p.cells) }

func (p *problem) row(x []float64, t int) []float64 { return x[t*p.sites : (t+1)*p.sites] }

// newProblem checks and reads everything but the values of the response. levels
// holds those of a fitted model's factors, or is nil.
func newProblem(
	ctx context.Context, model Model, data Data, shape series.Data, gaps series.Gaps, levels map[string][]string,
) (*problem, error) {
	if shape.Times > maxPeriods {
		return nil, fmt.Errorf("%w: %d periods are more than %d; rows must be periods and columns sites",
			spacetime.ErrTooLarge, shape.Times, maxPeriods)
	}
	p := &problem{ctx: ctx, shape: shape, periods: shape.Times, sites: shape.Sites, cells: shape.Times * shape.Sites}
	p.siteEffects, p.levels = model.SiteEffects, map[string][]string{}
	maps.Copy(p.levels, levels)
	if err := p.setForm(model); err != nil {
		return nil, err
	}
	if err := p.readDesign(model, data, gaps); err != nil {
		return nil, err
	}
	var err error
	if p.lag, err = p.newSpatial("Lag", model.Lag, model.LagPerPeriod); err != nil {
		return nil, err
	}
	if p.spatialError, err = p.newSpatial("Error", model.Error, model.ErrorPerPeriod); err != nil {
		return nil, err
	}
	if p.siteEffects {
		if err := p.checkSiteEffects(); err != nil {
			return nil, err
		}
	}
	if err := p.addTerm(term{name: "pi", group: "pi", count: p.lag.count}); err != nil {
		return nil, err
	}
	return p, p.checkNames()
}

// byValue copies what a pointer such as &Poisson{} points to, and returns nil
// for a nil pointer.
func byValue[T any](v T) (value T) {
	if series.IsNil(v) {
		return value
	}
	if value, ok := reflect.Indirect(reflect.ValueOf(v)).Interface().(T); ok {
		return value
	}
	return v
}

// setForm checks the family, link and correlation, and fills in their defaults.
func (p *problem) setForm(model Model) error {
	if p.family = byValue(model.Family); p.family == nil {
		return fmt.Errorf("%w: the model has no Family; set one such as gee.Poisson{}", spacetime.ErrInvalid)
	}
	if f, ok := p.family.(NegativeBinomial); ok && (f.Size < 0 || !series.IsFinite(f.Size)) {
		return fmt.Errorf("%w: the negative binomial's Size is %v; it must be positive", spacetime.ErrInvalid, f.Size)
	}
	p.link = cmp.Or(byValue(model.Link), p.family.traits().link)
	if l, ok := p.link.(ArandaOrdaz); ok && (l.Nu < 0 || !series.IsFinite(l.Nu)) {
		return fmt.Errorf("%w: the Aranda-Ordaz link's Nu is %v; it must be 0 or more", spacetime.ErrInvalid, l.Nu)
	}
	if l, ok := p.link.(BoxCox); ok && !series.IsFinite(l.Lambda) {
		return fmt.Errorf("%w: the Box-Cox link's Lambda is %v", spacetime.ErrNotFinite, l.Lambda)
	}
	p.variance, p.support = p.family.traits().variance, max(p.family.traits().support, p.link.domain())

	p.correlation = byValue(model.Correlation)
	switch c := p.correlation.(type) {
	case nil:
		p.correlation = Independence{}
	case Banded:
		if c.Lags < 0 {
			return fmt.Errorf("%w: Banded.Lags is %d", spacetime.ErrInvalid, c.Lags)
		}
	case Fixed:
		return checkFixed(c.R, p.periods)
	}
	return nil
}

func checkFixed(r mat.Matrix, periods int) error {
	d, err := series.View("Fixed.R", r)
	if err != nil {
		return err
	}
	if d.Times != periods || d.Sites != periods {
		return fmt.Errorf("%w: Fixed.R is %d×%d and there are %d periods",
			spacetime.ErrShape, d.Times, d.Sites, periods)
	}
	for s := range periods {
		for t, v := range d.Row(s) {
			if !(math.Abs(v-d.Row(t)[s]) <= 1e-8) || (s == t && math.Abs(v-1) > 1e-8) {
				return fmt.Errorf("%w: Fixed.R[%d, %d] is %v; R must be finite and symmetric, with ones on its diagonal",
					spacetime.ErrInvalid, s, t, v)
			}
		}
	}
	if !eigenvaluesExceed(Fixed{r}, nil, periods, 1e-10) {
		return fmt.Errorf("%w: Fixed.R is not positive definite", spacetime.ErrInvalid)
	}
	return nil
}

func (p *problem) coefCount(perPeriod bool) int {
	if perPeriod {
		return p.periods
	}
	return 1
}
