package stbl

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/acf"
	"github.com/spacetime-go/spacetime/internal/correlation"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/model/recursion"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/starma"
	"github.com/spacetime-go/spacetime/weights"
)

// clusteredSearchCells is the largest series on which the first stage ranks every candidate by the clustered BIC.
// Such a search cannot screen its candidates, so a larger series is searched by the plain BIC and then pruned.
const clusteredSearchCells = 20_000

func (id *Identification) linearStage(ctx context.Context, z mat.Matrix, w weights.Set, o IdentifyOptions) (err error) {
	tables := correlation.Options{AllowMissing: o.AllowMissing, Level: o.Level, Clustered: true}
	e, err := correlation.New(ctx, z, w, o.MaxLag, tables, correlation.NeedPACF)
	if errors.Is(err, spacetime.ErrTooFew) { // A very short series has only the plain bands.
		tables.Clustered = false
		e, err = correlation.New(ctx, z, w, o.MaxLag, tables, correlation.NeedPACF)
	}
	if err != nil {
		return err
	}
	if id.ACF, id.PACF, err = bothTables(ctx, e); err != nil {
		return err
	}
	if o.Limit == nil {
		o.Limit = linearReach(id.PACF)
	}
	return id.searchLinear(ctx, z, w, *o.Limit, o)
}

// searchLinear sets Linear and Order to the best within a limit.
func (id *Identification) searchLinear(
	ctx context.Context, z mat.Matrix, w weights.Set, linear starma.Order, o IdentifyOptions,
) error {
	limit := model.Order{
		AR: linear.AR, MA: linear.MA, Intercept: linear.Intercept, ARTerms: linear.ARTerms, MATerms: linear.MATerms,
		MeanLags: linear.MeanLags, SiteIntercepts: linear.SiteIntercepts, SiteLags: linear.SiteLags,
		Innovations: innovation.Features(linear.Innovations),
		SeasonalAR:  linear.SeasonalAR, SeasonalMA: linear.SeasonalMA, Period: linear.Period,
	}
	times, sites := z.Dims()
	searching := FitOptions{Covariates: o.Covariates, AllowMissing: o.AllowMissing}
	searching.Clustered = times*sites <= clusteredSearchCells
	found, err := model.SearchBest(ctx, z, w, limit, model.FitOptions(searching))
	if err != nil {
		return err
	}
	best, fit := found.Candidates[0].Order, found.Best
	if !searching.Clustered {
		searching.Clustered = true
		if best, fit, err = prune(ctx, z, w, best, model.FitOptions(searching)); err != nil {
			return err
		}
	}
	id.Linear = linearResult(fit, best.Clone())
	id.Order, id.Warnings = orderOf(best), slices.Concat(found.Warnings, id.Linear.Warnings)
	return nil
}

// prune lowers the spatial order of one lag of AR or MA at a time, while a Wald statistic is under BIC's price
// for a term.
func prune(
	ctx context.Context, z mat.Matrix, w weights.Set, order model.Order, opts model.FitOptions,
) (model.Order, *model.Fit, error) {
	for order = order.Clone(); ; {
		fit, err := model.FitOrder(ctx, z, w, order, opts)
		if err != nil {
			return order, nil, err
		}
		highest := map[string]*int{}
		for row, h := range order.AR {
			highest[model.Name(recursion.Term{Z: spacetime.Lag{Time: row + 1, Order: h}})] = &order.AR[row]
		}
		for row, h := range order.MA {
			highest[model.Name(recursion.Term{E: spacetime.Lag{Time: row + 1, Order: h}})] = &order.MA[row]
		}
		var weakest *int
		least := math.Sqrt(math.Log(float64(fit.Observations)))
		for _, c := range fit.Coefs {
			t := math.Abs(c.Estimate / c.StdErr)
			if highest[c.Name] != nil && t < least {
				weakest, least = highest[c.Name], t
			}
		}
		if weakest == nil {
			return order, fit, nil
		}
		*weakest--
		order.AR, order.MA = trimmed(order.AR), trimmed(order.MA)
	}
}

// trimmed returns a list of an order without the skipped lags at its end.
func trimmed(highest []int) []int {
	for len(highest) > 0 && highest[len(highest)-1] < 0 {
		highest = highest[:len(highest)-1]
	}
	return append([]int(nil), highest...)
}

