package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/option"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// isClustered reports whether the times, and not the cells, are taken to be independent.
func (p *Problem) isClustered() bool {
	implied := p.opts.KeepUncertainty || p.Features.Has(innovation.Correlated|innovation.Resampled)
	return p.opts.Clustered || (implied && p.Sites > 1)
}

// An influence says how an estimate moves with the scores s, which are sums over the cells:
// by bread·s, where s has the covariance σ²·information if the cells are independent.
type influence struct {
	bread       mat.Matrix
	information *mat.SymDense // nil if it is the inverse of bread
	// terms and shares are as in [recursion.Filter.SiteScores].
	terms  []int
	shares recursion.SiteMatrix
}

// influence takes the inverse of the optimum's Gram matrix.
func (o *optimum) influence(inverse *mat.SymDense) influence {
	if o.hasSiteTerms() {
		return o.sites.influence(inverse)
	}
	return influence{bread: inverse}
}

// covariances returns σ²(JᵀJ)⁻¹, or the sandwich clustered by time, for each form of one optimum.
// They are nil if there are no terms.
func (p *Problem) covariances(ctx context.Context, forms []*optimum) (covs []*mat.SymDense, err error) {
	covs = make([]*mat.SymDense, len(forms))
	if len(p.Terms) == 0 {
		return covs, nil
	}
	influences, scores := make([]influence, len(forms)), make([]*mat.SymDense, len(forms))
	for i, o := range forms {
		covs[i] = o.gram.Factorize(0).Inverse()
		influences[i] = o.influence(covs[i])
	}
	if p.isClustered() {
		if scores, err = p.scores(ctx, forms[0], influences...); err != nil {
			return nil, err
		}
	}
	for i, o := range forms {
		if covs[i], err = p.covariance(o, covs[i], influences[i], scores[i]); err != nil {
			return nil, err
		}
	}
	return covs, nil
}

// covariance takes the inverse of the Gram matrix, which it may overwrite, and the scores if they are clustered.
func (p *Problem) covariance(o *optimum, inverse *mat.SymDense, in influence, scores *mat.SymDense) (*mat.SymDense, error) {
	cov := inverse
	switch {
	case scores != nil:
		cov = sandwich(in.bread, scores)
	case in.information != nil:
		cov = sandwich(in.bread, in.information)
		fallthrough
	default:
		cov.ScaleSym(o.dispersion, cov)
	}
	if o.basis.center != 0 {
		cov = sandwich(o.basis.jacobian(o.coefs), cov)
	}
	for k, term := range p.Terms {
		if v := cov.At(k, k); v < 0 || !series.IsFinite(v) {
			return nil, fmt.Errorf("%w: %s has no finite standard error", spacetime.ErrCollinear, Name(term))
		}
	}
	return cov, nil
}

// scores returns the filling of the sandwich for each influence. Beyond the papers' model it allows
// for the times that are used up by terms with one value at all sites.
func (p *Problem) scores(ctx context.Context, o *optimum, influences ...influence) ([]*mat.SymDense, error) {
	times := p.Times - p.Sample.Start
	if err := p.checkClusters(times); err != nil {
		return nil, err
	}
	var shares []recursion.SiteMatrix
	for _, in := range influences {
		shares = append(shares, in.shares)
	}
	scores, err := o.filter.SiteScores(ctx, o.coefs, influences[0].terms, shares)
	if err != nil {
		return nil, err
	}
	if !p.isPlain() || p.opts.KeepUncertainty {
		left := times
		for _, term := range p.Terms {
			if term.IsIntercept() || term.Z.Order == recursion.AllSites || p.Covariates[term.Covariate].Sites == 1 {
				left--
			}
		}
		for _, outer := range scores {
			outer.ScaleSym(float64(times)/float64(max(1, left)), outer)
		}
	}
	return scores, nil
}

// checkClusters returns an error if a sandwich is asked for over too few times.
func (p *Problem) checkClusters(times int) error {
	if p.opts.Clustered && times <= len(p.Terms) {
		return option.Errorf("%w: {Clustered} needs more times (%d) than coefficients (%d)",
			spacetime.ErrTooFew, times, len(p.Terms))
	}
	return nil
}

// sandwich returns outer·inner·outerᵀ.
func sandwich(outer mat.Matrix, inner mat.Symmetric) *mat.SymDense {
	var product mat.Dense
	product.Product(outer, inner, outer.T())
	return mat.NewSymDense(inner.SymmetricDim(), product.RawMatrix().Data)
}

