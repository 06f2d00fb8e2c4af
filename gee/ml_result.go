package gee

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/lsq"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

func (l *likelihood) result(model Model, data Data, best maximum, robust bool) (r *Result, err error) {
	p, q, z := l.problem, l.posterior, best.point.X
	information := l.information(best.point)
	cov := information.Inverse()
	sites, _ := p.usedSites()
	if robust && sites > 1 {
		if cov, err = l.sandwich(z, cov); err != nil {
			return nil, err
		}
	}
	e, _ := l.coordinates.estimates(z)
	p.setSize(e.size)
	d, m := p.priorAt(e), p.newMean()
	_, found := q.findMode(d, e.scale)
	e.effects = q.siteEffects(d, e.time)
	p.addBySite(d.mean, 1, e.effects)
	if copy(m.trend, d.mean); !found || !p.setMean(m) {
		return nil, fmt.Errorf("%w: a fitted mean is out of range; try the family's usual link", spacetime.ErrDiverged)
	}
	p.standardize(m)

	f := &fit{estimates: e, covariance: ModelBased, likelihood: p.summarizeLikelihood(best.point)}
	sizeStdErr := l.splitCovariance(f, congruent(l.coordinates.jacobian(z), cov))
	if robust && sites > 1 {
		f.covariance = Sandwich
	}
	if !q.noisy {
		f.scale = 0
	}
	r = p.newResult(f, model, data, best.iterations, best.converged)
	r.LogLik, r.AIC, r.Latent = best.point.Value, 2*float64(len(z))-2*best.point.Value, p.withOffset(q.mode)
	if p.hasRandomIntercept() {
		r.Correlation = correlationMatrix(p.correlation, nil, p.periods)
		r.Whitened = p.matrix(p.conditionalResiduals(q.mode, e.scale))
	} else {
		r.Whitened = p.matrix(q.innovations(d, e))
	}
	if p.estimatesSize() {
		p.describeSize(r, sizeStdErr)
	}
	p.describe(r, m, p.linked())
	r.Warnings = append(r.Warnings, l.boundaryWarnings(e, information)...)
	l.checkLaplace(r)
	if robust {
		r.Warnings = append(r.Warnings, l.clusterWarnings(sites)...)
	}
	return r.finite()
}

// splitCovariance stores the parts of the covariance of θ, ψ and the size in f, and
// returns the standard error of the size.
func (l *likelihood) splitCovariance(f *fit, cov *mat.SymDense) (sizeStdErr float64) {
	k, psis := len(f.theta), len(f.psi)
	if l.errorHasVanished(f.estimates) {
		for j := range psis {
			clearCovariances(cov, k+j)
		}
	}
	if f.cov = cloneSym(cov.SliceSym(0, k)); psis > 0 {
		f.psiCov = cloneSym(cov.SliceSym(k, k+psis))
	}
	return stdErrAt(cov, k+psis)
}

func (p *problem) withOffset(x []float64) *mat.Dense {
	sum := p.field()
	for k, v := range x {
		if sum[k] = v + p.offsetAt(k); p.isUnknown(k) {
			sum[k] = math.NaN()
		}
	}
	return mat.NewDense(p.periods, p.sites, sum)
}

// vanished is the fraction of its starting value below which a variance counts as zero.
const vanished = 1e-4

func (l *likelihood) errorHasVanished(e estimates) bool {
	return l.posterior.noisy && e.sigma2 < vanished*l.coordinates.origin.sigma2
}

func (l *likelihood) boundaryWarnings(e estimates, information *lsq.Factor) []spacetime.Warning {
	p, w := l.problem, spacetime.Warning{Kind: spacetime.Boundary}
	switch {
	case l.errorHasVanished(e):
		w.Message = "sigma2 is near zero: the data show no latent error, so psi and alpha mean nothing"
	case e.scale < vanished*l.coordinates.origin.scale:
		w.Message = "the scale is near zero: the data show no observation noise"
	case len(e.alpha) > 0 && !eigenvaluesExceed(p.correlation, e.alpha, p.periods, 1.2*(1-asymptoteFraction)):
		w.Message = "the correlation over periods is nearly singular, on the boundary of its range"
	case information.Check(make([]string, l.coordinates.size())) != nil:
		w.Kind = spacetime.Unreliable
		w.Message = "the likelihood is flat in some direction, so the data do not determine every parameter"
	default:
		return nil
	}
	return []spacetime.Warning{w}
}

// hasRunAway reports whether Laplace's approximation at the last mode, logLik, is too far
// above the truth for a maximum of it to count as one. The limit is a tenth of the
// log-likelihood, and at most 0.1 a cell.
func (q *posterior) hasRunAway(logLik float64) bool {
	return q.overstatement() > 0.1*min(math.Abs(logLik), float64(q.problem.observed))
}

// checkLaplace warns where Laplace's approximation is poor. With a large σ² it credits
// a zero with a probability near 1 whatever the rest of the model says, and a search
// can run away towards such values.
func (l *likelihood) checkLaplace(r *Result) {
	p := l.problem
	if !p.family.traits().counts || p.hasRandomIntercept() {
		return
	}
	remedy := "use FitGEE"
	if p.admitsRandomIntercept() {
		remedy += ", or the RandomIntercept correlation"
	}
	if l.posterior.hasRunAway(r.LogLik) {
		r.Converged = false
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.NotConverged,
			"Laplace's approximation ran away to a sigma2 of %.4g, where it overstates the log-likelihood, "+
				"so the estimates mean nothing; %s",
			r.Sigma2, remedy))
	} else if p.isSparse() {
		r.Warnings = append(r.Warnings, report.Warningf(spacetime.Unreliable,
			"most responses are 0 or all successes, for which Laplace's approximation is biased; %s", remedy))
	}
}

// isSparse reports whether most responses lie at an end of their range.
func (p *problem) isSparse() bool { return 2*p.countAtEnds() > p.observed }

func (p *problem) countAtEnds() (count int) {
	low, high := p.support.bounds()
	for k, y := range p.y {
		if !p.isMissing(k) && (y == low || y == high) {
			count++
		}
	}
	return count
}

// clusterWarnings warns of a sandwich that rests on few sites. The effective numbers
// are those of the independence fit.
func (l *likelihood) clusterWarnings(sites int) []spacetime.Warning {
	if sites == 1 {
		return []spacetime.Warning{oneSiteWarning}
	}
	p := l.problem
	if reason := fewSites(p.names[:len(p.columns)], l.coordinates.plain.effectiveSites(), sites, false); reason != "" {
		return []spacetime.Warning{report.Warningf(spacetime.FewClusters, "%s; leave Robust unset", reason)}
	}
	return nil
}
