package counts

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/counts/internal/likelihood"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
)

// A Result is a fitted model.
type Result struct {
	Model Model
	// Coefs are the coefficients that all sites share: the endemic intercept, λ, κ, those of
	// the total, the estimated decays and power, the covariates of each part, and log size.
	// hhh4 prints log λ, whose standard error is that of λ over λ.
	Coefs []spacetime.Coef
	// Cov is the covariance of the Coefs, or nil if there are none.
	Cov *mat.SymDense
	// SiteCoefs are the site effects, part by part, and then each site's log size, named like
	// "own[8111]". Their standard errors are never clustered.
	SiteCoefs []spacetime.Coef
	// Variances holds the variance of Shrunk effects in the endemic, own and neighbour parts.
	Variances [3]float64
	Order     Order
	// Residuals are Pearson's, as from [Model.Residuals], and 0 before Start.
	Residuals *mat.Dense
	// Eigenvalue is that of [Model.Eigenvalues] when the own and neighbour predictors are at
	// their geometric means over time. Above 1, the epidemic part sustains itself.
	Eigenvalue float64
	// LogLik is the log-likelihood given the site effects. AIC and BIC count Shrunk effects by
	// their effective number. Under Clustered they count the Coefs by tr(I⁻¹S), for the
	// information I and the variance S of the score, and BIC takes the times for the cells.
	LogLik, AIC, BIC float64
	// Start is the first row in the likelihood, and Observations the number of cells in it.
	Start, Observations int
	Converged           bool
	Iterations          int
	Warnings            []spacetime.Warning
}

func (o *optimum) result(ctx context.Context) (*Result, error) {
	means, err := o.estimate.Means(ctx)
	if err != nil {
		return nil, err
	}
	if o.order.Family == PowerNegativeBinomial {
		o.model.Size[0], o.model.SizePower = likelihood.FitSizePower(o.sampleCells(means), o.model.Size[0])
	}
	sums := o.sumOverSites(means)
	if o.order.Shock {
		o.model.Shock = sums.shock(o.model.Size)
	}
	r := &Result{
		Model: *o.model, Cov: o.covariance(), Order: o.order.clone(), Residuals: o.pearson(means),
		LogLik: o.estimate.LogLik, AIC: o.aic, BIC: o.bic, Start: o.Start, Observations: o.cells,
		Converged: o.estimate.Converged, Iterations: o.iterations,
	}
	for slot, param := range o.Shared {
		variance := r.Cov.At(slot, slot)
		if o.inference.Held[slot] {
			variance = o.inference.HeldVariances[slot] * o.scales[slot] * o.scales[slot]
		}
		r.Coefs = append(r.Coefs, report.Coef(param.Name, o.values[slot], math.Sqrt(max(0, variance))))
	}
	for l, meaning := range o.locals {
		for i := range o.Sites {
			value := o.estimate.Locals[i][l]
			if meaning.part != likelihood.None {
				value = o.model.predictors()[meaning.part].Sites[i]
			}
			name := meaning.name + "[" + o.siteName(i) + "]"
			r.SiteCoefs = append(r.SiteCoefs, report.Coef(name, value, math.Sqrt(o.inference.LocalVariances[i][l])))
		}
		if o.Locals[l].Shrunk {
			r.Variances[meaning.part] = o.estimate.Variances[l]
		}
	}
	p, err := o.process()
	if err != nil {
		return nil, err
	}
	end, err := p.start(ctx, o.y.Data)
	if err != nil {
		return nil, err
	}
	if r.Eigenvalue, err = end.typicalEigenvalue(ctx); err != nil {
		return nil, err
	}
	r.Warnings = o.warnings(r, sums)
	return r, nil
}

// sampleCells returns the counts in the likelihood with their means: all of them, or an even
// sample if they are far more than two parameters need.
func (o *optimum) sampleCells(means []float64) (cells []likelihood.Cell) {
	const enough = 100_000
	stride := 1 + o.cells/enough
	for t := o.Start; t < o.Times; t++ {
		for i := t % stride; i < o.Sites; i += stride {
			if y := o.y.Row(t)[i]; y >= 0 && !o.isUnexposed(t, i) {
				cells = append(cells, likelihood.Cell{Count: y, Mean: means[t*o.Sites+i]})
			}
		}
	}
	return cells
}

func (p *problem) siteName(i int) string {
	if p.y.IDs != nil {
		return p.y.IDs[i]
	}
	return strconv.Itoa(i)
}

// covariance carries the covariance of the search's parameters over to the reported ones, by the delta method.
func (o *optimum) covariance() *mat.SymDense {
	k := len(o.params)
	if k == 0 {
		return nil
	}
	jacobian := mat.NewDense(k, k, nil)
	for slot, param := range o.params {
		if o.absorbsCentring(param) {
			sensitivity := o.values[slot]
			if param.role == intercept {
				sensitivity = 1
			}
			for other, center := range o.centers(param.part) {
				jacobian.Set(slot, other, -sensitivity*center)
			}
		}
		jacobian.Set(slot, slot, o.scales[slot])
	}
	var cov mat.Dense
	cov.Product(jacobian, mat.NewDense(k, k, o.inference.Cov), jacobian.T())
	return mat.NewSymDense(k, cov.RawMatrix().Data)
}

// pearson turns the fitted means into residuals, in place.
func (o *optimum) pearson(means []float64) *mat.Dense {
	for t := o.Start; t < o.Times; t++ {
		row := means[t*o.Sites:][:o.Sites]
		for i, y := range o.y.Row(t) {
			if o.isUnexposed(t, i) {
				row[i] = 0
			}
			row[i] = distribution{row[i], o.model.size(i, row[i])}.pearson(y)
		}
	}
	return mat.NewDense(o.Times, o.Sites, means)
}

// String returns the table of the shared coefficients, the criteria and the warnings.
func (r *Result) String() string {
	if r == nil {
		return report.Empty
	}
	text := fmt.Sprintf("%v: %d observations", r.Order, r.Observations)
	if !r.Converged {
		text += ", NOT CONVERGED"
	}
	text += "\n" + report.Coefs(r.Coefs)
	for part, variance := range r.Variances {
		if variance > 0 {
			text += fmt.Sprintf("variance of the %s site effects %s\n", partNames[part], table.Number(variance))
		}
	}
	if len(r.Model.Size) == 1 {
		text += "size " + table.Number(r.Model.Size[0]) + ", "
	}
	if r.Order.Family == PowerNegativeBinomial {
		text += "size power " + table.Number(r.Model.SizePower) + ", "
	}
	if r.Order.Shock {
		text += "shock " + table.Number(r.Model.Shock) + ", "
	}
	return text + fmt.Sprintf("dominant eigenvalue %s\nlog-likelihood %.1f, AIC %.1f, BIC %.1f\n%s",
		table.Number(r.Eigenvalue), r.LogLik, r.AIC, r.BIC, report.Warnings(r.Warnings))
}
