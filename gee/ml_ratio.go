package gee

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/fnv"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/numeric/bfgs"
	"github.com/spacetime-go/spacetime/internal/text/report"
)

// A likelihoodSummary is what [LikelihoodRatio] needs of a fit by maximum likelihood.
type likelihoodSummary struct {
	logLik     float64
	parameters int
	response   uint64 // a hash of the responses and weights that were used
	// biased says that Laplace's approximation was used on a response for which it is poor.
	biased bool
}

func (p *problem) summarizeLikelihood(top bfgs.Point) *likelihoodSummary {
	hash := fnv.New64a()
	for k, y := range p.y {
		if !p.isMissing(k) {
			_ = binary.Write(hash, binary.LittleEndian, []float64{float64(k), y, p.weight(k)}) // A hash cannot fail.
		}
	}
	return &likelihoodSummary{
		logLik: top.Value, parameters: len(top.X), response: hash.Sum64(), biased: p.isSparse() &&
			!p.hasRandomIntercept(),
	}
}

// LikelihoodRatio tests a restricted model against a full one that contains it. Both
// come from [FitML] on the same cells. The statistic
//
//	2·(full.LogLik − restricted.LogLik)
//
// is referred to χ² on the difference in the number of parameters. That the models are
// nested is for the caller to know. If the restriction lies on a boundary, as the
// Poisson does in the negative binomial, the p-value is about twice too large.
func LikelihoodRatio(restricted, full *Result) (test spacetime.Test, err error) {
	defer report.Wrap("gee", &err)
	if err := cmp.Or(restricted.checkConverged(), full.checkConverged()); err != nil {
		return spacetime.Test{}, err
	}
	// Searches end within this of their maxima.
	const slack = 1e-2
	var fault string
	small, large := restricted.fit.likelihood, full.fit.likelihood
	switch {
	case small == nil || large == nil:
		fault = "only FitML gives a likelihood; after FitGEE use Wald or NoEffect"
	case restricted.fit.model.SiteEffects != full.fit.model.SiteEffects:
		fault = "a likelihood with SiteEffects is of contrasts within sites, and cannot be compared with one without"
	case small.response != large.response:
		fault = "the fits are of different responses, weights or cells"
	case small.biased != large.biased:
		fault = "one likelihood is exact and the other is Laplace's approximation, which is poor for this response"
	case large.parameters <= small.parameters:
		fault = fmt.Sprintf("the full model has %d parameters and the restricted one %d; it must have more",
			large.parameters, small.parameters)
	case large.logLik < small.logLik-slack:
		fault = "the full model has the lower likelihood, so it does not contain the restricted one"
	default:
		return chiSquared(2*(large.logLik-small.logLik), large.parameters-small.parameters), nil
	}
	return spacetime.Test{}, fmt.Errorf("%w: %s", spacetime.ErrInvalid, fault)
}
