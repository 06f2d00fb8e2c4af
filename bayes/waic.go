package bayes

import (
	"context"
	"fmt"
	"math"

	"github.com/spacetime-go/spacetime"
	"github.com/spacetime-go/spacetime/internal/model"
)

const (
	// waicDraws bounds the draws behind WAIC, each of which costs a pass over the data.
	waicDraws = 1000
	// doubtfulVariance is the variance of a cell's log density beyond which WAIC is a
	// poor stand-in for leaving that cell out.
	doubtfulVariance = 0.4
	// hopeless is a sum of squared standardised residuals whose powers would overflow.
	hopeless = 1e50
)

// waicParts is one fit's WAIC, split by time.
type waicParts struct {
	byTime     []float64
	parameters float64
	doubtful   int // cells
}

// A densityMoments accumulates the log densities of one cell over the draws.
type densityMoments struct {
	mean, squares float64 // Welford's sums
	peak, scaled  float64 // Σ exp ℓ is scaled·exp(peak)
}

// add records the count-th log density.
func (m *densityMoments) add(logDensity, count float64) {
	change := logDensity - m.mean
	m.mean += change / count
	m.squares += change * (logDensity - m.mean)
	switch {
	case count == 1:
		m.peak, m.scaled = logDensity, 1
	case logDensity > m.peak:
		m.peak, m.scaled = logDensity, m.scaled*math.Exp(m.peak-logDensity)+1
	default:
		m.scaled += math.Exp(logDensity - m.peak)
	}
}

// waic returns the criterion of the draws, over the cells present from start on.
func waic(ctx context.Context, p *model.Problem, draws []model.Draw, start int) (waicParts, error) {
	sites, used := p.Sample.Sites, min(len(draws), waicDraws)
	filter, e := p.Structure.NewFilter(p.Sample), make([]float64, len(p.Sample.Values))
	scored := e[start*sites:]
	cells := make([]densityMoments, len(scored))
	for s := range used {
		draw := draws[int64(s)*int64(len(draws))/int64(used)]
		sumSquares, err := filter.Residuals(ctx, draw.Coefs, e)
		if err != nil {
			return waicParts{}, err
		}
		law := draw.Law()
		if !(sumSquares/law.Variance() < hopeless) {
			return waicParts{}, fmt.Errorf("%w: the standardised residuals overflow at one of the draws, which may not be invertible on these data", spacetime.ErrDiverged)
		}
		for i, v := range scored {
			cells[i].add(law.LogDensity(v), float64(s+1))
		}
	}
	parts := waicParts{byTime: make([]float64, len(cells)/sites)}
	for i, m := range cells {
		if math.IsNaN(scored[i]) {
			continue
		}
		variance := m.squares / float64(used-1)
		parts.byTime[i/sites] -= 2 * (m.peak + math.Log(m.scaled/float64(used)) - variance)
		parts.parameters += variance
		if variance > doubtfulVariance {
			parts.doubtful++
		}
	}
	return parts, nil
}
