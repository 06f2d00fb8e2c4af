package counts

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/series/orders"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/weights"
)

// A problem is checked data that any order can be fitted to. It is immutable.
type problem struct {
	known
	w    orders.Set
	y    series.Input
	opts FitOptions
	// response is y by site, with NaN in gaps and where nobody is at risk.
	response likelihood.Column
	// relativeExposure is the exposure over meanExposure.
	relativeExposure likelihood.Column
	meanExposure     float64
}

func newProblem(ctx context.Context, y mat.Matrix, w weights.Set, opts FitOptions) (p *problem, err error) {
	if err := parallel.Ready(ctx); err != nil {
		return nil, err
	}
	if p = (&problem{opts: opts}); opts.Start < 0 {
		return nil, fmt.Errorf("%w: Start is %d", spacetime.ErrInvalid, opts.Start)
	}
	if p.opts.MaxIterations, err = series.Iterations(opts.MaxIterations); err != nil {
		return nil, err
	}
	if p.w, err = checkWeights(w); err != nil {
		return nil, err
	}
	if p.y, err = readCounts(y, p.w, opts.AllowMissing); err != nil {
		return nil, err
	}
	if p.known, err = readKnown(opts.Covariates, opts.Exposure, p.w, p.y.Times, "the times of y"); err != nil {
		return nil, err
	}
	if err := cmp.Or(series.CheckExposed("y", p.y.Data, p.exposure), p.y.CheckVaries("y")); err != nil {
		return nil, err
	}
	p.response = bySite(p.y.Data, p.y.Times)
	if p.exposure.Values != nil {
		p.meanExposure = floats.Sum(p.exposure.Values) / float64(len(p.exposure.Values))
		p.relativeExposure = bySite(p.exposure, p.y.Times)
		floats.Scale(1/p.meanExposure, p.relativeExposure.Values)
		for k := range p.response.Values {
			if p.isUnexposed(k%p.y.Times, k/p.y.Times) {
				p.response.Values[k] = math.NaN()
			}
		}
	}
	return p, nil
}

// complete checks an order against the data. It returns a copy whose endemic part has the
// covariates that no part names.
func (p *problem) complete(order Order) (Order, error) {
	if err := order.check(); err != nil {
		return order, err
	}
	order = order.clone()
	if order.highest() >= len(p.w) {
		return order, fmt.Errorf("%w: the order needs spatial order %d, and the weights stop at %d",
			spacetime.ErrShape, order.highest(), len(p.w)-1)
	}
	for m := 1; m <= order.highest(); m++ {
		if p.w[m].Links() == 0 && (!order.PowerLaw || m <= 2) {
			return order, fmt.Errorf("%w: spatial order %d is empty: no site has such a neighbour",
				spacetime.ErrInvalid, m)
		}
	}
	var named []string
	for i, part := range order.parts() {
		for _, name := range part.Covariates {
			if _, given := p.covariates[name]; !given {
				return order, fmt.Errorf("%w: the %s part names covariate %q, which is not in Covariates",
					spacetime.ErrInvalid, partNames[i], name)
			}
		}
		if named = append(named, part.Covariates...); part.Exposed && p.exposure.Values == nil {
			return order, fmt.Errorf("%w: the %s part is Exposed, and no Exposure is given",
				spacetime.ErrInvalid, partNames[i])
		}
		if part.Sites == Shrunk && p.y.Sites < 3 {
			return order, option.Errorf("%w: {Shrunk} site effects need at least 3 sites to estimate their variance",
				spacetime.ErrTooFew)
		}
	}
	for _, c := range p.opts.Covariates {
		if !slices.Contains(named, c.Name) {
			order.Endemic.Covariates = append(order.Endemic.Covariates, c.Name)
		}
	}
	return order, nil
}

// observations returns the number of cells in a likelihood that begins at start, and their cases.
func (p *problem) observations(start int) (cells int, cases float64) {
	for site := range p.y.Sites {
		for _, v := range p.response.Values[site*p.y.Times:][min(start, p.y.Times):p.y.Times] {
			if v >= 0 {
				cells, cases = cells+1, cases+v
			}
		}
	}
	return cells, cases
}

// longRunMeans returns each site's mean count. Half a case is added to its sum, so that none is zero.
func (p *problem) longRunMeans() []float64 {
	means := p.y.SiteMeans(p.y.Mean)
	floats.AddConst(0.5/float64(p.y.Times), means)
	return means
}

// weightsUpTo returns the weights of the orders that a model uses.
func (p *problem) weightsUpTo(highest int) (set weights.Set) {
	for _, order := range p.w[:max(0, highest)+1] {
		set = append(set, (*weights.Matrix)(order))
	}
	return set
}
