package model

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/numeric/kernel"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/series"
)

const (
	// maxReweightings bounds the rounds of fitting the variances and then the mean.
	maxReweightings = 4
	// settled is the share of the weighted sum of squares that a round may remove and
	// be the last, since the variances would then hardly change.
	settled = 0.003
	// negligibleStep is the squared length, in standard errors, of a last step.
	negligibleStep = 1e-3
	// startTolerance is the tolerance of the plain fit that gives the starting values.
	startTolerance = 1e-5
	// Past pilotOnlyCells, the pilot's regression is start enough.
	pilotOnlyCells = 1 << 17
)

// A siteFit is a weighted least-squares fit in progress, in which some terms may have a
// coefficient per site.
type siteFit struct {
	*centering
	basis  basis
	filter *recursion.Filter
	// moments, if set, stand in for the filter in the normal equations.
	moments *siteMoments
	// terms are the indices of the site terms, the intercept first.
	terms []int
	sitePoint
	// normal is taken at the point, or a short step before it.
	normal     siteNormal
	iterations int
	converged  bool
	// hasRefused says that a step has failed. Later ones are then tried without derivatives first.
	hasRefused bool
}

// A sitePoint holds the shared coefficients, and what the sites add to each site term.
type sitePoint struct {
	x      []float64
	bySite [][]float64
}

func (p sitePoint) moved(step siteStep, length float64) sitePoint {
	moved := sitePoint{x: floats.AddScaledTo(make([]float64, len(p.x)), p.x, length, step.shared)}
	for s, values := range p.bySite {
		moved.bySite = append(moved.bySite, floats.AddScaledTo(make([]float64, len(values)), values, length,
			step.bySite[s]))
	}
	return moved
}

// optimizeBySite is [Problem.optimize] for site terms and features of the innovations.
func (p *Problem) optimizeBySite(ctx context.Context, residuals []float64) (*optimum, error) {
	f, err := p.newSiteFit(ctx)
	if err != nil {
		return nil, err
	}
	if residuals == nil {
		residuals = kernel.Make(len(p.Values))
	}
	e, estimator := p.Summed(residuals), innovation.NewEstimator(p.Features, p.W)
	weighted := p.Features.Has(innovation.SiteVariances | innovation.MovingVariance)
	round, err := f.weighByMoments(ctx, estimator)
	if err != nil {
		return nil, err
	}
	var sumSquares float64
	for ; ; round++ {
		before, err := f.descend(ctx, weighted && round == 0)
		if err != nil {
			return nil, err
		}
		if sumSquares, err = checkedResiduals(ctx, f.filter, f.place(f.sitePoint), residuals); err != nil {
			return nil, err
		}
		if !weighted || round == maxReweightings || (round > 0 && sumSquares > (1-settled)*before) {
			break
		}
		weights, err := estimator.Weights(ctx, e)
		if err != nil {
			return nil, err
		}
		f.setWeights(weights)
	}
	estimate, err := estimator.Finish(ctx, e)
	if err != nil {
		return nil, err
	}
	coefs, left := f.count(), float64(p.Observations)
	if len(f.terms) > 0 {
		left -= float64(coefs)
	}
	o := &optimum{
		Summary: p.summary(estimate.LogLik, coefs+estimate.Count, f.converged, f.iterations),
		model:   f.model(p, estimate.Sigma2*float64(p.Observations)/left), coefs: f.place(f.sitePoint),
		basis: f.basis, filter: f.filter, gram: f.normal.gram, dispersion: sumSquares / left, sites: f,
	}
	o.model.Innovations = estimate.Params
	return o, nil
}

// newSiteFit starts from the fit in which all the sites share every coefficient.
func (p *Problem) newSiteFit(ctx context.Context) (*siteFit, error) {
	f := &siteFit{centering: p.newCentering()}
	q := f.problem
	f.basis, f.x = q.basis(q.Terms), make([]float64, len(q.Terms))
	f.filter = q.Structure.NewFilter(f.basis.centered(q.Sample))
	for _, term := range p.siteTerms {
		f.terms, f.bySite = append(f.terms, slices.Index(p.Terms, term)), append(f.bySite, make([]float64, p.Sites))
	}
	if q.isRegression() {
		return f, nil
	}
	if q.Observations > pilotOnlyCells {
		pilot, err := q.pilot(ctx, f.basis)
		if err != nil {
			return nil, err
		}
		f.x, err = pilot.stable(ctx, f.basis)
		return f, err
	}
	q.tolerance = max(q.tolerance, startTolerance)
	start, err := q.iterate(ctx, f.basis, f.filter)
	f.x, f.iterations = start.X, start.Iterations
	return f, err
}

