package correlation

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/spacetime-go/spacetime/internal/test/fixture"
	"github.com/spacetime-go/spacetime/internal/test/testkit"
)

func TestReorderedCovariancesEqualThoseOfAShuffledCopy(t *testing.T) {
	const times, lags = 61, 4
	o := Options{Squared: true, AllowMissing: true}
	for _, sites := range []int{7, 600} {
		for _, gaps := range []float64{0, 0.1} {
			z, w := fixture.WithGaps(fixture.Noise(1, times, sites), gaps, 1), fixture.OneWay(sites)
			order, shuffled := rand.New(fixture.Seed(2)).Perm(times), mat.NewDense(times, sites, nil)
			for to, from := range order {
				shuffled.SetRow(to, z.RawRowView(from))
			}
			reordered := testkit.Must(testkit.Must(New(t.Context(), z, w, lags, o, NeedPACF)).Reorderable(t.Context()))
			want := testkit.Must(New(t.Context(), shuffled, w, lags, o, NeedPACF)).Gamma
			testkit.AllNear(t, "covariances", testkit.Must(reordered(order)).Values, want.Values, 1e-12)
		}
	}
}
