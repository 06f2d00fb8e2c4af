package model

import (
	"maps"
	"math"
	"slices"

	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/series"
)

// A centering restates a problem with site intercepts so that z and the covariates have
// mean zero at each site. Only the intercepts change, and they then hardly depend on the
// other coefficients.
type centering struct {
	problem *Problem
	// levels are the sites' means of z, and centers holds, by term, what has been subtracted
	// from it at each site, or nil. Both are nil without site intercepts.
	levels  []float64
	centers [][]float64
	// constant marks the sites at which z does not vary.
	constant []bool
}

func (p *Problem) newCentering() *centering {
	q := *p
	c := &centering{problem: &q, constant: constantSites(p.Data)}
	if len(p.siteTerms) > 0 {
		q.Mean = 0 // A site's coefficient cannot follow a change of basis.
	}
	if !slices.ContainsFunc(p.siteTerms, recursion.Term.IsIntercept) {
		return c
	}
	q.Data, c.levels = lessSiteMeans(p.Data, p.Mean)
	if q.Sample.Data = q.Data; p.fill != nil {
		q.Sample.Fill = make([]float64, p.Sites)
		kernel.AddScaled(q.Sample.Fill, p.fill, -1, c.levels)
	}
	q.Covariates, c.centers = maps.Clone(p.Covariates), make([][]float64, len(p.Terms))
	for k, term := range p.Terms {
		if x := p.Covariates[term.Covariate]; x.Sites == p.Sites {
			q.Covariates[term.Covariate], c.centers[k] = lessSiteMeans(x, 0)
		} else if kindOf(term) == autoregressive {
			c.centers[k] = p.Structure.Spread(term.Z.Order, c.levels)
		}
	}
	q.Structure = recursion.New(p.W, p.Terms, q.Covariates).WithLevels(c.levels)
	return c
}

// lessSiteMeans returns a copy of z less each site's mean, and the means. A site with no
// values has the mean otherwise, and a constant one becomes exactly zero.
func lessSiteMeans(z series.Data, otherwise float64) (centered series.Data, means []float64) {
	means = z.SiteMeans(otherwise)
	for i := range means {
		if value, constant := onlyValue(z, i); constant && !math.IsNaN(value) {
			means[i] = value
		}
	}
	centered = z
	centered.Values = kernel.Make(len(z.Values))
	for t := range z.Times {
		kernel.AddScaled(centered.Row(t), z.Row(t), -1, means)
	}
	return centered, means
}

// onlyValue reports whether a site has at most one distinct value, which is NaN if it has none.
func onlyValue(z series.Data, site int) (value float64, constant bool) {
	value = math.NaN()
	for at := site; at < len(z.Values); at += z.Sites {
		if v := z.Values[at]; v < value || v > value {
			return value, false
		} else if !math.IsNaN(v) {
			value = v
		}
	}
	return value, true
}

func constantSites(z series.Data) []bool {
	constant := make([]bool, z.Sites)
	for i := range constant {
		_, constant[i] = onlyValue(z, i)
	}
	return constant
}

// restoreIntercepts turns the site intercepts of the centred problem into those of m, which
// has its other coefficients already. It adds the cross terms' share to the centers, which are
// then the derivatives of the intercepts.
func (c *centering) restoreIntercepts(intercepts []float64, m *Model) {
	kernel.AddScaled(intercepts, intercepts, 1, c.levels)
	for k, center := range c.centers {
		if center == nil {
			continue
		}
		kernel.AddScaled(intercepts, intercepts, -m.Coefs[k], center)
		for i, added := range m.Site.Of(m.Terms[k]) {
			intercepts[i] -= added * center[i]
		}
	}
	for _, cross := range c.problem.Structure.CrossTerms() {
		if cross.HasZ() {
			center := c.problem.Structure.Spread(cross.Z.Order, c.levels)
			kernel.AddScaled(intercepts, intercepts, -cross.Sign*m.Coefs[cross.Seasonal]*m.Coefs[cross.Ordinary], center)
			cross.Fold(c.centers, center, m.Coefs)
		}
	}
}