// weighByMoments does the unweighted round in one pass, for a small regression with a constant
// variance per site. It returns the number of rounds done, which is 0 for any other problem.
func (f *siteFit) weighByMoments(ctx context.Context, estimator *innovation.Estimator) (rounds int, err error) {
	p := f.problem
	if !p.isRegression() || len(p.Terms) == 0 || len(p.Terms) > maxMomentTerms ||
		!p.Features.Has(innovation.SiteVariances) || p.Features.Has(innovation.MovingVariance) {
		return 0, nil
	}
	if f.moments, err = f.newSiteMoments(ctx); err != nil {
		return 0, err
	}
	if _, err = f.descend(ctx, true); err != nil {
		return 0, err
	}
	sums, accurate := f.moments.squares(f.sitePoint)
	if !accurate {
		f.moments = nil
		return 0, nil
	}
	f.setWeights(estimator.SiteWeights(sums, slices.Repeat([]float64{float64(p.Times - p.Sample.Start)}, p.Sites)))
	return 1, nil
}

func (f *siteFit) setWeights(weights series.Data) {
	f.limitWeights(weights)
	f.filter.SetWeights(weights)
	if f.moments != nil {
		floats.MulTo(f.moments.precisions, weights.Values, weights.Values)
	}
}

// siteCoefs returns what the sites add at a point.
func (f *siteFit) siteCoefs(at sitePoint) (coefs recursion.SiteCoefs) {
	for s, k := range f.terms {
		coefs.Set(f.problem.Terms[k], at.bySite[s])
	}
	return coefs
}

// place gives the filter the site coefficients of a point, and returns the shared ones.
func (f *siteFit) place(at sitePoint) []float64 {
	f.filter.SetSites(f.siteCoefs(at))
	return f.basis.original(at.x)
}

func (f *siteFit) evaluate(ctx context.Context, at sitePoint) (siteNormal, error) {
	if f.moments != nil {
		gram, bySite := f.moments.normal(at)
		return newSiteNormal(gram, bySite, len(at.x), f.terms), nil
	}
	gram, bySite, err := f.filter.SiteNormal(ctx, f.place(at), f.terms)
	if err != nil {
		return siteNormal{}, err
	}
	return newSiteNormal(gram, bySite, len(at.x), f.terms), nil
}

// descend minimises the sum of squares under the filter's weights, or takes one step if the
// result may be rough. It returns the sum that it started from.
//
// A site term's derivative is the shared term's, at that site alone. That is exact unless
// terms in e or gaps pass errors between sites. It is then still uncorrelated with the
// innovations, so the estimate stays consistent, and steps that do not lower the sum are refused.
func (f *siteFit) descend(ctx context.Context, rough bool) (before float64, err error) {
	if f.normal, err = f.evaluate(ctx, f.sitePoint); err != nil {
		return 0, err
	}
	before, f.converged = f.normal.sumSquares, false
	p, lastFall := f.problem, 0.0
	for range p.opts.MaxIterations {
		if err := p.checkGram(f.normal.gram); err != nil {
			return 0, err
		}
		step, from := f.normal.step(), f.normal.sumSquares
		small := negligibleStep * from / float64(p.Observations)
		smallAtSites := small * float64(1+len(f.terms)*p.Sites)
		// While the steps shrink fast, what the next one would promise can be foreseen.
		left := step.sharedFall
		if left < lastFall {
			left *= left / lastFall
		}
		if p.isRegression() || (left <= small && step.siteFall <= smallAtSites) {
			f.sitePoint, f.converged = f.moved(step, 1), true
			break
		}
		f.iterations++
		if err := f.advance(ctx, step, rough); err != nil || rough {
			return before, err
		}
		if next := f.normal.step(); next.sharedFall+next.siteFall < (step.sharedFall+step.siteFall)/4 {
			lastFall = step.sharedFall
			continue
		}
		lastFall = 0
		converged, err := f.minimizeShared(ctx)
		if err != nil {
			return 0, err
		}
		if from-f.normal.sumSquares <= smallAtSites || !converged {
			f.converged = converged
			break
		}
	}
	return before, p.checkGram(f.normal.gram)
}