// centered returns the optimum as one of the centred problem, whose intercepts are the sites'
// errors at their mean values of the terms.
func (o *optimum) centered() *optimum {
	c, fit, centering := *o, *o.sites, *o.sites.centering
	centering.levels, centering.centers = nil, nil
	fit.centering, c.sites = &centering, &fit
	return &c
}

// responses returns how each site's coefficients, before centring, move. Column k holds their
// response to the site's own score in term k if that is a site term, and otherwise minus their
// response to the shared coefficient k.
func (f *siteFit) responses() recursion.SiteMatrix {
	m := slices.Clone(f.normal.solved)
	if f.levels == nil {
		return m
	}
	m[0] = recursion.NewSiteMatrix(1, len(f.x), len(f.levels))[0]
	for k, intercept := range m[0] {
		for s := 1; s < len(m); s++ {
			kernel.AddProduct(intercept, intercept, f.levels, m[s][k])
		}
		kernel.AddScaled(intercept, f.normal.solved[0][k], -1, intercept)
		if f.centers[k] != nil && !slices.Contains(f.terms, k) {
			floats.Add(intercept, f.centers[k])
		}
	}
	return m
}

// ownVariances returns the variances over σ² of the sites' coefficients of site term s, if
// the shared coefficients were known.
func (f *siteFit) ownVariances(responses recursion.SiteMatrix, s int) []float64 {
	variances := slices.Clone(responses[s][f.terms[s]])
	if s == 0 && f.levels != nil {
		for _, k := range f.terms[1:] {
			for i, level := range f.levels {
				variances[i] -= level * responses[0][k][i]
			}
		}
	}
	return variances
}

// influence takes the inverse of the Schur complement. The score of a shared term is that of
// its residual on the site terms, and that of a site term is the mean move of the sites' own
// coefficients.
func (f *siteFit) influence(inverse *mat.SymDense) influence {
	k, responses, sites := len(f.x), f.responses(), f.problem.Sites
	bread := mat.DenseCopyOf(inverse)
	in := influence{bread, mat.NewSymDense(k, nil), f.terms, recursion.NewSiteMatrix(len(f.terms), k, sites)}
	in.information.CopySym(mat.NewSymDense(k+1, f.normal.gram.Values))
	for s, term := range f.terms {
		share := 1 / float64(max(1, f.normal.identified(s)))
		for j := range k {
			r := slices.Index(f.terms, j)
			if r < 0 {
				kernel.Affine(in.shares[s][j], 0, -1, f.normal.solved[s][j])
				floats.AddScaled(bread.RawRowView(term), -share*floats.Sum(responses[s][j]), bread.RawRowView(j))
				continue
			}
			kernel.Affine(in.shares[r][term], 0, share, responses[s][j])
			if r > s {
				in.information.SetSym(term, j, share*floats.Sum(responses[s][j])/float64(max(1, f.normal.identified(r))))
			}
		}
		in.information.SetSym(term, term, share*share*floats.Sum(f.ownVariances(responses, s)))
	}
	return in
}

// siteCoefs returns each site's whole coefficient of each site term, given the covariance of
// the shared ones. One that its site cannot identify has an infinite standard error.
func (o *optimum) siteCoefs(cov *mat.SymDense, ids []string) (coefs []spacetime.Coef) {
	if !o.hasSiteTerms() {
		return nil
	}
	f, responses := o.sites, o.sites.responses()
	spare := make([]float64, f.problem.Sites)
	for s, k := range f.terms {
		variances := f.ownVariances(responses, s)
		floats.Scale(o.dispersion, variances)
		for a := range f.x {
			if slices.Contains(f.terms, a) {
				continue
			}
			clear(spare)
			for b := range f.x {
				if !slices.Contains(f.terms, b) {
					kernel.AddScaled(spare, spare, cov.At(a, b), responses[s][b])
				}
			}
			kernel.AddProduct(variances, variances, spare, responses[s][a])
		}
		coefs = slices.Grow(coefs, len(variances))
		for i, added := range o.model.Site.Of(o.model.Terms[k]) {
			stdErr := math.Inf(1)
			if f.normal.solved[s][k][i] > 0 {
				stdErr = math.Sqrt(max(0, variances[i]))
			}
			coefs = append(coefs, report.Coef(siteCoefName(o.model.Terms[k], ids, i), o.model.Coefs[k]+added, stdErr))
		}
	}
	return coefs
}

// siteCoefName returns the name of one site's coefficient of a term. ids may be nil.
func siteCoefName(term recursion.Term, ids []string, site int) string {
	if ids == nil {
		return Name(term) + ":" + strconv.Itoa(site)
	}
	return Name(term) + ":" + ids[site]
}
