package impulse

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model/innovation"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
	"github.com/spacetime-go/spacetime/weights"
)

// densePsi follows Ψₖ = Θₖ + Σ Φᵢ Ψₖ₋ᵢ with dense matrices.
func densePsi(n, steps int, terms []Term) []*mat.Dense {
	psi := []*mat.Dense{mat.DenseCopyOf((*weights.Matrix)(sparse.Identity(n, nil)))}
	for k := 1; k < steps; k++ {
		sum := mat.NewDense(n, n, nil)
		for _, term := range terms {
			a := fixture.Map(sum, func(float64) float64 { return term.Coef / float64(n) })
			if term.W != nil {
				a.Scale(term.Coef, (*weights.Matrix)(term.W))
			}
			if term.MovingAverage && term.Lag == k {
				sum.Add(sum, a)
			} else if !term.MovingAverage && term.Lag <= k {
				a.Mul(a, psi[k-term.Lag])
				sum.Add(sum, a)
			}
		}
		psi = append(psi, sum)
	}
	return psi
}

func TestWeightsAndVariancesEqualTheDenseRecursion(t *testing.T) {
	const n, steps = 53, 25
	nearest := testkit.Must(weights.Nearest(weights.Points{Coords: fixture.Noise(1, n, 2)}, 2)).RowStandardize()
	own, ring, near := sparse.Identity(n, nil), (*sparse.Matrix)(fixture.OneWay(n)[1]), (*sparse.Matrix)(nearest)
	small := fixture.Map(fixture.Noise(2, 4, n), func(v float64) float64 { return v * v / 20 })
	g := innovation.Covariance{Specific: small.RawRowView(0), Factors: [][]float64{small.RawRowView(1), small.RawRowView(2)}}
	cov := mat.DenseCopyOf(mat.NewDiagDense(n, g.Specific))
	for _, factor := range g.Factors {
		cov.RankOne(cov, 1, mat.NewVecDense(n, factor), mat.NewVecDense(n, factor))
	}
	for name, terms := range map[string][]Term{
		"white noise": nil,
		"mixed": {{1, 0.5, false, own}, {1, 0.3, false, ring}, {2, 0.15, false, near},
			{1, -0.4, true, near}, {3, 0.2, true, own}},
		"seasonal": {{7, 0.8, false, near}, {4, 0.5, true, ring}, {steps, 0.1, false, ring}},
		"fading":   {{1, 0.01, false, own}, {1, 0.02, false, near}},
		"by site":  {{1, 0.4, false, near}, {2, 1, false, sparse.Diagonal(small.RawRowView(3))}},
		"mean":     {{1, 0.4, false, ring}, {2, 0.3, false, nil}, {1, 0.5, true, near}},
	} {
		s, variances, total := New(n, steps, terms), make([]float64, steps*n), make([]float64, n)
		if err := s.Variances(t.Context(), g, variances); err != nil {
			t.Fatal(err)
		}
		got := testkit.Must(s.Weights(n * n * steps))
		for k, want := range densePsi(n, steps, terms) {
			psi := (*weights.Matrix)(sparse.New(nil, got[k].Start, got[k].Cols, got[k].Values))
			testkit.AllNear(t, name+": weights", fixture.Cells(psi), fixture.Cells(want), 1e-14)
			var added mat.Dense
			added.Product(want, cov, want.T())
			for i := range total {
				total[i] += added.At(i, i)
			}
			testkit.AllNear(t, name+": variances", variances[k*n:][:n], total, 1e-11)
		}
	}
}

func TestTooManyEntriesAreRefused(t *testing.T) {
	ring := (*sparse.Matrix)(fixture.OneWay(20)[1])
	for _, w := range []*sparse.Matrix{ring, nil} {
		testkit.Fails(t, testkit.Err(New(20, 10, []Term{{Lag: 1, Coef: 0.5, W: w}}).Weights(200)),
			spacetime.ErrTooLarge, "200 entries")
	}
}