// advance takes the step, or the longest half, quarter or eighth that lowers the sum of squares.
// A rough step leaves the normal equations where they were.
func (f *siteFit) advance(ctx context.Context, step siteStep, rough bool) error {
	for length := 1.0; length > 0.1; length /= 2 {
		to := f.moved(step, length)
		if rough || f.hasRefused {
			sumSquares, err := f.filter.SumSquares(ctx, f.place(to))
			switch {
			case err != nil:
				return err
			case sumSquares >= f.normal.sumSquares:
				continue
			case rough:
				f.sitePoint, f.normal.sumSquares = to, sumSquares
				return nil
			}
		}
		normal, err := f.evaluate(ctx, to)
		if err != nil {
			return err
		}
		if normal.gram.IsFinite() && normal.sumSquares < f.normal.sumSquares {
			f.sitePoint, f.normal = to, normal
			break
		}
		f.hasRefused = true
	}
	return nil
}

// minimizeShared runs Levenberg-Marquardt on the shared coefficients, which follows the
// ridges where plain steps zigzag. The normal equations must be at the point.
func (f *siteFit) minimizeShared(ctx context.Context) (converged bool, err error) {
	p := f.problem
	f.place(f.sitePoint)
	found, err := lsq.Problem{
		Observations: p.Observations, MaxIterations: p.opts.MaxIterations,
		Tolerance: negligibleStep / float64(p.Observations),
		Normal: func(x []float64) (lsq.Gram, error) {
			if slices.Equal(x, f.x) {
				return f.normal.whole, nil
			}
			return f.basis.normal(ctx, f.filter, x)
		},
	}.Minimize(f.x)
	if err != nil {
		return false, err
	}
	f.x, f.iterations = found.X, f.iterations+found.Iterations
	f.normal, err = f.evaluate(ctx, f.sitePoint)
	return found.Converged, err
}

// limitWeights gives a site at which z is constant no more than the median weight. Its
// residuals vanish as the shared coefficients do, so its own weight would drag them to zero.
func (f *siteFit) limitWeights(weights series.Data) {
	if !slices.Contains(f.constant, true) {
		return
	}
	var varying []float64
	for i, weight := range weights.Row(0) {
		if !f.constant[i] {
			varying = append(varying, weight)
		}
	}
	if slices.Sort(varying); len(varying) == 0 {
		return
	}
	for i, constant := range f.constant {
		for t := 0; constant && t < weights.Times; t++ {
			weights.Row(t)[i] = min(weights.Row(t)[i], varying[len(varying)/2])
		}
	}
}

// count returns the number of coefficients that the data identify.
func (f *siteFit) count() int {
	count := len(f.x) - len(f.terms)
	for s := range f.terms {
		count += f.normal.identified(s)
	}
	return count
}

// model returns the estimate for the problem as it was before centring. The shared
// coefficient of a site term is the mean over the sites that identify their own.
func (f *siteFit) model(p *Problem, sigma2 float64) *Model {
	m := p.Model(f.basis.original(f.x), sigma2)
	for s, k := range slices.Backward(f.terms) {
		added, identified := slices.Clone(f.bySite[s]), f.normal.solved[s][k]
		if p.Terms[k].IsIntercept() {
			f.restoreIntercepts(added, m)
		}
		mean, count := 0.0, float64(f.normal.identified(s))
		for i, v := range added {
			if identified[i] > 0 {
				mean += v / count
			}
		}
		m.Coefs[k] += mean
		floats.AddConst(-mean, added)
		for i, constant := range f.constant {
			// The centred lag is zero at such a site, so any coefficient fits as well.
			if constant && f.levels != nil && !p.Terms[k].IsIntercept() {
				added[i] = 0
			}
		}
		m.Site.Set(p.Terms[k], added)
	}
	return m
}

// checkSiteTerms returns an error if the site terms leave too few cells or need too much memory.
func (p *Problem) checkSiteTerms() error {
	if len(p.siteTerms) == 0 {
		return nil
	}
	if err := series.CheckSize(2*len(p.siteTerms)*(len(p.Terms)+1), p.Sites); err != nil {
		return fmt.Errorf("the sums by site do not fit in memory: %w", err)
	}
	if coefs := len(p.Terms) + len(p.siteTerms)*(p.Sites-1); p.Observations <= coefs {
		return fmt.Errorf("%w: %d cells are present for %d coefficients, counting those of the sites",
			spacetime.ErrTooFew, p.Observations, coefs)
	}
	return nil
}
