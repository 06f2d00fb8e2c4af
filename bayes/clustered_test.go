package bayes

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/stbl"
)

var samplers = map[string]sampler{"exact": FitExact, "Gibbs": FitGibbs}

func simulateDesign(d fixture.Design, seed int, theta ...[]float64) *mat.Dense {
	m := stbl.Model{W: d.W, Phi: [][]float64{{0.4, 0.3}}, Theta: theta}
	return testkit.Must(m.Simulate(300, fixture.Seed(seed), &stbl.SimulateOptions{Covariance: d.Covariance}))
}

func TestAClusteredPosteriorHasTheSandwichCovariance(t *testing.T) {
	d := fixture.Designs()[5]
	for name, fit := range samplers {
		z, order := simulateDesign(d, 1), stbl.Order{AR: []int{1}, Intercept: true}
		if name == "exact" {
			z, order.MA = simulateDesign(d, 1, []float64{0.3}), []int{0}
		}
		want := testkit.Must(stbl.Fit(t.Context(), z, d.W, order, &stbl.FitOptions{Clustered: true}))
		opts := &Options{BurnIn: 100, Thin: 1, Clustered: true}
		got := testkit.Must(fit(t.Context(), z, d.W, order, seed(1), opts))
		for j, c := range want.Coefs {
			testkit.Near(t, name+" mean of "+c.Name, got.Summaries[j].Mean, c.Estimate, 0.15*c.StdErr)
			testkit.Near(t, name+" spread of "+c.Name, got.Summaries[j].StdDev, c.StdErr, 0.07*c.StdErr)
		}
		var meanSquares []float64
		for row := range slices.Chunk(fixture.Cells(want.Residuals)[25:], 25) {
			meanSquares = append(meanSquares, stat.MomentAbout(2, row, 0, nil))
		}
		stdErr := stat.StdDev(meanSquares, nil) / math.Sqrt(299)
		testkit.Near(t, name+" spread of sigma2", got.Summaries[len(want.Coefs)].StdDev, stdErr, 0.07*stdErr)
		if testkit.Warns(got.Warnings, spacetime.CorrelatedSites) {
			t.Error(got)
		}

		opts.Clustered, opts.Draws = false, 20
		plain := testkit.Must(fit(t.Context(), z, d.W, order, seed(1), opts))
		if text := plain.String(); !testkit.Warns(plain.Warnings, spacetime.CorrelatedSites) ||
			!testkit.Warns(plain.Warnings, spacetime.UnequalSites) ||
			!strings.Contains(text, "set Clustered") || strings.Contains(text, "Innovations") {
			t.Error(plain)
		}
	}
}

func TestClusteredIntervalsCover(t *testing.T) {
	covering := [2]float64{0.92, 0.97}
	study := fixture.Study{Seeds: 12, LongSeeds: 1000, Bounds: map[string][2]float64{"exact": covering, "Gibbs": covering}}
	study.Run(t, func(d fixture.Design, s int, note func(string, bool)) {
		z, truth := simulateDesign(d, s), []float64{0.4, 0.3, mat.Trace(d.Covariance) / 25}
		for name, fit := range samplers {
			p := testkit.Must(fit(t.Context(), z, d.W, stbl.Order{AR: []int{1}}, seed(1),
				&Options{Chains: 1, BurnIn: 10, Thin: 1, Draws: 500, Clustered: true}))
			for j, summary := range p.Summaries {
				note(name, summary.Lower < truth[j] && truth[j] < summary.Upper)
			}
		}
	})
}

func TestDefaultPriorsAtOtherScales(t *testing.T) {
	unit := testkit.Must(stbl.Model{W: oneSite(), Phi: [][]float64{{0.6}}, Intercept: 5, Sigma2: 1}.Simulate(72,
		fixture.Seed(1), nil))
	order := stbl.Order{AR: []int{0}, Intercept: true}
	for scale, moved := range map[float64]string{1e-6: "for phi[1,0], intercept, sigma2 on", 1: "",
		750: "for phi[1,0], intercept, sigma2 on", 1e9: "for phi[1,0], intercept, sigma2 on"} {
		z := fixture.Map(unit, func(v float64) float64 { return scale * v })
		want, got := testkit.Must(stbl.Fit(t.Context(), z, oneSite(), order, nil)),
			testkit.Must(FitExact(t.Context(), z, oneSite(), order, seed(1), nil))
		for j, c := range want.Coefs {
			// Under a flat prior the posterior is Student's t about the least-squares estimate.
			testkit.Near(t, "mean of "+c.Name, got.Summaries[j].Mean, c.Estimate, 0.06*c.StdErr)
			testkit.Near(t, "spread of "+c.Name, got.Summaries[j].StdDev, c.StdErr*math.Sqrt(71.0/67), 0.05*c.StdErr)
		}
		if testkit.Near(t, "sigma2", got.Model.Sigma2/want.Model.Sigma2, 71.0/67, 0.02); got.Warnings != nil {
			t.Error(got)
		}
		gibbs := testkit.Must(FitGibbs(t.Context(), z, oneSite(), order, seed(1), &Options{BurnIn: 100, Thin: 2}))
		if testkit.Warns(gibbs.Warnings, spacetime.Unreliable) != (moved != "") ||
			!strings.Contains(gibbs.String(), moved) {
			t.Errorf("at scale %g, want a warning %q:\n%v", scale, moved, gibbs)
		}
	}
}