// dropEcho removes the linear terms that the bilinear part accounts for. A product of past values and
// shocks leaves a weak linear correlation at its own lags and at their sum, which a long series makes
// significant. So the terms beyond a skipped lag go, if they explain little and begin at such a lag.
func (id *Identification) dropEcho(ctx context.Context, z mat.Matrix, o IdentifyOptions) error {
	const weak = 0.15
	linear := id.Linear.Order
	skipped, resumed := firstGap(linear)
	if resumed == 0 {
		return nil
	}
	linear.AR = trimmed(linear.AR[:min(skipped, len(linear.AR))])
	linear.MA = trimmed(linear.MA[:min(skipped, len(linear.MA))])
	var shorter Identification
	if err := shorter.searchLinear(ctx, z, id.Linear.Model.W, linear, o); err != nil {
		return err
	}
	if id.Linear.Model.Sigma2 < (1-weak)*shorter.Linear.Model.Sigma2 {
		return nil
	}
	if _, err := shorter.squaredTables(ctx, o); err != nil {
		return err
	}
	terms, err := selectProducts(ctx, z, shorter.Linear, candidateLags(shorter.SquaredPACF.Values), o.Level)
	echoes := func(t Term) bool { return resumed == t.ZLag || resumed == t.ELag || resumed == t.ZLag+t.ELag }
	if slices.ContainsFunc(terms, echoes) {
		echo := report.Warningf(spacetime.Skipped,
			"%v fits better, but its terms from lag %d on are taken for an echo of the bilinear part",
			id.Linear.Order, resumed)
		id.Warnings = append(slices.Clip(shorter.Warnings), echo)
		id.Linear, id.Order = shorter.Linear, shorter.Order
	}
	return err
}

// firstGap returns the first time lag that both AR and MA skip, and the next that either has, or 0.
func firstGap(o starma.Order) (skipped, resumed int) {
	has := func(highest []int, lag int) bool { return lag <= len(highest) && highest[lag-1] >= 0 }
	for lag := 1; lag <= max(len(o.AR), len(o.MA)); lag++ {
		if !has(o.AR, lag) && !has(o.MA, lag) {
			skipped = cmp.Or(skipped, lag)
		} else if skipped > 0 {
			return skipped, lag
		}
	}
	return skipped, 0
}

// linearResult returns a linear fit as [starma.Fit] does.
func linearResult(fit *model.Fit, o model.Order) *starma.Result {
	p := model.ParamsOf(fit.Model)
	return &starma.Result{
		Model: starma.Model{
			W: p.W, Phi: p.Phi, Theta: p.Theta, Intercept: p.Intercept, Sigma2: p.Sigma2, Effects: p.Effects,
			MeanPhi: p.MeanPhi, SiteIntercepts: p.SiteIntercepts, SitePhi: p.SitePhi,
			Innovations: starma.Innovations(p.Innovations),
			SeasonalPhi: p.SeasonalPhi, SeasonalTheta: p.SeasonalTheta, Period: p.Period,
		},
		Order: starma.Order{
			AR: o.AR, MA: o.MA, Intercept: o.Intercept, ARTerms: o.ARTerms, MATerms: o.MATerms,
			MeanLags: o.MeanLags, SiteIntercepts: o.SiteIntercepts, SiteLags: o.SiteLags,
			Innovations: starma.Features(o.Innovations),
			SeasonalAR:  o.SeasonalAR, SeasonalMA: o.SeasonalMA, Period: o.Period,
		},
		Coefs: fit.Coefs, Residuals: fit.Residuals, Summary: starma.Summary(fit.Summary),
	}
}

// linearReach returns an order that reaches the last lag and the highest spatial
// order at which the PACF is well outside its band, and at least the nearest
// neighbours at lag 1. A moving average shows there too, as a PACF that tails off.
func linearReach(pacf *acf.Table) *starma.Order {
	const wellOutside, maxAR, maxMA = 1.5, 4, 2
	lags, orders := pacf.Values.Dims()
	last, highest := 1, min(1, orders-1)
	for row := range lags {
		for h := range orders {
			if math.Abs(pacf.Values.At(row, h)) > wellOutside*pacf.Bands.At(row, h) {
				last, highest = row+1, max(highest, h)
			}
		}
	}
	return &starma.Order{AR: slices.Repeat([]int{highest}, min(last, maxAR)),
		MA: slices.Repeat([]int{highest}, min(last, maxMA)), Intercept: true}
}
