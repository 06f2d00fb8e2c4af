package bayes

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/bridge"
	"github.com/spacetime-go/spacetime/internal/model"
	"github.com/spacetime-go/spacetime/internal/numeric/parallel"
	"github.com/spacetime-go/spacetime/internal/series"
	"github.com/spacetime-go/spacetime/internal/text/report"
	"github.com/spacetime-go/spacetime/internal/text/table"
	"github.com/spacetime-go/spacetime/stbl"
)

// A Posterior holds draws of a model's parameters. It keeps nothing of the data.
type Posterior struct {
	// Summaries describes the coefficients, in the order of [stbl.Result], and then
	// σ², whose name is "sigma2". Level is the probability of their intervals.
	Summaries []Summary
	Level     float64
	// Model has the posterior means as its parameters.
	Model stbl.Model
	Order stbl.Order
	// Stage1 is the first stage of [FitGibbs], and otherwise nil.
	Stage1 *Posterior
	// Observations is the number of cells in the likelihood.
	Observations int
	// Acceptance is the share of proposals accepted after the burn-in: 1 for FitGibbs.
	Acceptance float64
	// Converged is false, and Warnings says why, if a chain is stuck, an R-hat is above
	// 1.01 or an effective sample size is below 100 per chain.
	Converged bool
	Warnings  []spacetime.Warning

	method string
	names  []string
	draws  *mat.Dense
	chains int
	model  *model.Model
	// checksum identifies the series that was fitted.
	checksum uint64
}

var errNoDraws = fmt.Errorf("%w: the posterior is nil or was not made by FitGibbs or FitExact", spacetime.ErrInvalid)

// posterior summarises draws from a likelihood over n cells.
func (r *run) posterior(ctx context.Context, method string, draws *mat.Dense, n int) (*Posterior, error) {
	p := &Posterior{
		Summaries: make([]Summary, len(r.names)), Level: r.opts.Level, Order: cloneOrder(r.order), Observations: n, Acceptance: 1,
		method: method, names: r.names, draws: draws, chains: r.chains, checksum: checksum(r.problem.Sample.Values),
	}
	means := make([]float64, len(r.names))
	err := parallel.For(ctx, parallel.Workers(len(means)), len(means), func(_, j int) error {
		p.Summaries[j] = summarize(mat.Col(nil, j, draws), r.chains, p.Level)
		p.Summaries[j].Name, means[j] = r.names[j], p.Summaries[j].Mean
		return nil
	})
	if err != nil {
		return nil, err
	}
	mean := splitDraw(means)
	p.model = r.problem.Model(mean.Coefs, mean.Sigma2)
	p.Model = publicModel(model.ParamsOf(p.model))
	p.Warnings = mixingWarnings(p.Summaries, r.chains)
	p.Converged = len(p.Warnings) == 0
	return p, nil
}

func splitDraw(row []float64) model.Draw {
	return model.Draw{Coefs: row[:len(row)-1], Sigma2: row[len(row)-1]}
}

func (p *Posterior) isEmpty() bool { return p == nil || p.draws == nil }

// list returns the draws, which share the posterior's storage.
func (p *Posterior) list() []model.Draw {
	draws := make([]model.Draw, p.draws.RawMatrix().Rows)
	for i := range draws {
		draws[i] = splitDraw(p.draws.RawRowView(i))
	}
	return draws
}

func (p *Posterior) predictive() model.Posterior {
	return model.Posterior{Model: p.model, Draws: p.list()}
}

func init() { bridge.Register((*Posterior).predictive) }

// Draws returns a copy of the kept draws: a row for each, chain after chain, and a
// column for each of Summaries. It is nil if p holds none.
func (p *Posterior) Draws() *mat.Dense {
	if p.isEmpty() {
		return nil
	}
	return mat.DenseCopyOf(p.draws)
}

// Chains returns a copy of the draws of the named parameter, with a column for each
// chain. Pass it to [Summarize] for an interval at another level.
func (p *Posterior) Chains(name string) (draws *mat.Dense, err error) {
	defer report.Wrap("bayes", &err)
	if p.isEmpty() {
		return nil, errNoDraws
	}
	j := slices.Index(p.names, name)
	if j < 0 {
		return nil, fmt.Errorf("%w: no parameter is named %q; the names are %q", spacetime.ErrInvalid, name, p.names)
	}
	column := mat.Col(nil, j, p.draws)
	return mat.DenseCopyOf(mat.NewDense(p.chains, len(column)/p.chains, column).T()), nil
}

// Forecast returns the posterior predictive distribution of the horizon times that
// follow z, which allows for the uncertainty in the parameters:
//
//	p(future | z) = ∫ p(future | z, Θ, σ²) p(Θ, σ² | z) dΘ dσ²
//
// The simulated paths are spread evenly over the draws, and each recovers the
// residuals of z under its own, so every step has Monte Carlo error; raise Paths
// to lessen it.
func (p *Posterior) Forecast(ctx context.Context, z mat.Matrix, horizon int, opts *stbl.ForecastOptions) (forecast *spacetime.Forecast, err error) {
	defer report.Wrap("bayes", &err)
	if p.isEmpty() {
		return nil, errNoDraws
	}
	return p.predictive().Forecast(ctx, z, horizon, model.ForecastOptions(series.OrZero(opts)))
}

// String returns the table of summaries and the warnings.
func (p *Posterior) String() string {
	if p.isEmpty() {
		return report.Empty
	}
	percent := func(probability float64) string { return fmt.Sprintf("%.4g%%", 100*probability) }
	t := table.New("term", "mean", "median", "std dev", percent((1-p.Level)/2), percent((1+p.Level)/2), "R-hat", "bulk ESS", "tail ESS")
	for _, s := range p.Summaries {
		t.Add(s.Name, table.Number(s.Mean), table.Number(s.Median), table.Number(s.StdDev), table.Number(s.Lower), table.Number(s.Upper),
			fmt.Sprintf("%.3f", s.RHat), fmt.Sprintf("%.0f", s.BulkESS), fmt.Sprintf("%.0f", s.TailESS))
	}
	status := ""
	if !p.Converged {
		status = ", NOT CONVERGED"
	}
	return fmt.Sprintf("%v, %s: %d observations, %d × %d draws%s\n%v%s",
		p.Order, p.method, p.Observations, p.chains, p.draws.RawMatrix().Rows/p.chains, status, t, report.Warnings(p.Warnings))
}
