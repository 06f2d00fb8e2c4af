// Package direct forecasts each step straight from what is known at the origin, with one model for all sites. Nothing
// is fed back, so nothing explodes.
//
// A regression gives the location and the scale of a site's change from its recent mean. Boosted trees then give the
// quantiles of its standardised error. The features are the site's own past and seasonal profiles, the same for its
// neighbours and for all sites, covariates, and related series.
package direct

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spacetime-go/spacetime/internal/auto/fan"
	"github.com/spacetime-go/spacetime/internal/auto/scale"
	"github.com/spacetime-go/spacetime/internal/boost"
	"github.com/spacetime-go/spacetime/internal/forecaster"
	"github.com/spacetime-go/spacetime/internal/numeric/sparse"
	"github.com/spacetime-go/spacetime/internal/text/archive"
)

func init() {
	archive.Register[*Model]("direct")
	archive.Register[*state]("direct state")
}

// A Model is a fitted direct forecaster.
type Model struct {
	Scale *scale.Scale
	W     *sparse.Matrix
	// Periods have profiles, and Phases a wave.
	Periods, Phases []float64
	// Horizon is the last step that was fitted.
	Horizon    int
	Covariates []scale.Covariate
	Indicators []indicator
	// HasOlder says that an older series gave examples.
	HasOlder bool

	Features []feature
	// Low and High bound each feature in the regressions, of which each band of steps has one.
	Low, High []float32
	Bands     []regression
	// InTrees lists the features of the Forest, which also has μ and σ.
	InTrees []int
	Forest  *boost.Forest
}

// Restore implements [archive.Restorer].
func (m *Model) Restore() error { return m.Forest.Check(m.treeWidth()) }

func (m *Model) treeWidth() int { return len(m.InTrees) + 2 }

// prepare sets dst to the trees' row for the features of a step, and returns the regression's location and scale.
func (m *Model) prepare(dst, features []float32, step int) (mu, sigma float64) {
	mu, sigma = m.locate(&m.Bands[fan.Band(min(step, m.Horizon))], features)
	for k, j := range m.InTrees {
		dst[k] = features[j]
	}
	dst[len(dst)-2], dst[len(dst)-1] = float32(mu), float32(sigma)
	return mu, sigma
}

// String says which groups of features the trees split on, by their shares of the gain.
func (m *Model) String() string {
	gains, total := make([]float64, len(groupNames)), 0.0
	for k, j := range m.InTrees {
		gains[m.Features[j].Group] += m.Forest.Gain[k]
		total += m.Forest.Gain[k]
	}
	var used []int
	for g, gain := range gains {
		if gain > 0 {
			used = append(used, g)
		}
	}
	if used == nil {
		return ""
	}
	slices.SortStableFunc(used, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
	var parts []string
	for _, g := range used {
		parts = append(parts, fmt.Sprintf("%s %.0f%%", groupNames[g], 100*gains[g]/total))
	}
	return "The features that mattered, by the gain of the trees' splits: " + strings.Join(parts, ", ") + ".\n"
}

type state struct {
	Model *Model
	Past  *tracker
}

// Start returns the state after the rows.
func (m *Model) Start(ctx context.Context, rows forecaster.Rows) (fan.State, error) {
	s := &state{m, newTracker(rows.Sites, rows.First, len(m.Covariates), m.Periods)}
	return s, s.Observe(ctx, rows)
}

func (s *state) Clone() fan.State { return &state{s.Model, s.Past.clone()} }

func (s *state) Observe(ctx context.Context, rows forecaster.Rows) error {
	scratch := make([]float64, rows.Sites)
	for t := 0; t < rows.Times && ctx.Err() == nil; t++ {
		s.Past.observe(s.Model.Scale, s.Model.Covariates, rows, t, scratch)
	}
	return ctx.Err()
}

// leastValues is the fewest values of a site that show the size of its changes.
const leastValues = 5

func (s *state) Fan(ctx context.Context, ahead forecaster.Ahead, steps []int) (fan.Fan, error) {
	m, n, narrow := s.Model, ahead.Sites, s.Model.treeWidth()
	f, out := m.newFrame(s.Past, m.Scale), make(fan.Fan, len(steps)*n)
	row, rows, errors := make([]float32, len(m.Features)), make([]float32, n*narrow), make([]boost.Prediction, n)
	mu, sigma := make([]float64, n), make([]float64, n)
	f.setOrigin(ahead.Related)
	for k := 0; k < len(steps) && ctx.Err() == nil; k++ {
		step := steps[k]
		f.setStep(step, ahead.Known, step-1)
		for i := range n {
			f.row(row, i)
			mu[i], sigma[i] = m.prepare(rows[i*narrow:][:narrow], row, step)
		}
		m.Forest.Predict(errors, rows)
		wider := fan.Beyond(step, m.Horizon)
		for i := range n {
			q := &out[k*n+i]
			if *q = fan.None; s.Past.Values[i] < leastValues {
				continue
			}
			for j, e := range withTails(&errors[i]) {
				q[j] = f.reference[i] + f.unit[i]*(mu[i]+wider*sigma[i]*e)
			}
			if m.Scale.Restore(q, ahead.Known, step-1, i); m.Scale.Whole[i] && q[7]-q[fan.Median] < 0.6 {
				// A count that is all but certain has only the uniform noise, which has no tails.
				q[8] = q[7] + 0.2*(q[7]-q[6])
			}
		}
	}
	return out, ctx.Err()
}

// withTails adds the outermost knots to the trees' quantiles, for tails that are about exponential.
func withTails(p *boost.Prediction) (q fan.Quantiles) {
	for k, v := range p {
		q[k+1] = float64(v)
	}
	const reach = 0.66 // log(0.025/0.01) / log(0.1/0.025)
	q[0], q[8] = q[1]-reach*(q[2]-q[1]), q[7]+reach*(q[7]-q[6])
	return q
}
